//! The words for each way in which a rule can fail, grouped like the rules. Each says what is wrong, and what a
//! teacher would suggest.
//!
//! A rule sees only its own part. So `review.rs` looks again at each whole term that has errors, for one cause behind them.

mod arguments;
mod calls;
mod equations;
mod forms;
mod guesses;
mod inference;
mod lambdas;
mod mismatch;
mod names;
mod patterns;
mod review;
mod solutions;
mod stars;
mod trial;

use pifc_frontend::{Diagnostic, Fix, Kind, Span};

pub(super) use self::equations::Lesson;
pub(super) use self::solutions::{Filled, Solution, blame_solution};
use super::Elaborator;
use crate::Options;
use crate::kernel::Objection;
use crate::kernel::Value;
use crate::show::out_of_budget;
use crate::syntax::{Declared, HoleKind, Relevance, Term};

/// For one declaration. Each message takes time in proportion to the context.
const MAX_ERRORS: usize = 100;
/// A suggestion may search the whole program, so only the first errors of a module get one.
const MAX_SUGGESTIONS: usize = 100;

impl Elaborator<'_> {
    /// Once the budget is spent nothing that the evaluator says can be trusted, so nothing more is reported.
    pub(super) fn report(&mut self, mut diagnostic: Diagnostic) {
        if self.eval.halt().is_some() || self.has_given_up() || self.is_draft() {
            return;
        }
        if diagnostic.is_error() {
            self.mark_stuck();
            self.errors += 1;
        }
        if self.has_given_up() {
            diagnostic.notes.push(format!("after {MAX_ERRORS} errors, the rest of this declaration is not checked"));
        }
        self.findings.diagnostics.push(diagnostic);
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.errors >= MAX_ERRORS || self.awaits_draft()
    }

    fn may_suggest(&self) -> bool {
        !self.is_trial && self.setting.earlier_diagnostics + self.findings.diagnostics.len() < MAX_SUGGESTIONS
    }

    /// Reports an error that might go away if the enclosing branches learned more.
    fn report_type_error(&mut self, diagnostic: Diagnostic) {
        let equations: Vec<_> = self.lessons.iter().filter_map(Lesson::equation).collect();
        self.report_about(&equations, diagnostic);
    }

    /// The same, unless one of `premises` has an error in it. That equals everything, so it teaches less than was meant.
    fn report_about(&mut self, premises: &[Value], diagnostic: Diagnostic) {
        let errors = self.setting.earlier_diagnostics + self.errors + self.inference.unanswered.len();
        let may_be_tainted = errors > 0 || self.findings.faulty_use.is_some();
        if may_be_tainted && premises.iter().any(|premise| self.is_tainted(premise)) {
            // What could not be inferred is an error too, and a faulty use would silence it.
            if self.inference.unanswered.is_empty() {
                self.note_use(diagnostic.span().unwrap_or_default(), Declared::Broken);
            }
            return;
        }
        self.has_type_error = true;
        self.report(diagnostic);
    }

    fn is_tainted(&mut self, value: &Value) -> bool {
        let mut is_tainted = false;
        self.eval.quote(value).walk(|part, _| is_tainted |= matches!(part, Term::Hole { kind: HoleKind::Error, .. }));
        is_tainted
    }

    /// The error at `span`, if one has been reported since there were `before` diagnostics.
    fn error_at(&mut self, before: usize, span: Span) -> Option<&mut Diagnostic> {
        self.findings.diagnostics[before..].last_mut().filter(|last| last.is_error() && last.span() == Some(span))
    }

    pub(super) fn report_hole(&mut self, kind: HoleKind, span: Span, goal: &Value) {
        let word = if kind == HoleKind::TrustMe { "TRUSTME" } else { "PRINTME" };
        let diagnostic = match (self.setting.options.deny_holes, kind) {
            (true, _) => Diagnostic::error(span, format!("`{word}` leaves this part unfinished"))
                .with_kind(Kind::Forbidden)
                .with_help("holes are errors under --deny-holes"),
            (false, HoleKind::PrintMe) if !goal.is_error() => {
                Diagnostic::warning(span, "`PRINTME` is waiting for a term")
            }
            _ => return,
        };
        let goal = self.viewer().goal(goal);
        self.report(diagnostic.with_label(format!("of type `{}`", goal.ty)).with_note(goal.to_string()));
    }
}

/// The error for the kernel's objection to `what`, unless that only follows from an error which has been reported.
pub(super) fn objected(objection: Objection, span: Span, what: &str, options: &Options) -> Option<Diagnostic> {
    match objection {
        Objection::Tainted => None,
        Objection::Halt(halt) => Some(out_of_budget(halt, span, &format!("checking {what}"), options)),
        Objection::Fault(fault) => Some(
            Diagnostic::error(span, format!("the kernel rejects the core of {what}: {fault}")).with_kind(Kind::Bug),
        ),
    }
}

/// Gives what stands at `span` the brackets that `relevance` calls for.
fn brackets_for(relevance: Relevance, span: Span) -> Fix {
    match relevance {
        Relevance::Relevant => Fix::RemoveBrackets(span),
        Relevance::Irrelevant => Fix::wrap(span, "[%]"),
    }
}

/// "1 argument", "2 arguments", "no arguments"
fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// "`a`, `b` and `c`", and only the first few of many.
fn list(items: impl IntoIterator<Item = impl std::fmt::Display>, last_word: &str) -> String {
    const MAX_ITEMS: usize = 8;
    let mut items: Vec<_> = items.into_iter().take(MAX_ITEMS + 1).map(|item| format!("`{item}`")).collect();
    if let Some(surplus) = items.get_mut(MAX_ITEMS) {
        *surplus = "others".into();
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {last_word} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
