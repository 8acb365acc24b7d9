//! Evaluates at once what is sure to be needed, and computes on machine words the numbers that are needed in full.
//!
//! Callers evaluate the strict arguments of a call. A function whose result is needed in full gets a worker that
//! adds that result to a running sum. `Succ` and addition then only add to the sum, and their recursion is a loop:
//!
//! ```text
//! length = \xs. case xs of           length.total = \sum xs. case xs of
//!   Nil -> 0                           Nil -> sum
//!   Cons y ys -> Succ (length ys)      Cons y ys -> length.total (sum + 1) ys
//! ```

use std::mem::take;

use pifc_core::arithmetic::Operation;
use rustc_hash::FxHashMap;

use super::demand::{Demand, Demands};
use super::occurrences::Occurrences;
use crate::ir::{Atom, Attempt, Binding, Expr, Global, Lambda, Program, Stop, Tail, Var, deeper};

pub fn evaluate_early(program: &mut Program) {
    let mut rewriter = Rewriter {
        demands: Demands::new(program),
        occurrences: Occurrences::default(),
        workers: FxHashMap::default(),
        waiting_workers: Vec::new(),
        addends: FxHashMap::default(),
        steps: Vec::new(),
        program,
    };
    // Workers are made from the definitions as they were, so none is replaced before the end.
    let mut rewritten = Vec::new();
    for global in rewriter.program.reachable() {
        let body = rewriter.program.definitions[global].body.clone();
        rewritten.push((global, rewriter.root(body, Want::Head)));
    }
    while let Some((origin, worker)) = rewriter.waiting_workers.pop() {
        rewritten.push((worker, rewriter.worker_body(origin)));
    }
    rewritten.into_iter().for_each(|(global, body)| program.definitions[global].body = body);
}

/// What an expression is to give.
#[derive(Clone, Copy)]
enum Want {
    Head,
    /// Its value in full, added to this word.
    Sum(Atom),
}

enum Step {
    Bind(Binding),
    Force(Var, Expr),
}

struct Rewriter<'a> {
    program: &'a mut Program,
    demands: Demands,
    occurrences: Occurrences,
    workers: FxHashMap<Global, Global>,
    waiting_workers: Vec<(Global, Global)>,
    /// Numbers that are needed in full at their one use. Each is computed there, where it can join a sum.
    addends: FxHashMap<Var, Expr>,
    /// What comes before the tails of the expressions that are being built.
    steps: Vec<Step>,
}

impl Rewriter<'_> {
    fn root(&mut self, mut expr: Expr, want: Want) -> Expr {
        self.occurrences.count(&mut expr);
        self.demands.analyse(self.program, &expr, want.demand());
        self.block(expr, want)
    }

    fn worker_body(&mut self, origin: Global) -> Expr {
        let copy = self.program.definitions[origin].body.copy(&mut self.program.variables);
        let Tail::Lambda(lambda) = copy.tail else { unreachable!("only a function has a worker") };
        let Lambda { mut params, body } = *lambda;
        params.insert(0, self.program.variables.named(&"sum".into()));
        let body = self.root(body, Want::Sum(params[0].into()));
        Tail::lambda(params, body).into()
    }

    fn block(&mut self, expr: Expr, want: Want) -> Expr {
        let start = self.steps.len();
        let mut result = Expr::from(self.expr(expr, want));
        for step in self.steps.drain(start..).rev() {
            match step {
                Step::Bind(binding) => result.bindings.push(binding),
                Step::Force(var, value) => {
                    result.bindings.reverse();
                    result = Tail::force(var, value, result).into();
                }
            }
        }
        result.bindings.reverse();
        result
    }

    fn expr(&mut self, expr: Expr, want: Want) -> Tail {
        deeper(|| {
            expr.bindings.into_iter().for_each(|binding| self.binding(binding, want));
            self.tail(expr.tail, want)
        })
    }

    fn binding(&mut self, binding: Binding, want: Want) {
        let step = match binding {
            Binding::Let(var, value) => match self.demands.on(var) {
                Demand::Full if self.occurrences.of(var).uses == 1 => return drop(self.addends.insert(var, value)),
                Demand::Full => Step::Force(var, self.block(value, Want::FULL)),
                Demand::Head if !value.is_value() => Step::Force(var, self.block(value, Want::Head)),
                _ => Step::Bind(Binding::Let(var, self.block(value, Want::Head))),
            },
            Binding::Rec(var, value) => Step::Bind(Binding::Rec(var, self.block(value, Want::Head))),
            Binding::Join(label, Lambda { params, body }) => {
                Step::Bind(Binding::Join(label, Lambda { params, body: self.block(body, want) }))
            }
        };
        self.steps.push(step);
    }

    fn tail(&mut self, tail: Tail, want: Want) -> Tail {
        match (tail, want) {
            (Tail::Return(number), Want::Sum(sum)) => self.add(sum, number),
            (Tail::Total([sum, number]), Want::Head) => self.add(sum, number),
            (Tail::Succ([count, number]) | Tail::Total([count, number]), Want::Sum(sum)) => {
                let sum = self.force(Tail::Total([sum, count]));
                self.add(sum, number)
            }
            (Tail::Apply(function, args), _) => self.call(function, args, want),
            (Tail::Lambda(lambda), _) => {
                let lambda = Tail::lambda(lambda.params, self.block(lambda.body, Want::Head));
                self.finish(lambda, want)
            }
            (value @ Tail::Construct(..), _) => self.finish(value, want),
            (Tail::Case(mut case), _) => {
                let scrutinee = if self.demands.on(case.binder) == Demand::Full { Want::FULL } else { Want::Head };
                case.scrutinee = self.block(take(&mut case.scrutinee), scrutinee);
                case.branches.iter_mut().for_each(|branch| branch.body = self.block(take(&mut branch.body), want));
                Tail::Case(case)
            }
            (Tail::Try(attempt), Want::Sum(_)) if attempt.attempt == Attempt::WantedInFull => {
                self.expr(attempt.failure, want)
            }
            (Tail::Try(mut attempt), _) => {
                attempt.success = self.block(take(&mut attempt.success), want);
                attempt.failure = self.block(take(&mut attempt.failure), want);
                Tail::Try(attempt)
            }
            (Tail::Jump(label, args), _) => {
                Tail::Jump(label, args.into_iter().map(|arg| self.argument(arg, Demand::Lazy)).collect())
            }
            (tail, _) => tail,
        }
    }

    fn add(&mut self, sum: Atom, number: Atom) -> Tail {
        match number.as_var().and_then(|var| self.addends.remove(&var)) {
            Some(value) => self.expr(value, Want::Sum(sum)),
            None => Tail::Total([sum, number]),
        }
    }

    fn call(&mut self, function: Atom, mut args: Vec<Atom>, want: Want) -> Tail {
        let known = function.as_global().and_then(|callee| Some((callee, self.program.function(callee)?.params.len())));
        let (Some((callee, arity)), Want::Sum(sum)) = (known.filter(|&(_, arity)| arity == args.len()), want) else {
            if let Some((callee, _)) = known.filter(|&(_, arity)| arity <= args.len()) {
                self.arguments(callee, &mut args, Demand::Head);
            }
            return self.finish(Tail::Apply(function, args), want);
        };
        let is_all_full = self.demands.of_call(callee, Demand::Full) == vec![Demand::Full; arity];
        match (self.program.definitions[callee].arithmetic, &args[..]) {
            (Some(arithmetic), &[first, second]) if arithmetic.op == Operation::Add && is_all_full => {
                let is_addend = |atom: Atom| atom.as_var().is_some_and(|var| self.addends.contains_key(&var));
                let (first, last) =
                    if is_addend(first) && !is_addend(second) { (second, first) } else { (first, second) };
                let sum = self.total(sum, first);
                self.add(sum, last)
            }
            (Some(arithmetic), [_, _]) => {
                self.arguments(callee, &mut args, Demand::Full);
                if !is_all_full {
                    return self.finish(Tail::Apply(function, args), want);
                }
                let (operands, result) = (arithmetic.operands(args[0], args[1]), self.program.variables.fresh());
                let success = Tail::Total([sum, result.into()]);
                Tail::attempt(
                    Attempt::Compute(arithmetic.op),
                    operands,
                    vec![result],
                    success,
                    Tail::Stop(Stop::Overflow),
                )
            }
            _ => {
                self.arguments(callee, &mut args, Demand::Full);
                args.insert(0, sum);
                Tail::Apply(Atom::Global(self.worker(callee)), args)
            }
        }
    }

    /// Gives what is wanted of a step that gives only a head.
    fn finish(&mut self, step: Tail, want: Want) -> Tail {
        if let Want::Sum(sum) = want { Tail::Total([sum, self.force(step)]) } else { step }
    }

    fn arguments(&mut self, callee: Global, args: &mut [Atom], result: Demand) {
        for (arg, demand) in args.iter_mut().zip(self.demands.of_call(callee, result).to_vec()) {
            *arg = self.argument(*arg, demand);
        }
    }

    fn argument(&mut self, arg: Atom, demand: Demand) -> Atom {
        match arg {
            Atom::Var(var) if self.addends.contains_key(&var) => self.total(Atom::ZERO, arg),
            Atom::Var(_) | Atom::Global(_) if demand == Demand::Full => self.total(Atom::ZERO, arg),
            Atom::Var(_) | Atom::Global(_) if demand == Demand::Head => self.force(Tail::Return(arg)),
            _ => arg,
        }
    }

    fn total(&mut self, sum: Atom, number: Atom) -> Atom {
        let total = self.block(number.into(), Want::Sum(sum));
        self.force(total)
    }

    fn force(&mut self, value: impl Into<Expr>) -> Atom {
        let var = self.program.variables.fresh();
        self.steps.push(Step::Force(var, value.into()));
        var.into()
    }

    fn worker(&mut self, origin: Global) -> Global {
        *self.workers.entry(origin).or_insert_with(|| {
            let worker = self.program.derive(origin, "total", Expr::default());
            self.waiting_workers.push((origin, worker));
            worker
        })
    }
}

impl Want {
    const FULL: Want = Want::Sum(Atom::ZERO);

    fn demand(self) -> Demand {
        if let Want::Head = self { Demand::Head } else { Demand::Full }
    }
}
