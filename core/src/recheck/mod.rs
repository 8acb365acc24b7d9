//! A second, purely synthetic checker for the elaborated core. It has one judgement, `Γ ⊢ a ⇒ A`, and never passes an
//! expected type down: where the elaborator needed one, the term now carries it.
//!
//! It shares the evaluator with the elaborator, and nothing else. It takes two things on trust: that a filled
//! annotation is a type, since it is kept as a value, and that no run gets to a hole that is marked unreachable.

mod rules;
#[cfg(test)]
mod tests;

use pifc_frontend::{Diagnostic, Span};

use self::rules::{Fault, Rechecker};
use crate::eval::glances;
use crate::program::{Datatype, Global};
use crate::{Options, Program};

impl Program {
    /// Checks every declaration again. For a program that the elaborator accepted, any error is a bug in one of the two.
    pub fn recheck(&self, options: &Options) -> Vec<Diagnostic> {
        let datatypes = self.datatypes.iter().filter_map(|datatype| {
            self.verdict(&datatype.name, datatype.span?, options, |checker| checker.datatype(datatype))
        });
        let globals = self.globals.iter().filter(|global| !global.is_faulty);
        let globals = globals
            .filter_map(|global| self.verdict(&global.name, global.span, options, |checker| checker.global(global)));
        datatypes.chain(globals).collect()
    }

    fn verdict(
        &self,
        name: &str,
        span: Span,
        options: &Options,
        check: impl Fn(&mut Rechecker) -> Result<(), Fault>,
    ) -> Option<Diagnostic> {
        let mut fault = "";
        for glance in glances(options.max_steps) {
            let mut checker = Rechecker::new(self, options);
            checker.eval.glance = glance;
            fault = match (check(&mut checker), checker.eval.halt()) {
                (_, Some(_)) => "the budget of --max-steps ran out",
                (Ok(()), None) => return None,
                (Err(fault), None) => fault,
            };
            if !checker.eval.looked_away {
                break;
            }
        }
        Some(Diagnostic::error(span, format!("the elaborated core of `{name}` does not check again: {fault}")))
    }
}

impl Rechecker<'_> {
    fn global(&mut self, global: &Global) -> Result<(), Fault> {
        if let Some(signature) = &global.signature {
            self.erased_type(signature)?;
        }
        global
            .body
            .iter()
            .try_for_each(|body| self.expect(body, &global.ty.0, "the body does not have the declared type"))
    }

    fn datatype(&mut self, datatype: &Datatype) -> Result<(), Fault> {
        self.telescope(&datatype.params)?;
        let program = self.eval.program;
        datatype.constructors.iter().try_for_each(|&id| self.scoped(|this| this.telescope(&program[id].telescope)))
    }
}
