//! A second look at a term that has errors. If one small change makes it check, the errors become one, which names that.
//!
//! ```text
//! cong Succ p               `Succ` is no equation, and `p` is one argument too many
//! cong [_] [_] [Succ] p     checks, so the one error is that brackets are missing
//! ```

use pifc_frontend::syntax::{self, TermKind};
use pifc_frontend::{Diagnostic, Fix, Kind, Span};

use super::calls;
use super::trial::Phrase;
use crate::elaborate::Elaborator;
use crate::elaborate::names::{Meaning, named_head};
use crate::kernel::Value;
use crate::show::abridge;
use crate::syntax::Declared;

/// How much had been reported at some point.
#[derive(Clone, Copy)]
pub(in crate::elaborate) struct Tally {
    errors: usize,
    diagnostics: usize,
}

/// Another way to write a term.
pub(super) struct Guess<'t> {
    pub phrase: Phrase<'t>,
    /// What was wrong, if the first error does not say so.
    pub cause: Option<(Span, String)>,
    /// Whether it is right even if the term has other errors.
    pub is_certain: bool,
}

impl<'t> Guess<'t> {
    pub fn new(template: &str, parts: &[&'t syntax::Term]) -> Guess<'t> {
        Guess { phrase: Phrase::new(template, parts), cause: None, is_certain: false }
    }

    pub fn because(self, span: Span, message: impl Into<String>) -> Guess<'t> {
        Guess { cause: Some((span, message.into())), ..self }
    }

    pub fn certain(self) -> Guess<'t> {
        Guess { is_certain: true, ..self }
    }
}

impl Elaborator<'_> {
    #[inline]
    pub(in crate::elaborate) fn tally(&self) -> Tally {
        Tally { errors: self.errors, diagnostics: self.findings.diagnostics.len() }
    }

    /// Takes the errors since `before`, which are those of `term`, and puts better ones in their place if it can.
    #[inline]
    pub(in crate::elaborate) fn review_errors(&mut self, before: Tally, term: &syntax::Term, expected: Option<&Value>) {
        if self.errors > before.errors && self.may_suggest() && !self.has_given_up() && self.eval.halt().is_none() {
            self.review(before.diagnostics, term, expected);
        }
    }

    #[cold]
    fn review(&mut self, before: usize, term: &syntax::Term, expected: Option<&Value>) {
        let reported = self.findings.diagnostics.drain(before..);
        let (mut errors, others): (Vec<_>, Vec<_>) =
            reported.partition(|it| it.is_error() && it.kind != Kind::Forbidden);
        self.findings.diagnostics.extend(others);
        match (&*term.kind, expected, &errors[..]) {
            (_, _, []) => {}
            (TermKind::Lambda { params, .. }, Some(expected), _) => {
                self.review_lambda(term.span, params, expected, &mut errors)
            }
            (_, _, _) if let Some(error) = foreign_match(term, &errors) => errors = vec![error],
            (_, _, _) if let Some(error) = self.annotation_over_lambda(term, expected, &errors) => {
                errors.retain(|error| matches!(error.kind, Kind::Unbound { .. }));
                errors.push(error);
            }
            (_, _, [only]) if only.fixes().any(|fix| matches!(fix, Fix::Write { .. })) => {}
            _ => {
                let checks = |guess: &Guess| {
                    guess.phrase.is_short() && (guess.is_certain || self.try_out(&guess.phrase.text(), expected))
                };
                // A term that checks by itself is not at fault: a call around it has misled inference.
                if let Some(guess) = self.guesses(term, expected, &errors).into_iter().find(checks)
                    && !checks(&Guess::new("%", &[term]))
                {
                    errors = vec![self.adopt(guess, term, errors.swap_remove(0))];
                } else if let TermKind::Apply { args, .. } = &*term.kind {
                    calls::drop_consequences(args, &mut errors);
                }
            }
        }
        self.findings.diagnostics.extend(errors);
    }

    fn adopt(&self, guess: Guess, term: &syntax::Term, first: Diagnostic) -> Diagnostic {
        let mut error = match guess.cause {
            Some((span, message)) => {
                let notes = self.declaration_of_head(term).map(|it| format!("it is declared as `{it}`"));
                Diagnostic { notes: notes.into_iter().collect(), ..Diagnostic::error(span, message) }
            }
            None => first,
        };
        error.help.iter_mut().for_each(|help| help.fix = None);
        error.with_fix(format!("write `{}`", abridge(&guess.phrase.text())), guess.phrase.in_place_of(term.span))
    }

    fn declaration_of_head(&self, term: &syntax::Term) -> Option<String> {
        Some(match self.resolve(named_head(term)?.0.name) {
            Meaning::Local(alias) => self.viewer().declaration(&alias.name, alias.level),
            Meaning::Global(global) => self.program.describe(Declared::Global(global))?,
            Meaning::Data(data) => self.program.datatype_head(data).0,
            Meaning::Constructor(&[only]) => self.program.constructor_row(only),
            _ => return None,
        })
    }
}

/// `match a with p -> b` parses as a function type, and then has errors all over.
fn foreign_match(term: &syntax::Term, errors: &[Diagnostic]) -> Option<Diagnostic> {
    let is_word = |term: &syntax::Term, word| matches!(&*term.kind, TermKind::Name(name) if &**name == word);
    let TermKind::Pi { domain, .. } = &*term.kind else { return None };
    let TermKind::Apply { head, args } = &*domain.kind else { return None };
    let with = args.iter().find(|arg| is_word(head, "match") && is_word(&arg.term, "with"))?;
    errors.iter().find(|error| error.span() == Some(head.span) && matches!(error.kind, Kind::Unbound { .. }))?;
    let fix = Fix::Edits("Write a `case`", vec![(head.span, "case".into()), (with.span, "of".into())]);
    let error = Diagnostic::error(head.span.to(with.span), "there is no `match ... with`");
    Some(error.with_fix("write `case a of`, then one `pattern -> body` on each line", fix))
}
