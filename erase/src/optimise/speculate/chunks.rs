//! Lets a function that builds a list, or anything else one cell at a time, build several cells at once.
//!
//! ```text
//! map = \xs. case xs of Cons y ys -> let rest = map ys in Cons (f y) rest
//! ```
//!
//! Where `ys` is there already, `rest` is attempted, by calling a *stand-in*: the same function as an attempt, with
//! fuel. When that runs out, or meets a thunk, it answers with a thunk of its own call. So a producer's cells come in
//! chunks, each stage of a pipeline passes a chunk on as one, and only one cell in a chunk costs a thunk.
//!
//! The first chunk is short, since often little is wanted. But a chunk of `Succ`s is only a count, so a number starts
//! with a whole one, and the length of a short list is a word at once.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::attempt::{Speculation, StandIn, attempt_body, replace_lets};
use crate::ir::{Atom, Attempt, Binding, Expr, Global, Lambda, Program, Tail, Var, Variables};

/// The stand-in recurses this deep, which should be within what the processor remembers of return addresses.
const CHUNK: Atom = Atom::Number(15);
const FIRST_CHUNK: Atom = Atom::Number(3);
const LARGEST_FUNCTION: usize = 100;

pub fn build_in_chunks(program: &mut Program) {
    for global in program.reachable() {
        let definition = &program.definitions[global];
        let Some(lambda) = definition.body.as_lambda().filter(|_| !definition.is_recognised()) else { continue };
        let is_small = lambda.body.size_within(LARGEST_FUNCTION).is_some();
        // With two calls, the work would be exponential in the fuel.
        if is_small && most_calls(&lambda.body, global, &mut FxHashMap::default()) == 1 {
            add_chunks(program, global, lambda.params.len());
        }
    }
}

/// The most mentions of the function that one run of the expression, with all its thunks, can come to.
fn most_calls(expr: &Expr, function: Global, labels: &mut FxHashMap<Var, usize>) -> usize {
    let mut calls = 0;
    for binding in &expr.bindings {
        match binding {
            Binding::Let(_, value) | Binding::Rec(_, value) => calls += most_calls(value, function, labels),
            Binding::Join(label, handler) => {
                let in_handler = most_calls(&handler.body, function, labels);
                labels.insert(*label, in_handler);
            }
        }
    }
    let mut count = |part: &Expr| most_calls(part, function, labels);
    calls += match &expr.tail {
        // It may be called any number of times.
        Tail::Lambda(lambda) => 2 * count(&lambda.body),
        Tail::Case(case) => count(&case.scrutinee) + case.branches.iter().map(|it| count(&it.body)).max().unwrap_or(0),
        Tail::Try(attempt) => count(&attempt.success).max(count(&attempt.failure)),
        Tail::Jump(label, _) => labels[label],
        _ => 0,
    };
    calls + expr.tail.atoms().filter(|&&atom| atom == Atom::Global(function)).count()
}

fn add_chunks(program: &mut Program, function: Global, arity: usize) {
    let [worker, stand_in] = ["chunks", "ahead"].map(|suffix| program.derive(function, suffix, Expr::default()));
    let (source, variables) = (&program.definitions[function].body, &mut program.variables);
    let [own, ahead] = [(); 2].map(|()| match source.copy(variables).tail {
        Tail::Lambda(lambda) => *lambda,
        _ => unreachable!("a copy has the same form"),
    });
    let mut builder = Builder { function, arity, worker, stand_in, variables, sites: 0, only_counts: true };
    let Some(ahead) = builder.stand_in(ahead).filter(|_| builder.sites > 0) else { return };
    let own = builder.worker(own);
    let first_fuel = if builder.only_counts { CHUNK } else { FIRST_CHUNK };
    let params = variables.several(arity);
    let first = Tail::Apply(Atom::Global(worker), [Atom::all(&params), vec![first_fuel]].concat());
    for (global, body) in [(function, Tail::lambda(params, first)), (worker, own), (stand_in, ahead)] {
        program.definitions[global].body = body.into();
    }
}

struct Builder<'a> {
    function: Global,
    arity: usize,
    /// The function with a further parameter: the fuel for the cells after the first.
    worker: Global,
    stand_in: Global,
    variables: &'a mut Variables,
    /// How many thunks have been attempted.
    sites: usize,
    /// Whether each of those is the rest of a `Succ`.
    only_counts: bool,
}

impl Builder<'_> {
    fn worker(&mut self, Lambda { mut params, mut body }: Lambda) -> Tail {
        let fuel = self.variables.named(&"fuel".into());
        self.attempt_thunks(&mut body, fuel);
        params.push(fuel);
        Tail::lambda(params, body)
    }

    fn stand_in(&mut self, Lambda { mut params, body }: Lambda) -> Option<Tail> {
        let [fuel, less, give_up, thunk] =
            ["fuel", "fuel", "suspend", "rest"].map(|name| self.variables.named(&name.into()));
        let mut body = attempt_body(body, give_up, self.with_fuel(less), self.variables)?;
        self.attempt_thunks(&mut body, less);
        let call = Tail::Apply(Atom::Global(self.worker), [Atom::all(&params), vec![CHUNK]].concat());
        let suspend = Expr::with(Binding::Let(thunk, call.into()), Tail::Return(thunk.into()));
        let body = if_fuel(fuel, less, body, give_up).under(Binding::join(give_up, Vec::new(), suspend));
        params.push(fuel);
        Some(Tail::lambda(params, body))
    }

    /// Also sends the calls that remain to the worker.
    fn attempt_thunks(&mut self, expr: &mut Expr, fuel: Var) {
        expr.run_now_mut(|part| self.attempt_thunks(part, fuel));
        self.call_worker(&mut expr.tail, fuel.into());
        // Anything more than building a cell might give up, and throw the chunk away.
        if !expr.tail.is_value() {
            return;
        }
        let attempt = |binding: &mut Binding| {
            let Binding::Let(_, value) = binding else { return None };
            if value.is_value() || !value.mentions(self.function) {
                return None;
            }
            let mut attempt = Speculation::of(value, Some(self.with_fuel(fuel)), self.variables)?;
            if !attempt.body.mentions(self.stand_in) {
                return None;
            }
            let unused = self.variables.fresh();
            attempt.body = if_fuel(fuel, unused, take(&mut attempt.body), attempt.give_up);
            value.walk_mut(&mut |part| self.call_worker(&mut part.tail, CHUNK));
            self.sites += 1;
            self.only_counts &= matches!(expr.tail, Tail::Succ(_));
            Some(attempt)
        };
        let attempts = expr.bindings.iter_mut().map(attempt).collect();
        replace_lets(expr, attempts, self.variables);
    }

    fn call_worker(&self, tail: &mut Tail, fuel: Atom) {
        if let Tail::Apply(Atom::Global(callee), args) = tail
            && (*callee, args.len()) == (self.function, self.arity)
        {
            *callee = self.worker;
            args.push(fuel);
        }
    }

    fn with_fuel(&self, fuel: Var) -> StandIn {
        StandIn { function: self.function, arity: self.arity, stand_in: self.stand_in, fuel: fuel.into() }
    }
}

fn if_fuel(fuel: Var, less: Var, then: Expr, give_up: Var) -> Expr {
    Tail::attempt(Attempt::Spend, vec![fuel.into()], vec![less], then, Tail::go_to(give_up)).into()
}
