//! Pattern unification (Miller, 1991), with postponed equations.
//!
//! It only looks for solutions. An equation that cannot hold is dropped, and the final pass reports it.

use std::cell::Cell;
use std::rc::Rc;

use super::unknowns::{Hindrance, UnknownId, blocker};
use crate::elaborate::Elaborator;
use crate::kernel::{Elimination, Head, Level, Mention, Value};
use crate::memory::with_stack;
use crate::show::Local;
use crate::syntax::{Relevance, Term};

/// Recursive types unfold for ever, so an equation is given up after comparing so many pairs of values.
const FUEL: u32 = 5000;

/// An equation that waits for an unknown, such as `plus ?m ?n ≡ 3`.
pub struct Equation {
    sides: [Value; 2],
    blockers: [Option<UnknownId>; 2],
    /// Whether it could be solved as it is, by deciding that an unknown does not depend on a variable.
    is_pattern: bool,
    /// How many variables there were, and how many of them a branch had defined.
    pub depth: Level,
    pub learned: u32,
}

impl Elaborator<'_> {
    pub(in crate::elaborate) fn unify(&mut self, a: &Value, b: &Value) {
        self.with_fuel(|this| this.equate(a, b));
        self.resume_postponed();
    }

    pub(super) fn with_fuel(&mut self, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.inference.unknowns.fuel, FUEL);
        work(self);
        self.inference.unknowns.fuel = outer;
    }

    pub(super) fn burn_fuel(&mut self) -> bool {
        let fuel = &mut self.inference.unknowns.fuel;
        *fuel = fuel.saturating_sub(1);
        *fuel > 0 && self.eval.step()
    }

    /// Tries again the equations whose unknowns have been solved. One from outside a branch waits until that has ended,
    /// so as not to use what the branch has learned.
    pub(super) fn resume_postponed(&mut self) {
        loop {
            let (eval, postponed) = (&self.eval, &mut self.inference.unknowns.postponed);
            let is_ready = |equation: &Equation| {
                equation.learned == eval.learned().len()
                    && equation.blockers.iter().flatten().any(|id| eval.solution(*id).is_some())
            };
            let Some(position) = postponed.iter().rposition(is_ready) else { return };
            let Equation { sides: [a, b], depth, .. } = postponed.remove(position);
            let waiting = postponed.len();
            self.with_fuel(|this| this.equate(&a, &b));
            // What is left of it still belongs to the scope that it came from.
            self.inference.unknowns.postponed.iter_mut().skip(waiting).for_each(|rest| rest.depth = depth);
        }
    }

    /// Precedes the return to so many variables and things learned. The patterns that have waited since then are
    /// solved, while they still can be.
    pub(in crate::elaborate) fn conclude_patterns(&mut self, depth: Level, learned: u32) {
        let is_due = |it: &Equation| it.is_pattern && (it.depth > depth || it.learned > learned);
        while let Some(position) = self.inference.unknowns.postponed.iter().rposition(is_due) {
            let [a, b] = self.inference.unknowns.postponed.remove(position).sides;
            let was_concluding = std::mem::replace(&mut self.inference.unknowns.is_concluding, true);
            self.unify(&a, &b);
            self.inference.unknowns.is_concluding = was_concluding;
        }
    }

    pub(super) fn equate(&mut self, a: &Value, b: &Value) {
        let (a, b) = (self.eval.resolved(a), self.eval.resolved(b));
        if a.is(&b) || !self.burn_fuel() {
            return;
        }
        match (a.as_unknown(), b.as_unknown()) {
            (Some(x), Some(y)) if x == y => {}
            (Some(x), Some(y)) if x < y => self.solve(y, &[], &a),
            (Some(x), _) => self.solve(x, &[], &b),
            (None, Some(y)) => self.solve(y, &[], &a),
            _ if self.has_unknowns(&a) || self.has_unknowns(&b) => with_stack(|| self.equate_forms(a, b)),
            _ => {}
        }
    }

    fn equate_forms(&mut self, a: Value, b: Value) {
        let (Some(x), Some(y)) = (self.head_form(&a), self.head_form(&b)) else { return };
        match (&x, &y) {
            _ if x.is_error() || y.is_error() => {}
            _ if x.as_unknown().is_some() => self.equate(&x, if y.as_unknown().is_some() { &y } else { &b }),
            _ if y.as_unknown().is_some() => self.equate(&a, &y),
            _ if let Some((id, spine)) = self.as_pattern(&x) => self.solve_pattern(id, &spine, [&a, &b], &y),
            _ if let Some((id, spine)) = self.as_pattern(&y) => self.solve_pattern(id, &spine, [&b, &a], &x),
            _ if blocker(&x).is_some() && blocker(&x) == blocker(&y) && self.is_same(&a, &b) => {}
            _ if blocker(&x).or(blocker(&y)).is_some() => {
                self.postpone([a.clone(), b.clone()], [blocker(&x), blocker(&y)]);
                self.relate_sides(&x, &b);
                self.relate_sides(&y, &a);
            }
            (Value::Pi(f), Value::Pi(g)) | (Value::Lam(f), Value::Lam(g))
                if f.binder().relevance == g.binder().relevance =>
            {
                let ty = if matches!(x, Value::Pi(_)) {
                    self.equate(&f.domain(), &g.domain());
                    f.domain()
                } else {
                    Value::ERROR
                };
                self.scoped(|this| {
                    let hint = Some(f.binder().name.clone());
                    let variable = Value::var(this.push(Local { ty, hint, ..Local::default() }));
                    this.equate(&f.apply(variable.clone()), &g.apply(variable));
                });
            }
            (Value::Stuck(p), Value::Stuck(q)) if p.head == q.head => {
                self.equate(&p.subject, &q.subject);
                self.equate_eliminations(&p.elimination, &q.elimination);
            }
            // Equality ignores a phantom parameter, so any solution will do for that.
            (Value::Data(p, xs), Value::Data(q, ys)) if p == q => {
                xs.iter().zip(ys.iter()).for_each(|(x, y)| self.equate(x, y));
            }
            _ => self.eval.relevant_parts(&x, &y).iter().flatten().for_each(|(x, y)| self.equate(x, y)),
        }
    }

    fn equate_eliminations(&mut self, a: &Elimination, b: &Elimination) {
        match (a, b) {
            (Elimination::Apply(Relevance::Relevant, x), Elimination::Apply(Relevance::Relevant, y)) => {
                self.equate(x, y);
            }
            // Two calls of one function that are stuck at the same `case`, as in `plus n ?k ≡ plus n 1`.
            (Elimination::Match(term, xs), Elimination::Match(other, ys)) if Rc::ptr_eq(term, other) => {
                let mut free = Vec::new();
                term.walk(|term, binders| match term {
                    Term::Var(index) if *index >= binders => free.push(index - binders),
                    _ => {}
                });
                free.sort_unstable();
                free.dedup();
                free.into_iter().rev().for_each(|index| self.equate(xs.get(index), ys.get(index)));
            }
            _ => {}
        }
    }

    /// An unknown that is applied to different variables, none of which it may mention. Only then is there at most one
    /// solution.
    fn as_pattern(&mut self, head: &Value) -> Option<(UnknownId, Vec<(Relevance, Level)>)> {
        let (function, args) = head.without_arguments();
        let (id, mut spine) = (function.as_unknown()?, Vec::new());
        for (relevance, arg) in args {
            let Value::Head(Head::Var(level)) = self.head_form(arg)? else { return None };
            if level < self.unknown(id).scope.depth || spine.iter().any(|&(_, other)| other == level) {
                return None;
            }
            spine.push((relevance, level));
        }
        Some((id, spine))
    }

    /// Solves `?F x ≡ P x` with `P`. Equality has no eta, so `\x. P x` would not do where `P` itself turns up.
    fn solve_pattern(&mut self, id: UnknownId, spine: &[(Relevance, Level)], [call, value]: [&Value; 2], head: &Value) {
        let mut function = Some(head);
        for &(relevance, level) in spine.iter().rev() {
            function = match function {
                Some(Value::Stuck(stuck)) if matches!(&stuck.elimination, Elimination::Apply(it, arg) if *it == relevance && arg.is(&Value::var(level))) => {
                    Some(&stuck.subject)
                }
                _ => None,
            };
        }
        let scope = self.unknown(id).scope.depth;
        if let Some(inner) = self.inner_unknown(value, spine).filter(|_| !self.inference.unknowns.is_concluding) {
            return self.add_equation([call.clone(), value.clone()], [Some(id), Some(inner)], true);
        }
        match function
            .filter(|function| !function.is_stuck_match() && !self.eval.mentions(function, |level| level >= scope))
        {
            Some(function) => self.solve(id, &[], function),
            None => self.solve(id, spine, value),
        }
    }

    /// An unknown in `value` that may yet come to mention a variable of `spine`. Solving a pattern would forbid that.
    fn inner_unknown(&mut self, value: &Value, spine: &[(Relevance, Level)]) -> Option<UnknownId> {
        let (all, found) = (&self.inference.unknowns.all, Cell::new(None));
        let is_inner = |id| spine.iter().any(|&(_, level)| level < all[id as usize].scope.depth);
        self.eval.depends_on(value, |mention| {
            if let Mention::Unknown(id) = mention {
                found.set(is_inner(id).then_some(id));
            }
            found.get().is_some()
        });
        found.get()
    }

    /// An equation that has to wait still tells a type: `?f x ≡ Succ k` does that of the result of `?f`.
    fn relate_sides(&mut self, head: &Value, other: &Value) {
        if head.without_arguments().0.as_unknown().is_some()
            && let Some(ty) = self.type_of(head).filter(|ty| self.has_unknowns(ty))
        {
            self.relate_to_type(other, &ty);
        }
    }

    fn postpone(&mut self, sides: [Value; 2], blockers: [Option<UnknownId>; 2]) {
        for id in blockers.into_iter().flatten() {
            let [a, b] = sides.clone();
            self.hinder(id, Hindrance::Stuck(a, b));
        }
        self.add_equation(sides, blockers, false);
    }

    fn add_equation(&mut self, sides: [Value; 2], blockers: [Option<UnknownId>; 2], is_pattern: bool) {
        let (depth, learned) = (self.eval.depth, self.eval.learned().len());
        self.inference.unknowns.postponed.push(Equation { sides, blockers, is_pattern, depth, learned });
    }
}
