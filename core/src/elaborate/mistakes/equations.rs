//! Equations that do not hold, and what was or was not learned from those that are assumed.

use std::ops::Range;

use pifc_frontend::{Diagnostic, Help, Kind, Span};

use super::list;
use crate::elaborate::Elaborator;
use crate::kernel::{Env, Head, Outcome, Value};
use crate::show::Viewer;
use crate::syntax::Declared;

/// How many enclosing lessons an error mentions, the innermost ones.
const MAX_LESSONS: usize = 3;

/// What an enclosing form did for the term in hand.
pub(in crate::elaborate) enum Lesson {
    /// `learned` has the positions of the new definitions.
    Subst { span: Span, sides: Env, learned: Range<u32>, outcome: Outcome },
    /// A pattern whose constraints were not all solved.
    Constraints { span: Span, outcome: Outcome },
    /// A scrutinee that is stuck, and so teaches its branches nothing.
    Opaque { span: Span, scrutinee: Value },
}

impl Lesson {
    pub(super) fn equation(&self) -> Option<Value> {
        let Lesson::Subst { sides, .. } = self else { return None };
        Some(Value::Equal(sides.clone()))
    }
}

impl Elaborator<'_> {
    pub(super) fn explain_lessons(&self, mut error: Diagnostic) -> Diagnostic {
        let mut viewer = self.viewer();
        let goal = error.notes.concat() + &error.message;
        let mut help = None;
        for lesson in self.lessons.iter().rev().take(MAX_LESSONS) {
            let (span, message) = match lesson {
                Lesson::Subst { span, outcome: Outcome { clash: Some((a, b)), .. }, .. } => {
                    help = Some("an impossible equation proves anything: use `contra` in place of `subst`");
                    (span, format!("this equates `{}` with `{}`", viewer.show(a), viewer.show(b)))
                }
                Lesson::Subst { span, outcome, .. } | Lesson::Constraints { span, outcome }
                    if !outcome.unsolved.is_empty() =>
                {
                    help = Some(
                        "only a variable can be replaced; `rewrite` replaces any term of the goal, or else prove a lemma about variables",
                    );
                    (span, format!("nothing is learned from {}", unsolved(&mut viewer, outcome)))
                }
                Lesson::Subst { span, learned, .. } => {
                    let mut learned = viewer.lessons(learned.clone());
                    learned.retain(|equation| !equation.ends_with("= Refl"));
                    match learned.is_empty() {
                        true => {
                            (span, "this teaches nothing: its sides are equal already, irrelevant parts aside".into())
                        }
                        false => (span, format!("from this, `subst` learned {}", list(learned, "and"))),
                    }
                }
                Lesson::Opaque { span, scrutinee } if goal.contains(&viewer.show(scrutinee)) => {
                    help = Some(
                        "a branch learns only about a variable; `with e \\x same. case x of` puts one in the place of `e`, and proves `e = x`",
                    );
                    (span, "the branches do not learn what this is, since it is not a variable".into())
                }
                Lesson::Opaque { .. } | Lesson::Constraints { .. } => continue,
            };
            error = error.with_secondary(*span, message);
        }
        error.help.extend(help.map(Help::from));
        error
    }

    pub(in crate::elaborate) fn unequal_sides(&mut self, span: Span, left: &Value, right: &Value) {
        let mut viewer = self.viewer();
        let error = Diagnostic::error(span, "`Refl` needs two sides that compute to the same thing")
            .with_note(format!(" left: {}\nright: {}", viewer.show(left), viewer.show(right)));
        let mut error = self.explain_lessons(self.explain_difference(error, left, right));
        let (a, b) = viewer.difference(left, right);
        let is_function = |viewer: &mut Viewer, part| matches!(viewer.head_form(part), Some(Value::Lam(_)));
        let blockers = [viewer.blocker(&a), viewer.blocker(&b)];
        if blockers.iter().flatten().any(|head| matches!(head, Head::Hole(_) | Head::Undefined(_))) {
            error = error.with_help("finish the definition first, or put `TRUSTME` here until then");
        } else if let Some(Head::Var(level)) = blockers[0].or(blockers[1]).filter(|_| error.help.is_empty()) {
            let name = viewer.name(level);
            error = error.with_help(format!("go by cases on `{name}`, or `rewrite` with a lemma or a recursive call"));
        } else if is_function(&mut viewer, &a) != is_function(&mut viewer, &b) {
            error = error.with_note("there is no eta rule: `f` and `\\x. f x` are different");
        }
        self.report_type_error(error);
    }

    pub(in crate::elaborate) fn broken_constraint(&mut self, span: Span, owner: Declared, [left, right]: [&Value; 2]) {
        let Declared::Constructor(id) = owner else { return };
        let viewer = self.viewer();
        let error = Diagnostic::error(span, format!("a constraint of `{}` does not hold", self.program[id].name))
            .with_label(format!("this needs `{} = {}`", viewer.show(left), viewer.show(right)))
            .with_note(format!("it is declared as `{}`", self.program.constructor_row(id)));
        self.report_type_error(self.explain_lessons(self.explain_difference(error, left, right)));
    }

    pub(in crate::elaborate) fn no_contradiction(&mut self, span: Span, equation: &Value, outcome: &Outcome) {
        let mut viewer = self.viewer();
        let mut error = Diagnostic::error(span, "this equation is not a contradiction")
            .with_label(format!("this proves {}", viewer.show_computed(equation)))
            .with_help("`contra` needs different constructors on the two sides, as in `Zero = Succ n`; a `case` may reveal them");
        if !outcome.unsolved.is_empty() {
            error = error.with_note(format!("nothing follows from {}", unsolved(&mut viewer, outcome)));
        }
        self.report_about(std::slice::from_ref(equation), self.explain_lessons(error));
    }

    pub(in crate::elaborate) fn not_a_proof(&mut self, span: Span, keyword: &str, ty: &Value, head: &Value) {
        let error = Diagnostic::error(span, format!("`{keyword}` needs a proof of an equation"))
            .with_label(format!("this has type `{}`", self.viewer().show(ty)));
        self.report_type_error(match head {
            Value::Pi(_) => error.with_help("it is a function: apply it to all its arguments"),
            Value::Data(..) => error.with_help("to learn from a value of a datatype, use `case`"),
            _ => error,
        });
    }

    pub(in crate::elaborate) fn explain_proofs_run(&mut self, before: usize, proof: Span, keyword: &str) {
        if let Some(error) = self.error_at(before, proof).filter(|error| error.kind == Kind::IrrelevantUse) {
            error.notes.push(format!("`{keyword}` runs its proof, because a proof may loop"));
        }
    }
}

/// The first equation that was left alone, and why.
fn unsolved(viewer: &mut Viewer, outcome: &Outcome) -> String {
    let (a, b) = &outcome.unsolved[0];
    let is_cyclic = [a, b].iter().any(|side| matches!(viewer.head_form(side), Some(Value::Head(Head::Var(_)))));
    let why = if is_cyclic { "the variable is on both sides" } else { "neither side is a variable" };
    format!("`{} = {}`: {why}", viewer.show(a), viewer.show(b))
}
