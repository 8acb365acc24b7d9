//! Finds a term in a goal, for `rewrite` and `with`.
//!
//! The normal form of the goal is what counts. But it keeps a call such as `compare m n` folded, though that waits for
//! `less m n`. It may not be well typed where a definition has been unfolded, and an infinite list has none. In each
//! case the goal is searched again as it stands, and only the calls that hide the term are unfolded.

use std::mem::{Discriminant, discriminant};
use std::rc::Rc;

use super::Elaborator;
use super::infer::map_unknowns;
use super::rewriting::lambda;
use crate::kernel::{Env, Head, Level, Value};
use crate::show::Local;
use crate::syntax::{Relevance, Term};

/// For comparing one part of the goal with the term that is looked for.
const COMPARISON_STEPS: u64 = 100_000;
/// A normal form that takes more than this is done without.
const NORMAL_STEPS: u64 = 10_000_000;
const NORMAL_NODES: u64 = 10_000;
/// A recursive call may hide the term again in each of its branches.
const MAX_UNFOLDINGS: u32 = 64;

#[derive(Clone, Copy)]
enum Manner {
    /// In the normal form, where only a term of this form can be the one.
    Normal(Discriminant<Term>),
    /// With so many unfoldings left.
    AsItStands(u32),
}

struct Search<'s> {
    target: &'s Value,
    manner: Manner,
    /// The variable that takes its place.
    level: Level,
    has_found: bool,
}

impl Elaborator<'_> {
    /// `\x. goal`, with `x` for each `target` in the goal, if there is any. `ty` is the type of `target`.
    pub(super) fn motive(&mut self, target: &Value, ty: &Value, goal: &Value) -> Option<Value> {
        // The normal form of an equation may no longer show the type of its sides.
        let sides_type = match self.eval.whnf(goal.clone()) {
            Value::Equal(sides) if self.is_draft() => Some(self.common_type(&[sides.get(1), sides.get(0)])),
            _ => None,
        };
        let body = self.scoped(|this| {
            let level = this.push(Local { ty: ty.clone(), ..Local::default() });
            let search = |this: &mut Self, goal: &Rc<Term>, manner| {
                let mut search = Search { target, manner, level, has_found: false };
                let body = this.replace(goal, &mut search);
                search.has_found.then(|| this.with_type_of_sides(body, sides_type.as_ref()))
            };
            let will_do = |this: &mut Self, body| !this.is_draft() || this.is_well_formed(&this.value(&body));
            let normal = this.modest_normal_form(target).zip(this.modest_normal_form(goal));
            let shown = normal.and_then(|(form, goal)| search(this, &goal, Manner::Normal(discriminant(&*form))));
            if shown.clone().is_some_and(|body| will_do(this, body)) {
                return shown;
            }
            let hidden = this.as_it_stands(goal).and_then(|it| search(this, &it, Manner::AsItStands(MAX_UNFOLDINGS)));
            hidden.or(shown)
        })?;
        Some(self.value(&lambda(body, ("x", Relevance::Relevant))))
    }

    fn with_type_of_sides(&mut self, goal: Rc<Term>, ty: Option<&Value>) -> Rc<Term> {
        match (&*goal, ty) {
            (Term::Equal(left, right), Some(ty)) if self.lacks_annotation(&goal) => {
                let left = Rc::new(Term::Annotated { term: left.clone(), ty: self.eval.quote(ty) });
                Rc::new(Term::Equal(left, right.clone()))
            }
            _ => goal,
        }
    }

    /// Solves the unknowns in the left side of a lemma, if just one term in the goal has its shape.
    pub(super) fn find_instance(&mut self, left: &Value, goal: &Value) {
        let Some(open) = self.has_unknowns(left).then(|| self.as_it_stands(left)).flatten() else { return };
        // An error equals everything.
        let shape = self.value(&map_unknowns(&open, 0, &|_, _| Some(Term::error())));
        if self.eval.whnf(shape.clone()).is_error() {
            return;
        }
        let mut parts = Vec::new();
        let Some(goal) = self.modest_normal_form(goal).or_else(|| self.as_it_stands(goal)) else { return };
        goal.walk(|part, binders| parts.extend((binders == 0).then(|| part.clone())));
        let mut parts: Vec<_> = parts.into_iter().map(|part| self.value(&Rc::new(part))).collect();
        parts.retain(|part| self.is_same(part, &shape));
        if let Some((first, others)) = parts.split_first()
            && others.iter().all(|other| self.is_same(first, other))
        {
            self.unify(left, first);
        }
    }

    pub(super) fn modest_normal_form(&mut self, value: &Value) -> Option<Rc<Term>> {
        let normal = self.eval.attempt(NORMAL_STEPS, |eval| eval.normal_form_within(value, NORMAL_NODES))?;
        // A run of successors has counted as one node.
        normal.filter(|term| term.size() as u64 <= NORMAL_NODES)
    }

    pub(super) fn is_same(&mut self, a: &Value, b: &Value) -> bool {
        self.eval.attempt(COMPARISON_STEPS, |eval| eval.equal(a, b)) == Some(true)
    }

    fn replace(&mut self, term: &Rc<Term>, search: &mut Search) -> Rc<Term> {
        let has_other_form = matches!(search.manner, Manner::Normal(form) if form != discriminant(&**term));
        if !has_other_form && self.is_same(&self.value(term), search.target) {
            search.has_found = true;
            return self.variable(search.level);
        }
        let term = self.map_in_context(term, |this, child| this.replace(child, search));
        if let Manner::AsItStands(unfoldings @ 1..) = search.manner
            && let value = self.value(&term)
            && let Some(unfolded) = self.unfolded(&value)
            && let Some(normal) = self.modest_normal_form(&value)
            && self.hides(&normal, search.target)
            && let Some(unfolded) = self.as_it_stands(&unfolded)
        {
            search.manner = Manner::AsItStands(unfoldings - 1);
            return self.replace(&unfolded, search);
        }
        term
    }

    /// Takes a step at the head of a value that is no function, even to a match that is stuck, and then as many as it can.
    fn unfolded(&mut self, value: &Value) -> Option<Value> {
        let next = match value {
            _ if matches!(self.eval.whnf(value.clone()), Value::Lam(_)) => return None,
            Value::Head(Head::Var(level)) => self.eval.definition(*level)?.clone(),
            Value::Global(global) => Value::delay(self.program[*global].body.as_ref()?, &Env::EMPTY),
            Value::Thunk(thunk) if let Term::App { function, arg, .. } = &*thunk.term => {
                let Value::Lam(lambda) = self.eval.whnf(Value::delay(function, &thunk.env)) else { return None };
                lambda.apply(Value::delay(&arg.term, &thunk.env))
            }
            Value::Thunk(_) => value.clone(),
            _ => return None,
        };
        Some(self.eval.up_to_stuck_call(&next)).filter(|next| !next.is(value))
    }

    /// Whether some part of a normal form is `target`, or waits for it.
    fn hides(&mut self, normal: &Rc<Term>, target: &Value) -> bool {
        let mut subject = self.eval.whnf(self.value(normal));
        let mut has_found = self.is_same(&subject, target);
        while !has_found && let Value::Stuck(stuck) = subject {
            subject = stuck.subject.clone();
            has_found = self.is_same(&subject, target);
        }
        self.map_in_context(normal, |this, child| {
            has_found = has_found || this.hides(child, target);
            child.clone()
        });
        has_found
    }
}
