//! The words for work that was not finished, whichever part of the checker meets it.

use pifc_frontend::{Diagnostic, Fix, Kind, Span};

use crate::Options;
use crate::kernel::{Halt, Program};
use crate::syntax::GlobalId;

/// `task` is what was being done, such as "checking `f`".
pub fn out_of_budget(halt: Halt, span: Span, task: &str, options: &Options) -> Diagnostic {
    let steps = options.max_steps;
    let message = match halt {
        Halt::Cancelled => return Diagnostic::error(span, format!("{task} was interrupted")),
        Halt::Shortage(shortage) => {
            let error = Diagnostic::error(span, format!("{task} takes too much memory: {shortage}"));
            return error.with_label("memory ran out here").with_help("a computation here may never end");
        }
        Halt::Steps => format!("{task} takes more than {steps} steps"),
        Halt::Memory => format!("{task} takes more memory than {steps} steps allow"),
    };
    let larger = steps.saturating_mul(10).max(1000);
    Diagnostic::error(span, message).with_kind(Kind::OutOfBudget).with_label("the budget ran out here").with_help(
        format!("a computation here may never end; if it is only long, allow more with, say, --max-steps {larger}"),
    )
}

impl Program {
    pub(crate) fn never_defined(&self, global: GlobalId) -> Diagnostic {
        let name = &self[global].name;
        Diagnostic::error(self[global].span, format!("`{name}` has a signature but no definition"))
            .with_fix(format!("add `{name} = ...`; `{name} = TRUSTME` will do for now"), Fix::Define(name.clone()))
    }
}
