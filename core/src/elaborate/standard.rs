//! `check --standard`: the forms that the Haskell implementation lacks. Those that depend on types are found by their
//! own rules.

use pifc_frontend::syntax::{self, PatternKind, SigmaNotation, TermKind};
use pifc_frontend::{Diagnostic, Kind, Span};

use super::Elaborator;
use super::names::{Meaning, named_head};

pub(super) fn not_standard(span: Span, form: &str) -> Diagnostic {
    Diagnostic::error(span, format!("{form} is not standard pi-forall"))
        .with_kind(Kind::Forbidden)
        .with_help("--standard rejects what the Haskell implementation (2022, 2023) lacks")
}

impl Elaborator<'_> {
    /// Rejects `form` if only standard forms are allowed.
    #[inline]
    pub(super) fn beyond_standard(&mut self, span: Span, form: &str) {
        if self.setting.options.standard {
            let error = not_standard(span, form);
            if !self.findings.diagnostics.iter().rev().take(8).any(|earlier| *earlier == error) {
                self.report(error);
            }
        }
    }

    /// Looks at the outermost form of `term`.
    pub(super) fn require_standard(&mut self, term: &syntax::Term) {
        let form = match &*term.kind {
            TermKind::Lambda { params, .. } if params.iter().any(|param| param.ty.is_some()) => "an annotated binder",
            TermKind::Sum(..) => "the sum type `A + B`",
            TermKind::Sigma { notation: SigmaNotation::Times, .. } => "the spelling `A × B`",
            TermKind::Char(_) | TermKind::String(_) => "a character or a string",
            TermKind::Fix { .. } => "`fix`",
            TermKind::LetPair { first, pair, .. } if pair.span < first.span => "`pcase`",
            TermKind::Let { binder, .. } if binder.name.is_none() => "`_` as the variable of a `let`",
            TermKind::Case { branches, .. } => {
                return branches.iter().for_each(|branch| self.require_standard_pattern(&branch.pattern, false));
            }
            _ => {
                let Some((head, _)) = named_head(term) else { return };
                let scope = self.setting.scope;
                let is_declared = scope.meaning(head.name).is_some() || !scope.constructors(head.name).is_empty();
                let form = match self.resolve(head.name) {
                    Meaning::Global(global)
                        if self.program[global].body.is_none()
                            && self.setting.owner.is_some_and(|owner| *owner.name != *head.name) =>
                    {
                        format!("using `{}` before its definition", head.name)
                    }
                    Meaning::Local(_) | Meaning::Unbound | Meaning::Underscore => return,
                    _ if is_declared || matches!(head.name, "Sigma" | "Prod") => return,
                    _ => format!("the built-in `{}`", head.name),
                };
                return self.beyond_standard(head.span, &form);
            }
        };
        self.beyond_standard(term.span, form);
    }

    fn require_standard_pattern(&mut self, pattern: &syntax::Pattern, is_nested: bool) {
        let parts = match &*pattern.kind {
            PatternKind::Wildcard => return,
            PatternKind::Char(..) | PatternKind::String(..) => {
                return self.beyond_standard(pattern.span, "a character or a string");
            }
            PatternKind::Number(_) => return self.beyond_standard(pattern.span, "a numeral as a pattern"),
            PatternKind::Name { name, args }
                if args.is_empty() && self.setting.scope.constructors(&name.name).is_empty() =>
            {
                return;
            }
            _ if is_nested => return self.beyond_standard(pattern.span, "a nested pattern"),
            PatternKind::Name { args, .. } => args.iter().map(|arg| &arg.pattern).collect(),
            PatternKind::Pair(first, second) => vec![first, second],
            PatternKind::Bool(_) | PatternKind::Unit => Vec::new(),
        };
        parts.into_iter().for_each(|part| self.require_standard_pattern(part, true));
    }
}
