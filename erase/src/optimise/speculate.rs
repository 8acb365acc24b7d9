//! Computes a small `let` at once, in place of making its thunk, when all that it looks at has been evaluated.
//!
//! The attempt runs the binding's own steps in their own order, but gives up wherever the original would call or
//! evaluate. So it is quick, cannot fail, and never gets past a proof that has not run. This is what keeps
//! `loop (plus sum x)` from building a chain of thunks when `loop` is not strict.

use std::mem::take;

use crate::ir::{Atom, Attempt, Binding, Branch, Case, Expr, Lambda, Program, Stop, Tail, Try, Var, Variables, deeper};

const LARGEST_ATTEMPT: usize = 96;
/// Each attempt is a branch that all the live variables must cross, so a long run of bindings is left alone.
const MOST_BINDINGS: usize = 64;

pub fn speculate(program: &mut Program) {
    for global in program.reachable() {
        within(&mut program.definitions[global].body, &mut program.variables);
    }
}

fn within(expr: &mut Expr, variables: &mut Variables) {
    // From the last binding to the first, so that what follows one is finished and can become a label's handler.
    let earlier = take(&mut expr.bindings);
    let is_short = earlier.len() <= MOST_BINDINGS;
    expr.children_mut(|child| within(child, variables));
    for mut binding in earlier.into_iter().rev() {
        let attempt =
            if is_short && let Binding::Let(_, value) = &binding { Attempted::of(value, variables) } else { None };
        let (Binding::Let(_, body) | Binding::Rec(_, body) | Binding::Join(_, Lambda { body, .. })) = &mut binding;
        deeper(|| within(body, variables));
        match (binding, attempt) {
            (Binding::Let(var, value), Some(Attempted { done, give_up, body })) => {
                expr.bindings.reverse();
                let thunk = variables.like(var);
                let suspend = Expr::with(Binding::Let(thunk, value), Tail::Jump(done, vec![thunk.into()]));
                let mut bindings = vec![
                    Binding::Join(done, Lambda { params: vec![var], body: take(expr) }),
                    Binding::Join(give_up, Lambda { params: Vec::new(), body: suspend }),
                ];
                bindings.extend(body.bindings);
                bindings.reverse();
                *expr = Expr { bindings, tail: body.tail };
            }
            (binding, _) => expr.bindings.push(binding),
        }
    }
    expr.bindings.reverse();
}

/// An expression that jumps to `done` with the binding's value, or else to `give_up`.
struct Attempted {
    done: Var,
    give_up: Var,
    body: Expr,
}

impl Attempted {
    fn of(value: &Expr, variables: &mut Variables) -> Option<Attempted> {
        if value.is_leaf() || value.is_value() || value.size_within(LARGEST_ATTEMPT).is_none() {
            return None;
        }
        let copy = value.copy(variables);
        let (done, give_up) = (variables.named(&"done".into()), variables.named(&"suspend".into()));
        Some(Attempted { done, give_up, body: Builder { give_up, variables }.expr(copy, done)? })
    }
}

struct Builder<'a> {
    give_up: Var,
    variables: &'a mut Variables,
}

impl Builder<'_> {
    /// Fails if some ordinary path makes a call, for then the attempt would often be wasted.
    fn expr(&mut self, mut expr: Expr, done: Var) -> Option<Expr> {
        for index in 0..expr.bindings.len() {
            match &mut expr.bindings[index] {
                Binding::Let(_, value) if value.is_value() => {}
                Binding::Let(var, value) => {
                    let (var, value, next) = (*var, take(value), self.variables.fresh());
                    let rest = Expr { bindings: expr.bindings.split_off(index + 1), tail: expr.tail };
                    expr.bindings[index] =
                        Binding::Join(next, Lambda { params: vec![var], body: self.expr(rest, done)? });
                    let first = self.expr(value, next)?;
                    expr.bindings.extend(first.bindings);
                    return Some(Expr { bindings: expr.bindings, tail: first.tail });
                }
                Binding::Join(_, handler) => handler.body = self.expr(take(&mut handler.body), done)?,
                Binding::Rec(..) => return None,
            }
        }
        expr.tail = match expr.tail {
            Tail::Return(atom) => Tail::Jump(done, vec![atom]),
            Tail::Jump(label, args) => Tail::Jump(label, args),
            Tail::Stop(Stop::Unreachable) => Tail::Stop(Stop::Unreachable),
            Tail::Stop(_) => self.give_up(),
            Tail::Apply(..) | Tail::Total(_) => return None,
            Tail::Case(case) => self.case(*case, done)?,
            Tail::Try(attempt) => self.attempt(*attempt, done)?,
            value @ (Tail::Lambda(_) | Tail::Construct(..) | Tail::Succ(_)) => {
                let var = self.variables.fresh();
                expr.bindings.push(Binding::Let(var, value.into()));
                Tail::Jump(done, vec![var.into()])
            }
        };
        Some(expr)
    }

    fn case(&mut self, case: Case, done: Var) -> Option<Tail> {
        let branch = |branch: Branch| Some(Branch { body: self.expr(branch.body, done)?, ..branch });
        let branches = case.branches.into_iter().map(branch).collect::<Option<_>>()?;
        let (atom, value) = (case.scrutinee.as_atom()?, self.variables.fresh());
        Some(self.peek(atom, value, Tail::case(Atom::Var(value), case.binder, branches)))
    }

    fn attempt(&mut self, attempt: Try, done: Var) -> Option<Tail> {
        let values = self.variables.several(attempt.operands.len());
        let success = self.expr(attempt.success, done)?;
        let tail = Tail::attempt(attempt.attempt, Atom::all(&values), attempt.results, success, self.give_up());
        Some(attempt.operands.into_iter().zip(values).fold(tail, |tail, (atom, value)| self.peek(atom, value, tail)))
    }

    fn peek(&self, atom: Atom, value: Var, then: Tail) -> Tail {
        Tail::attempt(Attempt::Peek, vec![atom], vec![value], then, self.give_up())
    }

    fn give_up(&self) -> Tail {
        Tail::Jump(self.give_up, Vec::new())
    }
}
