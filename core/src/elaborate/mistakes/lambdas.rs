//! Errors in the body of a lambda whose cause is among its parameters, or in an annotation that covers it all.

use pifc_frontend::syntax::{self, Param, TermKind};
use pifc_frontend::{Diagnostic, Fix, Help, Kind, Span};

use super::trial::Phrase;
use crate::elaborate::Elaborator;
use crate::kernel::Value;
use crate::syntax::{Name, Relevance};

const MAX_BINDERS: usize = 12;

impl Elaborator<'_> {
    /// `errors` are those of the lambda at `span`, and there is at least one.
    pub(super) fn review_lambda(&self, span: Span, params: &[Param], expected: &Value, errors: &mut Vec<Diagnostic>) {
        let is_unbound = |error: &Diagnostic| matches!(error.kind, Kind::Unbound { .. });
        let first = errors[0].span().unwrap_or_default();
        if first == span || params.iter().any(|param| param.binder.span.start == first.start) {
            // The lambda and its type disagree, so the types in its body are not those that were meant.
            let later = errors.split_off(1);
            return errors.extend(later.into_iter().filter(is_unbound));
        }
        let binders = self.irrelevant_binders(expected);
        let written = params.iter().take_while(|param| param.relevance == Relevance::Irrelevant).count();
        if written >= binders.len() {
            return;
        }
        let position = |name: &Name| binders.iter().position(|binder| binder == name);
        for (at, Param { binder, .. }) in params[..written].iter().enumerate() {
            let meant = binder.name.as_ref().and_then(position).filter(|&meant| meant > at);
            if let Some(skipped) = meant.map(|meant| meant - at).filter(|skipped| written + skipped <= binders.len()) {
                let text = format!(
                    "irrelevant parameters are named from the left, so `{binder}` is the `{}` of the type; write `{}[{binder}]`",
                    binders[at],
                    "[_] ".repeat(skipped)
                );
                let fix =
                    Fix::Edits("Skip the parameters before it", vec![(binder.span.before(), "_] [".repeat(skipped))]);
                // Each later error may follow from this too.
                errors.truncate(1);
                return errors[0].help = vec![Help::new(text, fix)];
            }
        }
        for error in errors {
            if let Kind::Unbound { name, .. } = &error.kind
                && let Some(skipped) = position(name).and_then(|meant| meant.checked_sub(written))
                && let Some(Param { binder, ty: None, .. }) = params.get(written)
            {
                let missing = format!("{}[{name}]", "[_] ".repeat(skipped));
                let text = format!("a parameter that is left out has no name: write `{missing}` before `{binder}`");
                error.help = vec![Help::new(text, Fix::replace(binder.span.before(), missing + " "))];
            }
        }
    }

    /// The one error for `(\x. b : B)`, if `\x. (b : B)` was meant. `errors` are those of `term`.
    pub(super) fn annotation_over_lambda(
        &self,
        term: &syntax::Term,
        expected: Option<&Value>,
        errors: &[Diagnostic],
    ) -> Option<Diagnostic> {
        let TermKind::Annotated { term: lambda, ty } = &*term.kind else { return None };
        let mut body = lambda;
        while let TermKind::Lambda { body: inner, .. } = &*body.kind
            && !body.parenthesised
        {
            body = inner;
        }
        if body.span == lambda.span {
            return None;
        }
        // A function is wanted here, and the annotation is the type of none.
        let is_certain = [term, lambda].iter().all(|it| errors.iter().any(|error| error.span() == Some(it.span)))
            && !matches!(*ty.kind, TermKind::Pi { .. } | TermKind::Sigma { .. })
            && matches!(expected.and_then(|it| self.viewer().head_form(it)), Some(Value::Pi(_)));
        let checks = || {
            let text = Phrase::new("%", &[term]).is_short().then(|| lambda.to_string())?;
            let params = text.strip_suffix(&body.to_string())?;
            let expected = expected.filter(|expected| !expected.is_error());
            Some(self.try_out(&format!("{params}({body} : {ty})"), expected))
        };
        if !is_certain && checks() != Some(true) {
            return None;
        }
        let edits = vec![(body.span.before(), "(".into()), (term.span.after(), ")".into())];
        let error = Diagnostic::error(ty.span, "this annotation reaches over the whole lambda, and not just its body")
            .with_secondary(lambda.span, "it is taken as the type of this function");
        let help = "to annotate the body, give it parentheses of its own, as in `\\x. (b : B)`";
        Some(error.with_fix(help, Fix::Edits("Annotate only the body", edits)))
    }

    /// The names of those with which `ty` starts.
    fn irrelevant_binders(&self, ty: &Value) -> Vec<Name> {
        let (mut viewer, mut ty, mut names) = (self.viewer(), ty.clone(), Vec::new());
        while names.len() < MAX_BINDERS
            && let Some(Value::Pi(pi)) = viewer.head_form(&ty)
            && pi.binder().relevance == Relevance::Irrelevant
        {
            names.push(pi.binder().name.clone());
            ty = pi.apply(Value::ERROR);
        }
        names
    }
}
