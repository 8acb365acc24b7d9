//! Rewrites an expression into an attempt at it, and puts that in place of a `let`.

use std::mem::take;

use pifc_core::arithmetic::Operation;

use crate::ir::{
    Atom, Attempt, Binding, Branch, Case, Effort, Expr, Global, Mode, Pattern, Stop, Tail, Try, Var, Variables,
};

/// An expression that jumps to `done` with a value or a thunk, or else to `give_up`.
pub struct Speculation {
    pub done: Var,
    pub give_up: Var,
    pub body: Expr,
}

/// The one call that an attempt may make, and only as its last step: for `function`, one of `stand_in` with this further argument.
#[derive(Clone, Copy)]
pub struct StandIn {
    pub function: Global,
    pub arity: usize,
    pub stand_in: Global,
    pub fuel: Atom,
}

/// Puts each attempt in place of the expression's binding at the same position.
pub fn replace_lets(expr: &mut Expr, attempts: Vec<Option<Speculation>>, variables: &mut Variables) {
    for (index, attempt) in attempts.into_iter().enumerate().rev() {
        let (Some(Speculation { done, give_up, body }), Binding::Let(var, value)) =
            (attempt, &mut expr.bindings[index])
        else {
            continue;
        };
        let (var, thunk) = (*var, variables.like(*var));
        let suspend = Expr::with(Binding::Let(thunk, take(value)), Tail::Jump(done, vec![thunk.into()]));
        let rest = Expr { bindings: expr.bindings.split_off(index + 1), tail: take(&mut expr.tail) };
        expr.bindings[index] = Binding::join(done, vec![var], rest);
        expr.bindings.push(Binding::join(give_up, Vec::new(), suspend));
        expr.bindings.extend(body.bindings);
        expr.tail = body.tail;
    }
}

impl Speculation {
    /// Without a stand-in, an attempt is all or nothing: it makes no thunk, and there is none if any path has a call.
    pub fn of(value: &Expr, stand_in: Option<StandIn>, variables: &mut Variables) -> Option<Speculation> {
        let [done, give_up] = ["done", "suspend"].map(|name| variables.named(&name.into()));
        let copy = value.copy(variables);
        let mut rewriter = Rewriter { give_up, end: Some(done), stand_in, variables, may_succeed: false };
        let body = rewriter.expr(copy, Some(done))?;
        rewriter.may_succeed.then_some(Speculation { done, give_up, body })
    }
}

/// An attempt at a function's body, which returns its result or jumps to `give_up`.
pub fn attempt_body(body: Expr, give_up: Var, stand_in: StandIn, variables: &mut Variables) -> Option<Expr> {
    Rewriter { give_up, end: None, stand_in: Some(stand_in), variables, may_succeed: false }.expr(body, None)
}

struct Rewriter<'a> {
    give_up: Var,
    /// Where the result of the whole attempt goes.
    end: Option<Var>,
    stand_in: Option<StandIn>,
    variables: &'a mut Variables,
    may_succeed: bool,
}

impl Rewriter<'_> {
    /// The result goes to the label `done`, or else is returned.
    fn expr(&mut self, mut expr: Expr, done: Option<Var>) -> Option<Expr> {
        for index in 0..expr.bindings.len() {
            match &mut expr.bindings[index] {
                Binding::Join(label, handler) => {
                    let (label, body) = (*label, self.expr(take(&mut handler.body), done));
                    // A label that makes a call is no obstacle if only the slow path of arithmetic goes there.
                    let Some(body) = body else {
                        let rest = self.rest(&mut expr, index, done).filter(|rest| !jumps_to(rest, label))?;
                        return Some(after(expr.bindings, rest));
                    };
                    handler.body = body;
                }
                Binding::Let(_, value) if value.is_value() || self.stand_in.is_some() => {}
                Binding::Let(var, value) => {
                    let (var, value) = (*var, take(value));
                    let rest = self.rest(&mut expr, index, done)?;
                    return Some(after(expr.bindings, self.sequence(value, var, rest)?));
                }
                Binding::Rec(..) => return None,
            }
        }
        let var = self.variables.fresh();
        let give = |atom: Atom| done.map_or(Tail::Return(atom), |done| Tail::Jump(done, vec![atom]));
        self.may_succeed |= !matches!(expr.tail, Tail::Stop(_) | Tail::Case(_) | Tail::Jump(..));
        let last: Expr = match expr.tail {
            Tail::Return(atom) => give(atom).into(),
            tail @ (Tail::Jump(..) | Tail::Stop(Stop::Unreachable)) => tail.into(),
            Tail::Stop(_) => self.give_up().into(),
            Tail::Case(case) => self.case(*case, done)?,
            Tail::Try(attempt) => self.attempt(*attempt, done)?,
            Tail::Total([sum, number]) => {
                // Only this test shows that what is to be added up is a number at all.
                let [value, finite] = [(); 2].map(|()| self.variables.fresh());
                let add = Attempt::Compute(Operation::Add, Effort::Word);
                let add = Tail::attempt(add, vec![sum, finite.into()], vec![var], give(var.into()), self.give_up());
                let add = if sum == Atom::ZERO { give(finite.into()) } else { add };
                self.need(Attempt::Peek, number, value, self.need(Attempt::Finite, value.into(), finite, add)).into()
            }
            Tail::Apply(callee, mut args) => {
                let StandIn { function, arity, stand_in, fuel } = self.stand_in?;
                if callee != Atom::Global(function) || args.len() != arity || done != self.end {
                    return Some(after(expr.bindings, self.give_up().into()));
                }
                args.push(fuel);
                let call = Tail::Apply(Atom::Global(stand_in), args);
                let branches = vec![Branch::plain(Pattern::Any, give(var.into()))];
                let waited = |call: Tail| Case { scrutinee: call.into(), binder: var, branches, mode: Mode::Ahead };
                if done.is_some() { Tail::Case(Box::new(waited(call))) } else { call }.into()
            }
            value if done.is_none() => value.into(),
            value @ (Tail::Lambda(_) | Tail::Construct(..) | Tail::Succ(_)) => {
                Expr::with(Binding::Let(var, value.into()), give(var.into()))
            }
        };
        Some(after(expr.bindings, last))
    }

    /// Takes out the binding at `index` and all that follows it, and rewrites what follows.
    fn rest(&mut self, expr: &mut Expr, index: usize, done: Option<Var>) -> Option<Expr> {
        let rest = Expr { bindings: expr.bindings.split_off(index + 1), tail: take(&mut expr.tail) };
        expr.bindings.pop();
        self.expr(rest, done)
    }

    /// Attempts `first`, names its result, and goes on with `then`, which is an attempt already.
    fn sequence(&mut self, first: Expr, result: Var, then: Expr) -> Option<Expr> {
        let next = self.variables.fresh();
        Some(self.expr(first, Some(next))?.under(Binding::join(next, vec![result], then)))
    }

    fn case(&mut self, case: Case, done: Option<Var>) -> Option<Expr> {
        let branch = |branch: Branch| Some(Branch { body: self.expr(branch.body, done)?, ..branch });
        let branches = case.branches.into_iter().map(branch).collect::<Option<_>>()?;
        let [result, value] = [(); 2].map(|()| self.variables.fresh());
        let choice = Tail::case(Atom::Var(value), case.binder, branches);
        match case.scrutinee.as_atom() {
            Some(atom) => Some(self.need(Attempt::Peek, atom, value, choice).into()),
            None => {
                self.sequence(case.scrutinee, result, self.need(Attempt::Peek, result.into(), value, choice).into())
            }
        }
    }

    fn attempt(&mut self, attempt: Try, done: Option<Var>) -> Option<Expr> {
        let quick = match attempt.attempt {
            Attempt::WantedInFull { .. } | Attempt::Shallow => return self.expr(attempt.failure, done),
            Attempt::Compute(op @ (Operation::Add | Operation::Multiply), _) => Attempt::Compute(op, Effort::Word),
            Attempt::Compute(op @ (Operation::Divide | Operation::Remainder), _)
                if attempt.operands[1].as_number().is_none() =>
            {
                Attempt::Compute(op, Effort::Word)
            }
            Attempt::Compute(op, _) => Attempt::Compute(op, Effort::Modest),
            Attempt::Finite => Attempt::Finite,
            Attempt::Settle => Attempt::Peek,
            _ => return None,
        };
        // Without the slow path, it is here that an updated thunk must be looked into. A literal stays in sight.
        let success = self.expr(attempt.success, done)?;
        let seen = |&atom: &Atom| if let Atom::Number(_) = atom { atom } else { self.variables.fresh().into() };
        let values: Vec<Atom> = attempt.operands.iter().map(seen).collect();
        let tail = Tail::attempt(quick, values.clone(), attempt.results, success, self.give_up());
        let unseen = attempt.operands.into_iter().zip(values).filter_map(|(atom, value)| Some((atom, value.as_var()?)));
        Some(unseen.fold(tail, |then, (atom, value)| self.need(Attempt::Peek, atom, value, then)).into())
    }

    fn need(&self, attempt: Attempt, operand: Atom, result: Var, then: Tail) -> Tail {
        Tail::attempt(attempt, vec![operand], vec![result], then, self.give_up())
    }

    fn give_up(&self) -> Tail {
        Tail::go_to(self.give_up)
    }
}

fn jumps_to(expr: &Expr, label: Var) -> bool {
    expr.any_part(|part| matches!(part.tail, Tail::Jump(target, _) if target == label))
}

fn after(mut bindings: Vec<Binding>, rest: Expr) -> Expr {
    bindings.extend(rest.bindings);
    Expr { bindings, tail: rest.tail }
}
