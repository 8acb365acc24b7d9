//! What was left out cannot be found, or a `rewrite` or `with` finds nothing to replace.

use std::rc::Rc;

use pifc_frontend::{Diagnostic, Kind, Span, syntax};

use super::Lesson;
use super::trial::Phrase;
use crate::elaborate::Elaborator;
use crate::elaborate::infer::{Gap, Slot};
use crate::kernel::{Closure, Level, Value};
use crate::syntax::{Arg, Name, Relevance, Term};

/// For one declaration. Later ones mostly follow from the first.
const MAX_UNDETERMINED: usize = 5;

impl Elaborator<'_> {
    /// `name` is that of the parameter whose argument was left out.
    pub(in crate::elaborate) fn undetermined(&mut self, gap: Gap, name: Option<&Name>, ty: &Value) {
        let unanswered = &self.inference.unanswered;
        let (span, slot) = gap;
        let is_repeat = unanswered.last().is_some_and(|last| last.span() == Some(span));
        if !self.is_final() || (!is_repeat && unanswered.len() >= MAX_UNDETERMINED) {
            return;
        }
        if is_repeat {
            // A function settles the unknowns in its type, as the `f` of `cong` does `B`. So it is the one to give.
            if !matches!(self.viewer().head_form(ty), Some(Value::Pi(_))) || !self.is_tainted(ty) {
                return;
            }
            self.inference.unanswered.pop();
        }
        let mut viewer = self.viewer();
        let shown = viewer.show(ty);
        let (message, wanted) = match name.map(|name| &**name) {
            None => ("cannot infer what `_` stands for".into(), format!("a `{shown}`")),
            Some("_") => ("cannot infer an irrelevant argument".into(), format!("`[{shown}]`")),
            Some(name) => (format!("cannot infer the irrelevant argument `{name}`"), format!("`[{name} : {shown}]`")),
        };
        let label = match slot {
            Slot::Before(_) => format!("{wanted} is left out before this"),
            Slot::Underscore => format!("this should be {wanted}"),
            _ => format!("this also takes {wanted}"),
        };
        let why = match (self.inference.answers.hindrances.get(&gap), viewer.head_form(ty)) {
            (Some(hindrance), _) => hindrance,
            (None, Some(Value::Equal(_))) => "it is a proof, and inference never invents one",
            (None, _) => "neither the other arguments nor the expected type determine it",
        };
        let help = match slot {
            Slot::Underscore => "write it out",
            Slot::Before(0) | Slot::After(0) | Slot::Field(0) => "give it, in `[ ]`",
            _ => "give it, in `[ ]`; they fill their places from the left, so write `[_]` for each one before it",
        };
        let error = Diagnostic::error(span, message).with_label(label).with_note(why).with_help(help);
        self.has_type_error = true;
        self.inference.unanswered.push(error);
    }

    /// Says what was inferred for a call, if that takes part in an error in the last of `args`. `function` is the core
    /// of the call without that argument, and its head has the type `ty`.
    pub(in crate::elaborate) fn explain_inferred(
        &mut self,
        before: usize,
        (function, ty): (&Rc<Term>, &Value),
        args: &[syntax::Arg],
        inferred: &[(Name, Value)],
    ) {
        let Some(last) = args.last().filter(|_| !inferred.is_empty()) else { return };
        let arg = last.term.span;
        if self.error_at(before, arg).is_none_or(|error| error.kind != Kind::Mismatch) || !self.may_suggest() {
            return;
        }
        let (phrase, spine) = (Phrase::new("%", &[&last.term]), function.spine().1);
        let taken = &spine[spine.len().saturating_sub(args.len() - 1 + inferred.len())..];
        let open = self.domain_left_open(ty, taken, args);
        if !phrase.is_short() || !open.is_some_and(|open| self.try_out(&phrase.text(), Some(&open))) {
            return;
        }
        let viewer = self.viewer();
        let known = inferred.iter().filter(|(name, value)| &**name != "_" && !viewer.show(value).contains('…'));
        let equations = super::list(known.map(|(name, value)| format!("{name} = {}", viewer.show(value))), "and");
        if let Some(error) = self.error_at(before, arg).filter(|_| !equations.is_empty()) {
            error.notes.push(format!("from the rest of this call, inference took {equations}"));
            if error.help.is_empty() {
                error.help.push("if that is not what you meant, give the irrelevant arguments, each in `[ ]`".into());
            }
        }
    }

    /// The type of the parameter after `taken`, with an error, which equals anything, for each that is not `written`.
    fn domain_left_open(&self, ty: &Value, taken: &[&Arg], written: &[syntax::Arg]) -> Option<Value> {
        let (mut viewer, mut written) = (self.viewer(), written.iter().peekable());
        let Value::Pi(mut pi) = viewer.head_form(ty)? else { return None };
        for arg in taken {
            let given = written.next_if(|it| it.relevance == arg.relevance).map(|_| self.value(&arg.term));
            pi = match viewer.head_form(&pi.apply(given.unwrap_or(Value::ERROR)))? {
                Value::Pi(next) => next,
                // Even that there is such a parameter was inferred.
                _ => return Some(Value::ERROR),
            };
        }
        Some(pi.domain())
    }

    /// Whether the first of `params` has the name of the irrelevant binder of `pi`, and they are too many without it.
    pub(in crate::elaborate) fn is_unbracketed(&mut self, params: &[syntax::Param], pi: &Rc<Closure>) -> bool {
        let given = params.iter().filter(|param| param.relevance == Relevance::Relevant).count();
        params[0].binder.name.as_ref() == Some(&pi.binder().name)
            && self.result_within(&Value::Pi(pi.clone()), given).is_some_and(|result| !self.is_unknown(&result))
    }

    /// The result of a function type, if it has fewer than `count` relevant parameters.
    fn result_within(&mut self, ty: &Value, mut count: usize) -> Option<Value> {
        let (mark, mut ty) = (self.eval.mark(), ty.clone());
        while count > 0
            && self.eval.step()
            && let Value::Pi(pi) = self.eval.whnf(ty.clone())
        {
            count -= usize::from(pi.binder().relevance == Relevance::Relevant);
            ty = pi.apply(self.eval.fresh());
        }
        self.eval.restore(mark);
        (count > 0).then_some(ty)
    }

    pub(in crate::elaborate) fn underscore_is_needed(&mut self, span: Span, expected: &Value) {
        if !expected.is_error() {
            let error = Diagnostic::error(span, "`_` cannot stand for a value that a run needs")
                .with_label(format!("this should be a `{}`", self.viewer().show(expected)))
                .with_note("only types and irrelevant arguments are inferred");
            self.report(error.with_replacement("write the term, or `PRINTME` to see what is wanted here", "PRINTME"));
        }
    }

    pub(in crate::elaborate) fn misplaced_underscore(&mut self, span: Span) {
        let error = Diagnostic::error(span, "nothing here says what `_` should be");
        self.report(error.with_replacement("write the term, or `PRINTME` to see what is wanted here", "PRINTME"));
    }

    pub(in crate::elaborate) fn solution_is_irrelevant(&mut self, span: Span, term: &Rc<Term>, level: Level) {
        let viewer = self.viewer();
        let (solution, variable) = (viewer.show(&self.value(term)), viewer.name(level));
        let error =
            Diagnostic::error(span, format!("this is inferred to be `{solution}`, but `{variable}` is irrelevant"))
                .with_note("an irrelevant variable may be used only in what is erased with it");
        self.report(error.with_help(format!("bind `{variable}` without brackets, or make this parameter irrelevant")));
    }

    /// `term` lacks an argument of the type `field`, and stands for a function that is given a `found`.
    pub(in crate::elaborate) fn unfit_parameter(&mut self, term: &syntax::Term, found: &Value, field: &Value) {
        let viewer = self.viewer();
        let (found, field) = (viewer.show(found), viewer.show(field));
        let error = Diagnostic::error(term.span, format!("a function of a `{found}` is expected here"))
            .with_kind(Kind::Mismatch);
        self.report_type_error(error.with_label(format!("the argument that this lacks is a `{field}`")));
    }

    pub(in crate::elaborate) fn misused_rewriting(&mut self, span: Span, keyword: &str) {
        let usage = if keyword == "with" { "with (f x) \\y same. ..." } else { "rewrite (proof x) (term y)" };
        let error = Diagnostic::error(span, format!("`{keyword}` takes two arguments, without brackets"));
        self.report(error.with_help(format!("put each in parentheses, as in `{usage}`")));
    }

    /// `other` is the right side of the equation whose left side is `target`.
    pub(in crate::elaborate) fn nothing_to_replace(
        &mut self,
        keyword: &str,
        span: Span,
        (target, other): (&Value, Option<&Value>),
        goal: &Value,
    ) {
        if !self.is_final() || [target, goal].iter().any(|value| self.eval.whnf((*value).clone()).is_error()) {
            return;
        }
        let occurs = |this: &mut Self, value| this.motive(value, &Value::ERROR, goal).is_some();
        let [wanted, normal] = [target, goal].map(|value| {
            let normal = self.modest_normal_form(value).map_or(value.clone(), |normal| self.value(&normal));
            self.viewer().show(&normal)
        });
        let written = self.viewer().show(target);
        let mut error = if occurs(self, target) {
            let error = Diagnostic::error(span, format!("`{keyword}` cannot work out the types in this goal"));
            error.with_help("state the step as a lemma with a signature, and apply that")
        } else {
            let help = match other {
                Some(other) if occurs(self, other) => "the goal holds the right side: turn the proof round with `sym`",
                _ => "the goal is computed first, so look for a part of it as it is shown here",
            };
            Diagnostic::error(span, format!("`{keyword}` finds no `{written}` in the goal")).with_help(help)
        };
        error.notes.extend((wanted != written).then(|| format!("that computes to `{wanted}`")));
        let equations = self.lessons.iter().filter_map(Lesson::equation);
        let premises: Vec<_> = equations.chain([target.clone(), goal.clone()]).collect();
        self.report_about(&premises, error.with_note(format!("goal: {normal}")));
    }
}
