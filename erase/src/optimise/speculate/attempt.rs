//! Rewrites an expression into an attempt at it, and puts that in place of a `let`.

use std::mem::take;

use pifc_core::arithmetic::Operation;

use crate::ir::{
    Atom, Attempt, Binding, Branch, Case, Expr, Fuel, Global, Lambda, Mode, Pattern, Stop, Tail, Try, Var, Variables,
};

/// Each attempt is a branch that all the live variables must cross, so a longer run of bindings is left alone.
const MOST_BINDINGS: usize = 64;

/// An expression that jumps to `done` with a value or a thunk, or else to `give_up`.
pub struct Speculation {
    pub done: Var,
    pub give_up: Var,
    pub body: Expr,
}

/// What differs between the two sorts of attempt.
pub trait Speculator {
    fn variables(&mut self) -> &mut Variables;

    /// A function that does what this one does, as far as it safely can. With none, no attempt may call it.
    fn stand_in(&mut self, _function: Global) -> Option<Global> {
        None
    }

    /// Whether the value that a `case` names is always a word.
    fn is_word(&self, _binder: Var) -> bool {
        false
    }

    /// Whether there are stand-ins. If not, an attempt is all or nothing: it makes no thunk, and takes no slow path.
    const MAKES_CALLS: bool;
}

/// Puts attempts in place of those of the expression's own `let`s that `choose` gives one for.
pub fn replace_lets<S: Speculator>(
    expr: &mut Expr,
    speculator: &mut S,
    mut choose: impl FnMut(&mut S, Var, &Expr) -> Option<Speculation>,
) {
    if expr.bindings.len() > MOST_BINDINGS {
        return;
    }
    for index in (0..expr.bindings.len()).rev() {
        let Binding::Let(var, value) = &mut expr.bindings[index] else { continue };
        let Some(Speculation { done, give_up, body }) = choose(speculator, *var, value) else { continue };
        let (var, thunk) = (*var, speculator.variables().like(*var));
        let suspend = Expr::with(Binding::Let(thunk, take(value)), Tail::Jump(done, vec![thunk.into()]));
        let rest = Expr { bindings: expr.bindings.split_off(index + 1), tail: take(&mut expr.tail) };
        expr.bindings[index] = Binding::Join(done, Lambda { params: vec![var], body: rest });
        expr.bindings.push(Binding::Join(give_up, Lambda { params: Vec::new(), body: suspend }));
        expr.bindings.extend(body.bindings);
        expr.tail = body.tail;
    }
}

impl Speculation {
    /// `copy` must have variables of its own. Fails if some path makes a call that has no stand-in.
    pub fn of(copy: Expr, speculator: &mut impl Speculator) -> Option<Speculation> {
        let [done, give_up] = ["done", "suspend"].map(|name| speculator.variables().named(&name.into()));
        Some(Speculation { done, give_up, body: Rewriter { give_up, speculator }.expr(copy, Some(done))? })
    }
}

pub struct Rewriter<'a, S> {
    pub give_up: Var,
    pub speculator: &'a mut S,
}

impl<S: Speculator> Rewriter<'_, S> {
    /// The result goes to the label `done`, or else is returned.
    pub fn expr(&mut self, mut expr: Expr, done: Option<Var>) -> Option<Expr> {
        for index in 0..expr.bindings.len() {
            match &mut expr.bindings[index] {
                Binding::Join(_, handler) => handler.body = self.expr(take(&mut handler.body), done)?,
                Binding::Let(_, value) if S::MAKES_CALLS || value.is_value() => {}
                Binding::Let(var, value) => {
                    let (var, value) = (*var, take(value));
                    let rest = Expr { bindings: expr.bindings.split_off(index + 1), tail: take(&mut expr.tail) };
                    expr.bindings.pop();
                    let rest = self.expr(rest, done)?;
                    return Some(after(expr.bindings, self.sequence(value, var, rest)?));
                }
                Binding::Rec(..) => return None,
            }
        }
        let give = |atom: Atom| done.map_or(Tail::Return(atom), |done| Tail::Jump(done, vec![atom]));
        let var = self.fresh();
        let last: Expr = match expr.tail {
            Tail::Return(atom) => give(atom).into(),
            tail @ (Tail::Jump(..) | Tail::Stop(Stop::Unreachable)) => tail.into(),
            Tail::Stop(_) => self.give_up().into(),
            Tail::Case(case) => self.case(*case, done)?,
            Tail::Try(attempt) if attempt.attempt == Attempt::WantedInFull => self.expr(attempt.failure, done)?,
            Tail::Try(attempt) => self.attempt(*attempt, done)?.into(),
            Tail::Total([sum, number]) => {
                let (value, word) = (self.fresh(), self.fresh());
                let add = Attempt::Compute(Operation::Add);
                let add = Tail::attempt(add, vec![sum, word.into()], vec![var], give(var.into()), self.give_up());
                let add = if sum == Atom::ZERO { give(word.into()) } else { add };
                self.need(Attempt::Peek, number, value, self.need(Attempt::Word, value.into(), word, add)).into()
            }
            Tail::Apply(function, args) => {
                let call = Tail::Apply(Atom::Global(self.speculator.stand_in(function.as_global()?)?), args);
                let branches = vec![Branch::plain(Pattern::Any, give(var.into()))];
                let waited = |call: Tail| Case { scrutinee: call.into(), binder: var, branches, mode: Mode::Ahead };
                if done.is_some() { Tail::Case(Box::new(waited(call))) } else { call }.into()
            }
            value @ (Tail::Lambda(_) | Tail::Construct(..) | Tail::Succ(_)) => {
                Expr::with(Binding::Let(var, value.into()), give(var.into()))
            }
        };
        Some(after(expr.bindings, last))
    }

    /// Attempts `first`, names its result, and goes on with `then`, which is an attempt already.
    fn sequence(&mut self, first: Expr, result: Var, then: Expr) -> Option<Expr> {
        let next = self.fresh();
        Some(after(
            vec![Binding::Join(next, Lambda { params: vec![result], body: then })],
            self.expr(first, Some(next))?,
        ))
    }

    fn case(&mut self, case: Case, done: Option<Var>) -> Option<Expr> {
        let branch = |branch: Branch| Some(Branch { body: self.expr(branch.body, done)?, ..branch });
        let branches = case.branches.into_iter().map(branch).collect::<Option<_>>()?;
        let (result, value) = (self.fresh(), self.fresh());
        let choice = Tail::case(Atom::Var(value), case.binder, branches);
        if let Some(atom) = case.scrutinee.as_atom() {
            return Some(self.need(Attempt::Peek, atom, value, choice).into());
        }
        let test = if self.speculator.is_word(case.binder) { Attempt::Word } else { Attempt::Peek };
        let forfeit = Tail::fuel(Fuel::Forfeit, self.give_up(), Expr::default());
        let failure = if S::MAKES_CALLS { forfeit } else { self.give_up() };
        self.sequence(
            case.scrutinee,
            result,
            Tail::attempt(test, vec![result.into()], vec![value], choice, failure).into(),
        )
    }

    fn attempt(&mut self, attempt: Try, done: Option<Var>) -> Option<Tail> {
        let success = self.expr(attempt.success, done)?;
        if S::MAKES_CALLS {
            let failure = self.expr(attempt.failure, done)?;
            return Some(Tail::attempt(attempt.attempt, attempt.operands, attempt.results, success, failure));
        }
        // Without the slow path, it is here that an updated thunk must be looked into.
        let Attempt::Compute(_) = attempt.attempt else { return None };
        let values = [self.fresh(), self.fresh()];
        let tail = Tail::attempt(attempt.attempt, Atom::all(&values), attempt.results, success, self.give_up());
        let peek = |then, (atom, value)| self.need(Attempt::Peek, atom, value, then);
        Some(attempt.operands.into_iter().zip(values).fold(tail, peek))
    }

    fn need(&self, attempt: Attempt, operand: Atom, result: Var, then: Tail) -> Tail {
        Tail::attempt(attempt, vec![operand], vec![result], then, self.give_up())
    }

    fn give_up(&self) -> Tail {
        Tail::Jump(self.give_up, Vec::new())
    }

    fn fresh(&mut self) -> Var {
        self.speculator.variables().fresh()
    }
}

fn after(mut bindings: Vec<Binding>, rest: Expr) -> Expr {
    bindings.extend(rest.bindings);
    Expr { bindings, tail: rest.tail }
}
