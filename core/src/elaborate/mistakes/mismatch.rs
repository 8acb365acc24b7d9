//! A term has one type, and its place wants another.

use pifc_frontend::syntax::{self, Param, TermKind};
use pifc_frontend::{Diagnostic, Fix, Help, Kind, Span};

use super::count;
use crate::elaborate::Elaborator;
use crate::elaborate::names::Meaning;
use crate::kernel::{Closure, Env, Head, Value};
use crate::show::{Viewer, abridge};
use crate::syntax::{DataId, HoleKind, Relevance};

const MAX_MISSING_ARGUMENTS: usize = 12;

impl Elaborator<'_> {
    pub(in crate::elaborate) fn mismatch(&mut self, term: &syntax::Term, found: &Value, expected: &Value) {
        let last = self.findings.diagnostics.last().filter(|last| last.is_error()).and_then(Diagnostic::span);
        if last.is_some_and(|inner| term.span.covers(inner)) && self.is_tainted(found) {
            // The type of the whole follows from that error in a part.
            return;
        }
        let mut viewer = self.viewer();
        let (wanted, actual) = (viewer.show(expected), viewer.show(found));
        let label =
            if actual.len() <= 40 { format!("this has type `{actual}`") } else { "this has another type".into() };
        let mut error = Diagnostic::error(term.span, "type mismatch")
            .with_kind(Kind::Mismatch)
            .with_label(label)
            .with_note(format!("expected: {wanted}\n   found: {actual}"));
        let heads = viewer.head_form(found).zip(viewer.head_form(expected));
        let are_equations = matches!(heads, Some((Value::Equal(_), Value::Equal(_))));
        let advice = heads.and_then(|(found, expected)| self.advise(&mut viewer, term, &found, &expected));
        match advice {
            Some(advice) => error = error.with_help(advice),
            None => error = self.explain_lessons(self.explain_difference(error, expected, found)),
        }
        if are_equations && error.help.is_empty() {
            error = error.with_help(
                "to turn one equation into another, `rewrite` with its proof, or pass that to a lemma such as `cong`",
            );
        }
        self.report_type_error(error);
    }

    /// Recognises the mismatches that have one likely cause. Both types are head forms.
    fn advise(&self, viewer: &mut Viewer, term: &syntax::Term, found: &Value, expected: &Value) -> Option<Help> {
        let text = abridge(term);
        if let Value::Pi(pi) = found
            && let Some(missing) = missing_arguments(viewer, pi, expected)
        {
            return Some(format!("`{text}` is a function that still needs {missing}").into());
        }
        Some(match (&*term.kind, found, expected) {
            (_, Value::Pi(f), Value::Pi(g)) if f.binder().relevance != g.binder().relevance => {
                "one function takes its argument in `[ ]` and the other does not; wrap it in a lambda to convert".into()
            }
            (form, Value::Data(DataId::BOOL, _), Value::Type) => Help::new(
                format!("a Boolean is not a type; to state that it holds, write `{text} = True`"),
                matches!(form, TermKind::Name(_) | TermKind::Apply { .. }).then(|| Fix::wrap(term.span, "(% = True)")),
            ),
            (TermKind::Equal(..), Value::Type, Value::Data(DataId::BOOL, _)) => {
                "`a = b` is the type of proofs that `a` equals `b`, not a test; call a function that returns `Bool`"
                    .into()
            }
            (_, Value::Equal(have), Value::Equal(want)) if is_reversed(viewer, have, want) => match self.resolve("sym")
            {
                Meaning::Unbound => Help::new(
                    "the equation is the other way round; the module Equality has `sym`, which turns any equation",
                    Fix::Import("Equality".into()),
                ),
                _ => "the equation is the other way round".into(),
            },
            (TermKind::Unit, _, Value::Type) => {
                Help::new("`()` is the value; its type is written `Unit`", Fix::replace(term.span, "Unit"))
            }
            (TermKind::UnitType, _, Value::Data(DataId::UNIT, _)) => {
                Help::new("`Unit` is the type; its value is written `()`", Fix::replace(term.span, "()"))
            }
            (_, Value::Data(a, _), Value::Data(b, _)) if a == b => return None,
            _ => {
                let trap = self.star_trap(expected, self.own_signature());
                return trap.or_else(|| self.star_trap(found, self.signature_at(term.span)));
            }
        })
    }

    pub(in crate::elaborate) fn annotation_disagrees(
        &mut self,
        param: &Param,
        span: Span,
        written: &Value,
        required: &Value,
    ) {
        let viewer = self.viewer();
        let wanted = viewer.show(required);
        let fix = self.try_out_type(&wanted).then(|| Fix::replace(span, &wanted));
        let error =
            Diagnostic::error(span, format!("the annotation of `{}` disagrees with the expected type", param.binder))
                .with_note(format!("expected: {wanted}\n written: {}", viewer.show(written)))
                .with_fix("correct the annotation, or leave it out: the function's type is known here", fix);
        self.report_type_error(self.explain_difference(error, required, written));
    }

    /// Adds the parts of two values that differ, and why they compute no further.
    pub(super) fn explain_difference(&self, mut error: Diagnostic, a: &Value, b: &Value) -> Diagnostic {
        let mut viewer = self.viewer();
        let whole = [a, b].map(|value| format!("`{}`", viewer.show(value)));
        let (x, y) = viewer.difference(a, b);
        let parts = [&x, &y].map(|part| viewer.show_computed(part));
        if parts[0] == parts[1] {
            return self.explain_namesakes(error, &mut viewer, [&x, &y]);
        } else if parts != whole {
            error = error.with_note(format!("{} differs from {}", parts[0], parts[1]));
        }
        error.notes.extend([&x, &y].into_iter().filter_map(|part| why_stuck(&mut viewer, part)));
        error
    }

    /// Adds why `ty` does not compute to the form that was needed.
    pub(super) fn explain_stuck(&self, mut error: Diagnostic, ty: &Value) -> Diagnostic {
        error.notes.extend(why_stuck(&mut self.viewer(), ty));
        self.explain_lessons(error)
    }

    fn explain_namesakes(&self, mut error: Diagnostic, viewer: &mut Viewer, parts: [&Value; 2]) -> Diagnostic {
        let name = viewer.show(parts[0]);
        for (part, which) in parts.into_iter().zip(["expected", "found"]) {
            let span = match (part, viewer.head_form(part)) {
                (Value::Global(global), _) => Some(self.program[*global].span),
                (_, Some(Value::Data(data, _))) => self.program[data].span,
                _ => None,
            };
            if let Some(span) = span {
                error = error.with_secondary(span, format!("the {which} one is declared here"));
            }
        }
        error.with_note(format!(
            "two different things read as `{name}` here: each declaration is distinct from all others"
        ))
    }

    pub(in crate::elaborate) fn explain_branches(&mut self, before: usize, then: Span, otherwise: Span) {
        if let Some(error) = self.error_at(before, otherwise) {
            *error = error.clone().with_secondary(then, "both branches must have the type of this one");
        }
    }

    /// Explains an error in the left operand of `*` or `+`, and says whether there was one.
    pub(in crate::elaborate) fn explain_operator(&mut self, before: usize, operand: Span, operator: &str) -> bool {
        let is_mismatch = |error: &&mut Diagnostic| error.kind == Kind::Mismatch && error.help.is_empty();
        let Some(error) = self.error_at(before, operand).filter(is_mismatch) else { return false };
        error.help.push(match operator {
            "+" => "`A + B` is the sum of two types; to add numbers, define or import a function such as `plus`".into(),
            _ => "`A * B` is the type of pairs; to multiply numbers, define or import a function such as `mult`".into(),
        });
        true
    }
}

fn why_stuck(viewer: &mut Viewer, value: &Value) -> Option<String> {
    let reason = match viewer.blocker(value)? {
        Head::Var(level) => format!("it needs to know `{}`", viewer.name(level)),
        Head::Undefined(global) => format!("`{}` is not defined yet", viewer.eval.program[global].name),
        Head::Hole(HoleKind::TrustMe) => "it has reached a hole, `TRUSTME`".into(),
        Head::Hole(HoleKind::PrintMe) => "it has reached a hole, `PRINTME`".into(),
        Head::Hole(_) => "it has reached a hole".into(),
        Head::Absurd => return None,
    };
    Some(format!("`{}` computes no further, because {reason}", viewer.show(value)))
}

fn is_reversed(viewer: &mut Viewer, a: &Env, b: &Env) -> bool {
    let steps = viewer.eval.glance;
    viewer.eval.attempt(steps, |eval| eval.equal(a.get(0), b.get(1)) && eval.equal(a.get(1), b.get(0))) == Some(true)
}

/// If a function would have the expected kind of type after some more arguments, says which.
fn missing_arguments(viewer: &mut Viewer, pi: &Closure, expected: &Value) -> Option<String> {
    let first = viewer.show(&pi.domain());
    let mut result = pi.apply(Value::ERROR);
    for number in 1..=MAX_MISSING_ARGUMENTS {
        let head = viewer.head_form(&result)?;
        let steps = viewer.eval.glance;
        if (!head.is_error() || !matches!(expected, Value::Pi(_)))
            && viewer.eval.attempt(steps, |eval| eval.equal(&head, expected)) == Some(true)
        {
            let brackets = if pi.binder().relevance == Relevance::Irrelevant { ", in `[ ]`" } else { "" };
            let which = if number == 1 { "" } else { " the first" };
            return Some(format!("{},{which} of type `{first}`{brackets}", count(number, "argument")));
        }
        let Value::Pi(next) = head else { break };
        result = next.apply(Value::ERROR);
    }
    None
}
