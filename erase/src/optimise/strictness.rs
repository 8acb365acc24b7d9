//! Let-to-case: evaluates at once what is sure to be needed, and computes on words the numbers that are needed in full.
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
use std::rc::Rc;

use pifc_core::arithmetic::Operation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::{Demand, Demands};
use super::depth::{conduits, hands_on_recursion, recursive_results};
use super::occurrences::Occurrences;
use crate::ir::{Atom, Attempt, Binding, Expr, Global, Lambda, Law, Program, Tail, Var, deeper};
use crate::provenance::Heirs;

/// An expression up to this size is copied for a deep stack. In a larger one the recursion stays lazy.
const LARGEST_DEEP_COPY: usize = 60;

pub fn evaluate_early(program: &mut Program) {
    let (kept_lazy, mut components) = (conduits(program), FxHashMap::default());
    for component in program.components().into_iter().filter(|component| component.is_recursive) {
        let members: Rc<FxHashSet<Global>> = Rc::new(component.members.iter().copied().collect());
        components.extend(component.members.into_iter().map(|member| (member, members.clone())));
    }
    let mut rewriter = Rewriter {
        demands: Demands::new(program),
        occurrences: Occurrences::default(),
        workers: FxHashMap::default(),
        waiting_workers: Vec::new(),
        addends: FxHashMap::default(),
        steps: Vec::new(),
        recursive_with: Rc::default(),
        kept_lazy,
        program,
    };
    // Workers are made from the definitions as they were, so none is replaced before the end.
    let mut rewritten = Vec::new();
    for global in rewriter.program.reachable() {
        let body = rewriter.program.definitions[global].body.clone();
        rewriter.recursive_with = components.get(&global).cloned().unwrap_or_default();
        rewritten.push((global, rewriter.root(body, Want::Head)));
    }
    while let Some((origin, worker)) = rewriter.waiting_workers.pop() {
        rewriter.recursive_with = components.get(&origin).cloned().unwrap_or_default();
        rewritten.push((worker, rewriter.worker_body(origin)));
    }
    rewritten.into_iter().for_each(|(global, body)| program.definitions[global].body = body);
}

/// What an expression is to give.
#[derive(Clone, Copy)]
enum Want {
    Head,
    /// Its value in full, added to this finite number.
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
    /// The definitions that may lead back to the one that is being rewritten.
    recursive_with: Rc<FxHashSet<Global>>,
    /// Thunks that are needed, but that would make a deep recursion if they were evaluated early.
    kept_lazy: FxHashSet<Var>,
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
        self.enclose(|this| this.expr(expr, want))
    }

    fn enclose(&mut self, build: impl FnOnce(&mut Self) -> Tail) -> Expr {
        let start = self.steps.len();
        let mut result = Expr::from(build(self));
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
        let mut deepening = recursive_results(self.program, &expr, &self.recursive_with);
        // With one use that is no argument, it is computed there, as a part of the sum.
        let moves = |var: Var| self.occurrences.of(var).uses == 1 && !is_argument(&expr, var);
        deepening.retain(|&var| self.demands.on(var) != Demand::Lazy && !moves(var));
        if deepening.is_empty() {
            return self.straight(expr, want);
        }
        if expr.size_within(LARGEST_DEEP_COPY).is_none() {
            self.kept_lazy.extend(deepening);
            return self.straight(expr, want);
        }
        self.by_depth(expr, want, want)
    }

    /// Chooses at run time between the expression and a copy, of whose variables nothing is known to be needed.
    fn by_depth(&mut self, expr: Expr, want: Want, if_deep: Want) -> Tail {
        for var in expr.free_variables() {
            if let Some(value) = self.addends.remove(&var) {
                let value = self.block(value, Want::FULL);
                self.steps.push(Step::Force(var, value));
            }
        }
        let lazy = expr.copy(&mut self.program.variables);
        lazy.binders(|&var| _ = self.kept_lazy.insert(var));
        let deep = self.block(lazy, if_deep);
        let shallow = self.enclose(|this| this.straight(expr, want));
        Tail::test(Attempt::Shallow, Vec::new(), shallow, deep)
    }

    fn straight(&mut self, expr: Expr, want: Want) -> Tail {
        deeper(|| {
            expr.bindings.into_iter().for_each(|binding| self.binding(binding, want));
            self.tail(expr.tail, want)
        })
    }

    fn binding(&mut self, binding: Binding, want: Want) {
        let step = match binding {
            Binding::Let(var, value) => match self.demands.on(var) {
                _ if self.kept_lazy.contains(&var) => Step::Bind(Binding::Let(var, self.block(value, Want::Head))),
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
                let is_full = self.demands.on(case.binder) == Demand::Full;
                let deepens = is_full && hands_on_recursion(self.program, &case, &self.recursive_with);
                let scrutinee = take(&mut case.scrutinee);
                case.scrutinee = match deepens {
                    true => self.enclose(|this| this.by_depth(scrutinee, Want::FULL, Want::Head)),
                    false => self.block(scrutinee, if is_full { Want::FULL } else { Want::Head }),
                };
                case.branches.iter_mut().for_each(|branch| branch.body = self.block(take(&mut branch.body), want));
                Tail::Case(case)
            }
            (Tail::Try(attempt), Want::Sum(_)) if matches!(attempt.attempt, Attempt::WantedInFull { .. }) => {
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
            Some(value) => {
                let heirs = Heirs::of(number, &value, &self.program.variables);
                let tail = self.expr(value, Want::Sum(sum));
                heirs.inherit(&mut self.program.variables);
                tail
            }
            None => Tail::Total([sum, number]),
        }
    }

    fn call(&mut self, function: Atom, mut args: Vec<Atom>, want: Want) -> Tail {
        let known = function.as_global().and_then(|callee| Some((callee, self.program.function(callee)?.params.len())));
        // A worker that is given a thunk would have to test its arguments everywhere.
        let passes_thunk = args.iter().any(|&arg| self.is_kept_lazy(arg));
        let exact = known.filter(|&(_, arity)| arity == args.len() && !passes_thunk);
        let (Some((callee, _)), Want::Sum(sum)) = (exact, want) else {
            if let Some((callee, _)) = known.filter(|&(_, arity)| arity <= args.len()) {
                self.arguments(callee, &mut args, Demand::Head);
            }
            args.iter_mut().for_each(|arg| *arg = self.argument(*arg, Demand::Lazy));
            return self.finish(Tail::Apply(function, args), want);
        };
        let demands = self.demands.of_arguments(self.program, callee, &args, Demand::Full);
        let is_full = |at: usize| demands.get(at) == Some(&Demand::Full) || matches!(args[at], Atom::Number(_));
        let is_all_full = (0..args.len()).all(is_full);
        let definition = &self.program.definitions[callee];
        let (is_recognised, law) = (definition.is_recognised(), definition.law);
        if let (Some(Operation::Add), true) = (definition.arithmetic.map(|it| it.op), is_all_full) {
            // The operand that is computed last is a loop. That should be the one that is a loop when it is lazy.
            let is_addend = |at: usize| args[at].as_var().is_some_and(|var| self.addends.contains_key(&var));
            let lazier = usize::from(!matches!(law, Some(Law::Lift(1) | Law::Shift(1))));
            let last = if is_addend(1 - lazier) && !is_addend(lazier) { 1 - lazier } else { lazier };
            let sum = self.total(sum, args[1 - last]);
            return self.add(sum, args[last]);
        }
        self.arguments(callee, &mut args, Demand::Full);
        match self.program.definitions[callee].arithmetic {
            Some(arithmetic) if is_all_full => {
                let result = self.program.variables.fresh();
                Tail::exactly(
                    arithmetic.op,
                    arithmetic.operands(args[0], args[1]),
                    result,
                    Tail::Total([sum, result.into()]),
                )
            }
            _ if is_recognised => self.finish(Tail::Apply(function, args), want),
            _ => {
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
        let demands = self.demands.of_arguments(self.program, callee, args, result);
        // A comparison hands on neither operand, so to wait for one here takes no more stack than it would there.
        let compares = self.program.definitions[callee].arithmetic.is_some_and(|it| it.op.is_comparison());
        for (arg, demand) in args.iter_mut().zip(demands) {
            *arg = self.argument(*arg, demand);
            if compares && demand != Demand::Lazy && self.is_kept_lazy(*arg) {
                *arg = self.force(Tail::Return(*arg));
            }
        }
    }

    fn argument(&mut self, arg: Atom, demand: Demand) -> Atom {
        match arg {
            Atom::Var(var) if self.addends.contains_key(&var) => self.total(Atom::ZERO, arg),
            _ if self.is_kept_lazy(arg) => arg,
            Atom::Var(_) | Atom::Global(_) if demand == Demand::Full => self.total(Atom::ZERO, arg),
            Atom::Var(_) | Atom::Global(_) if demand == Demand::Head => self.force(Tail::Return(arg)),
            _ => arg,
        }
    }

    fn is_kept_lazy(&self, atom: Atom) -> bool {
        atom.as_var().is_some_and(|var| self.kept_lazy.contains(&var))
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

fn is_argument(expr: &Expr, var: Var) -> bool {
    expr.any_part(|part| matches!(&part.tail, Tail::Apply(_, args) if args.contains(&var.into())))
}

impl Want {
    const FULL: Want = Want::Sum(Atom::ZERO);

    fn demand(self) -> Demand {
        if let Want::Head = self { Demand::Head } else { Demand::Full }
    }
}
