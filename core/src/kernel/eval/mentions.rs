//! What a value mentions as it stands, without evaluating anything.

use rustc_hash::FxHashSet;

use super::readback::under;
use super::{Elimination, Env, Evaluator, Head, Level, Readback, Solutions, Value};
use crate::syntax::{Declared, HoleKind, Relevance, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mention {
    Variable(Level),
    /// A definition or a datatype.
    Name(Declared),
    Type,
    /// One that has no solution yet. The others stand for their solutions.
    Unknown(u32),
}

/// Where a search looks. Each takes in more than the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// Not in the irrelevant arguments of functions.
    Relevant,
    /// Not in annotations.
    Terms,
    Everywhere,
}

impl Evaluator<'_> {
    /// Whether a chosen variable occurs in `value` as it stands, or in the definition of one that does.
    /// Annotations do not count, as equality ignores them.
    pub fn mentions(&mut self, value: &Value, chosen: impl Fn(Level) -> bool) -> bool {
        self.search(value, Reach::Terms, |found| matches!(found, Mention::Variable(level) if chosen(level)))
    }

    /// Whether something chosen occurs in `value` where it may make a difference to it.
    pub fn depends_on(&mut self, value: &Value, chosen: impl Fn(Mention) -> bool) -> bool {
        self.search(value, Reach::Relevant, chosen)
    }

    /// Whether a variable from `level` on occurs anywhere in `value`, even in an annotation.
    pub fn reaches(&mut self, value: &Value, level: Level) -> bool {
        self.search(value, Reach::Everywhere, |found| matches!(found, Mention::Variable(other) if other >= level))
    }

    /// Makes a value that [mentions](Self::mentions) no variable from `level` on fit to leave their scope. An
    /// annotation may still name one, and then the annotations are dropped.
    pub(super) fn clear_annotations(&mut self, value: &Value, level: Level) -> Value {
        if !self.reaches(value, level) {
            return value.clone();
        }
        let bare = Readback::exact(self.program).without_annotations().compact(value, level);
        Value::delay(&bare, &under(&Env::EMPTY, 0, level))
    }

    fn search(&mut self, value: &Value, reach: Reach, chosen: impl Fn(Mention) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![value], FxHashSet::default());
        let mut found = false;
        while !found && let Some(value) = pending.pop() {
            if value.address().is_some_and(|address| !seen.insert(address)) {
                continue;
            }
            let mut in_term = |term, env| search_term((term, env), &self.solutions, reach, &chosen, &mut pending);
            match value {
                Value::Head(Head::Var(level)) => {
                    found = chosen(Mention::Variable(*level));
                    pending.extend(self.definitions.get(level));
                }
                Value::Global(id) | Value::Head(Head::Undefined(id)) => {
                    found = chosen(Mention::Name(Declared::Global(*id)))
                }
                Value::Head(Head::Hole(HoleKind::Unknown(id))) => match self.solutions.get(id) {
                    Some(solution) => pending.push(solution),
                    None => found = chosen(Mention::Unknown(*id)),
                },
                Value::Type => found = chosen(Mention::Type),
                Value::Thunk(thunk) => found = in_term(&thunk.term, &thunk.env),
                Value::Pi(closure) | Value::Lam(closure) => found = in_term(&closure.term, &closure.env),
                Value::Data(data, params) => {
                    found = chosen(Mention::Name(Declared::Data(*data)));
                    pending.extend(params.iter());
                }
                Value::Con(_, parts) | Value::Equal(parts) => pending.extend(parts.iter()),
                Value::Successors(successors) => pending.push(&successors.rest),
                Value::Stuck(stuck) => {
                    match &stuck.elimination {
                        Elimination::Apply(Relevance::Irrelevant, _) if reach == Reach::Relevant => {}
                        Elimination::Apply(_, arg) => pending.push(arg),
                        Elimination::Match(term, env) => found = in_term(term, env),
                    }
                    pending.push(&stuck.subject);
                }
                Value::Number(..) | Value::Refl | Value::Head(_) => {}
            }
        }
        self.budget.steps += seen.len() as u64;
        found
    }
}

impl Value {
    /// The values that this one is made of as it stands, each as often as reading it back would meet it.
    pub(super) fn parts<'v>(&'v self, solutions: &'v Solutions) -> Vec<&'v Value> {
        let mut parts = Vec::new();
        let mut in_term = |term, env| search_term((term, env), solutions, Reach::Everywhere, &|_| false, &mut parts);
        match self {
            Value::Thunk(thunk) => _ = in_term(&thunk.term, &thunk.env),
            Value::Pi(closure) | Value::Lam(closure) => _ = in_term(&closure.term, &closure.env),
            Value::Data(_, all) | Value::Con(_, all) | Value::Equal(all) => parts.extend(all.iter()),
            Value::Successors(successors) => parts.push(&successors.rest),
            Value::Stuck(stuck) => {
                match &stuck.elimination {
                    Elimination::Apply(_, arg) => parts.push(arg),
                    Elimination::Match(term, env) => _ = in_term(term, env),
                }
                parts.push(&stuck.subject);
            }
            Value::Global(_) | Value::Type | Value::Number(..) | Value::Refl | Value::Head(_) => {}
        }
        parts
    }
}

/// Whether `term` itself names something chosen. The values of its free variables are added to `pending`.
fn search_term<'v>(
    (term, env): (&Term, &'v Env),
    solutions: &'v Solutions,
    reach: Reach,
    chosen: &impl Fn(Mention) -> bool,
    pending: &mut Vec<&'v Value>,
) -> bool {
    let mut terms = vec![(term, 0)];
    while let Some((term, binders)) = terms.pop() {
        match term {
            Term::Var(index) if *index >= binders => pending.push(env.get(index - binders)),
            Term::Global(id) if chosen(Mention::Name(Declared::Global(*id))) => return true,
            Term::Data { data, .. } if chosen(Mention::Name(Declared::Data(*data))) => return true,
            Term::Hole { kind: HoleKind::Unknown(id), .. } if let Some(it) = solutions.get(id) => pending.push(it),
            Term::Hole { kind: HoleKind::Unknown(id), .. } if chosen(Mention::Unknown(*id)) => return true,
            Term::Type if chosen(Mention::Type) => return true,
            Term::App { function, arg, .. } if reach == Reach::Relevant && arg.relevance == Relevance::Irrelevant => {
                terms.push((function, binders));
            }
            _ => term.for_each_child(|child, more| terms.push((child, binders + more))),
        }
        terms.extend(term.written_annotation().filter(|_| reach == Reach::Everywhere).map(|ty| (&**ty, binders)));
    }
    false
}
