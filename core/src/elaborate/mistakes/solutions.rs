//! What inference has found does not check, or is too large.
//!
//! A solution is read back from a value, and substitution does not keep a term well typed: a branch learns only about a
//! variable, and an equation does not say what type its sides have. A goal may also stop being a type once `rewrite`
//! has taken a part out. Checking each solution as it is put in would check it twice. So that waits until the kernel
//! objects to the declaration. If every solution then checks by itself, the objection is a bug like any other.

use std::rc::Rc;

use pifc_frontend::{Diagnostic, Span};

use crate::Options;
use crate::elaborate::Elaborator;
use crate::kernel::{Evaluator, Halt, Objection, Program, Value};
use crate::show::{Context, Viewer, out_of_budget};
use crate::syntax::Term;

/// A term that was not written, and the type that its place needs.
pub struct Solution {
    span: Span,
    filled: Filled,
    term: Rc<Term>,
    ty: Value,
    context: Context,
}

pub enum Filled {
    /// An irrelevant argument, a `_`, or the type of a pair or a constructor.
    Gap,
    /// What this keyword stands for, with holes for its arguments, and the value that it replaces.
    Rewriting(&'static str, Value),
}

impl Elaborator<'_> {
    pub(in crate::elaborate) fn note_solution(&mut self, span: Span, filled: Filled, term: &Rc<Term>, ty: &Value) {
        if self.is_final() {
            let context = self.snapshot();
            self.findings.solutions.push(Solution { span, filled, term: term.clone(), ty: ty.clone(), context });
        }
    }

    pub(in crate::elaborate) fn inference_out_of_budget(&self, halt: Halt, span: Span) -> Diagnostic {
        let subject = self.setting.owner.map_or("this expression".into(), |owner| format!("`{owner}`"));
        out_of_budget(halt, span, &format!("inferring what {subject} leaves out"), self.setting.options)
            .with_note("each inferred argument is written out, and in a deep nest of calls they may grow at each level")
            .with_help("if they do, move the inner calls into definitions of their own, with signatures")
    }
}

/// The error for the first of `solutions` that explains the kernel's objection to the term that holds them.
pub(in crate::elaborate) fn blame_solution(
    objection: Objection,
    solutions: &[Solution],
    program: &Program,
    options: &Options,
) -> Option<Diagnostic> {
    let Objection::Fault(_) = objection else { return None };
    let mut eval = Evaluator::new(program, options);
    solutions.iter().find_map(|solution @ Solution { term, ty, context, .. }| {
        eval.enter(context.locals.len(), &context.learned);
        let fault = eval.try_rules(context.variables(), (term, ty), options).err()?;
        eval.halt().is_none().then(|| solution.error(fault, program))
    })
}

impl Solution {
    fn error(&self, fault: &str, program: &Program) -> Diagnostic {
        let viewer = Viewer::new(program, self.context.clone());
        let ty = viewer.show(&self.ty);
        match &self.filled {
            Filled::Gap => {
                let env = self.context.variables().map(|(value, _)| value).collect();
                let term = viewer.show(&Value::delay(&self.term, &env));
                Diagnostic::error(self.span, format!("what is inferred here is not a well-typed `{ty}`"))
                    .with_note(format!("the equations give `{term}`, in which {fault}"))
                    .with_help("give the irrelevant arguments, each in `[ ]`, or add an annotation")
            }
            Filled::Rewriting(keyword, target) => {
                let target = viewer.show(target);
                Diagnostic::error(self.span, format!("`{keyword}` cannot replace `{target}` in this goal"))
                    .with_note(format!("goal: {ty}"))
                    .with_note(format!("the rest of the goal is well typed only with `{target}` in that place"))
                    .with_help(format!(
                        "if the type of a variable mentions it, bind that variable inside the `{keyword}`, so that its type changes too"
                    ))
            }
        }
    }
}
