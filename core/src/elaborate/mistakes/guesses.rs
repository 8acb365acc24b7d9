//! What a term with errors may have been meant as, form by form. Of the guesses that check, the first is taken.

use pifc_frontend::syntax::{self, SigmaNotation, TermKind};
use pifc_frontend::{Diagnostic, Kind, Span};

use super::calls;
use super::review::Guess;
use crate::elaborate::Elaborator;
use crate::elaborate::names::{Meaning, named_head, two_arguments};
use crate::kernel::Value;

impl Elaborator<'_> {
    pub(super) fn guesses<'t>(
        &self,
        term: &'t syntax::Term,
        expected: Option<&Value>,
        errors: &[Diagnostic],
    ) -> Vec<Guess<'t>> {
        let is_at = |span: Span| errors.iter().any(|error| error.span() == Some(span));
        if let TermKind::Sigma { binder, first, second, notation: SigmaNotation::Star | SigmaNotation::Times } =
            &*term.kind
            && let TermKind::Annotated { term: variable, ty } = &*first.kind
            && let (None, TermKind::Name(name)) = (&binder.name, &*variable.kind)
            && (is_at(first.span) || is_at(variable.span))
        {
            let guess = Guess::new(&format!("{{ {name} : % | % }}"), &[ty, second]);
            return vec![guess.because(first.span, "only a pair type in braces names its first half")];
        }
        if errors.iter().any(|error| matches!(error.kind, Kind::Unbound { .. })) {
            return Vec::new();
        }
        // Anything checks against an error.
        let goal = expected.filter(|expected| !expected.is_error());
        let has_form =
            |form: fn(&Value) -> bool| goal.and_then(|it| self.viewer().head_form(it)).is_some_and(|it| form(&it));
        let mut guesses = match &*term.kind {
            TermKind::Sum(a, b) if is_at(a.span) => vec![Guess::new("plus @ @", &[a, b])],
            TermKind::Sigma { first, second, .. } if is_at(first.span) => {
                vec![Guess::new("mult @ @", &[first, second])]
            }
            TermKind::Equal(a, b) if is_at(term.span) => vec![Guess::new("equal @ @", &[a, b])],
            TermKind::Pair(a, b) if is_at(term.span) && has_form(|ty| matches!(ty, Value::Type)) => {
                vec![Guess::new("(# * #)", &[a, b]).certain()]
            }
            TermKind::Annotated { term: head, ty: tail } if is_at(tail.span) => {
                let guess = Guess::new("(Cons @ @)", &[head, tail]);
                vec![guess.because(term.span, "a colon gives a term its type, and does not build a list")]
            }
            _ if goal.is_none() => Vec::new(),
            TermKind::Contra(proof) if is_at(proof.span) => vec![
                Guess::new("abort @", &[proof])
                    .because(term.span, "`contra` is for an equation, and `abort` for an empty type"),
                Guess::new("subst Refl by %", &[proof]),
                Guess::new("rewrite @ Refl", &[proof]),
            ],
            TermKind::Subst { term: body, proof } => vec![
                Guess::new("contra %", &[proof])
                    .because(proof.span, "this equation is impossible, so `subst` learns nothing"),
                Guess::new("subst % by %", &[proof, body]).because(term.span, "the proof of a `subst` goes after `by`"),
                Guess::new("rewrite @ @", &[proof, body]),
            ],
            TermKind::Case { scrutinee, branches } if branches.is_empty() => vec![Guess::new("contra %", &[scrutinee])],
            _ if errors[0].kind == Kind::Mismatch
                && is_at(term.span)
                && has_form(|ty| matches!(ty, Value::Equal(_))) =>
            {
                ["sym @", "subst Refl by %", "rewrite @ Refl"].map(|it| Guess::new(it, &[term])).into()
            }
            _ => Vec::new(),
        };
        if let TermKind::Apply { head, args } = &*term.kind {
            match (named_head(term).map(|(head, _)| self.resolve(head.name)), &args[..]) {
                (None, _) if matches!(*head.kind, TermKind::Refl) => {
                    guesses.push(Guess::new("Refl", &[]).because(term.span, "`Refl` takes no arguments").certain());
                }
                (Some(Meaning::Abort), [proof]) => guesses.push(Guess::new("contra %", &[&proof.term])),
                (Some(Meaning::Rewrite), _) if let Some(parts) = two_arguments(args).filter(|it| is_at(it[0].span)) => {
                    guesses.push(Guess::new("rewrite (sym @) @", &parts));
                }
                _ => guesses.extend(calls::guesses(term.span, head, args, errors)),
            }
        }
        guesses
    }
}
