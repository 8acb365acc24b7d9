//! Inlines a small recursive function into itself once, wherever it waits for its own result.
//!
//! ```text
//! size = \t. ... case size l of ...        ⟶        size = \t. ... case (case l of { Leaf -> 0; Node ... }) of ...
//! ```
//!
//! Half of the calls in a tree of recursion are to its base cases, and this spares them a frame. Where the stack has been
//! found shallow, the copy runs in the same frame, so it need not ask again.

use std::mem::take;

use crate::ir::{Atom, Attempt, Binding, Expr, Global, Program, Tail, Variables};

const LARGEST_COPY: usize = 24;
/// A function may be this much larger, since a part of it is only for a deep stack.
const LARGEST_FUNCTION: usize = 4 * LARGEST_COPY;

pub fn unroll_recursion(program: &mut Program) {
    for global in program.reachable() {
        let definition = &mut program.definitions[global];
        if definition.is_recognised() || definition.body.size_within(LARGEST_FUNCTION).is_none() {
            continue;
        }
        let (anywhere, mut if_shallow) = (definition.body.clone(), definition.body.clone());
        let Some((lambda, copy)) = definition.body.as_lambda_mut().zip(if_shallow.as_lambda_mut()) else { continue };
        assume_shallow(&mut copy.body);
        Unroller { global, if_shallow: &if_shallow, variables: &mut program.variables }
            .expr(&mut lambda.body, &anywhere);
    }
}

fn assume_shallow(expr: &mut Expr) {
    expr.run_now_mut(assume_shallow);
    if let Tail::Try(attempt) = &mut expr.tail
        && attempt.attempt == Attempt::Shallow
    {
        let success = take(&mut attempt.success);
        expr.bindings.extend(success.bindings);
        expr.tail = success.tail;
    }
}

struct Unroller<'a> {
    global: Global,
    if_shallow: &'a Expr,
    variables: &'a mut Variables,
}

impl Unroller<'_> {
    fn expr(&mut self, expr: &mut Expr, source: &Expr) {
        match &mut expr.tail {
            Tail::Try(attempt) if attempt.attempt == Attempt::Shallow => {
                self.expr(&mut attempt.success, self.if_shallow);
            }
            _ => expr.run_now_mut(|part| self.expr(part, source)),
        }
        if let Tail::Case(case) = &mut expr.tail
            && let Tail::Apply(callee, _) = &mut case.scrutinee.tail
            && *callee == Atom::Global(self.global)
            && source.size_within(LARGEST_COPY).is_some()
        {
            let copy = self.variables.fresh();
            *callee = copy.into();
            case.scrutinee.bindings.push(Binding::Let(copy, source.copy(self.variables)));
        }
    }
}
