//! Terms that stand outside any declaration, as on the command line or at a prompt.

use std::rc::Rc;

use pifc_frontend::{Diagnostic, Span, syntax};

use super::mistakes::{blame_solution, objected};
use super::{Findings, Setting};
use crate::Options;
use crate::elaborate::{Derivation, Scope};
use crate::kernel::{Program, Type};
use crate::syntax::Term;

/// A closed term that has no errors, and its type.
#[derive(Clone, Debug)]
pub struct Expression {
    pub term: Rc<Term>,
    pub ty: Type,
    pub span: Span,
}

impl Program {
    /// Infers the type of `term`. There is no expression if there is an error.
    pub fn check_expression(
        &self,
        scope: &Scope,
        term: &syntax::Term,
        options: &Options,
    ) -> (Option<Expression>, Vec<Diagnostic>) {
        let (core, findings) = self.infer_alone(scope, term, options, false);
        let rests_on_error = |span| {
            let error = Diagnostic::error(span, "this has an error, or depends on a declaration that has one");
            error.with_help("correct that first")
        };
        let (has_errors, Findings { mut diagnostics, faulty_use, solutions, .. }) = (findings.has_errors(), findings);
        if has_errors {
            return (None, diagnostics);
        }
        diagnostics.push(match faulty_use {
            Some(span) => rests_on_error(span),
            None => match self.admit_expression(&core, options) {
                Ok(ty) => return (Some(Expression { term: core, ty, span: term.span }), diagnostics),
                Err(objection) => blame_solution(objection, &solutions, self, options)
                    .or_else(|| objected(objection, term.span, "this expression", options))
                    .unwrap_or_else(|| rests_on_error(term.span)),
            },
        });
        (None, diagnostics)
    }

    /// The derivation that infers the type of `term`, as far as it gets.
    pub fn explain_expression(
        &self,
        scope: &Scope,
        term: &syntax::Term,
        options: &Options,
    ) -> (Derivation, Vec<Diagnostic>) {
        let (_, findings) = self.infer_alone(scope, term, options, true);
        (findings.derivation.unwrap_or_default(), findings.diagnostics)
    }

    fn infer_alone(
        &self,
        scope: &Scope,
        term: &syntax::Term,
        options: &Options,
        explain: bool,
    ) -> (Rc<Term>, Findings) {
        let setting =
            Setting { program: self, scope, options, owner: None, explain, remaining: &[], earlier_diagnostics: 0 };
        setting.elaborate(|elaborator| elaborator.infer(term).0)
    }
}
