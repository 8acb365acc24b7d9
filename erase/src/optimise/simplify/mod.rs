//! The simplifier: inlining, beta, case of known constructor and case of case, in one walk.
//!
//! ```text
//! if not (isZero n) then a else b        ⟶        case n of { Zero -> b; Succ _ -> a }
//! ```
//!
//! It takes an expression and a [`Context`], which says what will be done with the value, and carries the context
//! inwards until the two meet. A binding with one use is not simplified where it stands, but at that use, in that
//! context. So each piece of input is consumed once, and what a variable means can be kept in one flat table.
//!
//! Work is never repeated: an expression moves only to a single use that is not under a lambda, and only functions
//! are copied.

mod calls;
mod cases;
mod context;
mod definitions;
mod specialise;
mod structural;

use std::mem::take;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use pifc_core::arithmetic::NUMERAL_LIMIT;
use pifc_core::arithmetic::Operation;

use self::calls::Function;
use self::context::{Context, Frame};
pub use self::definitions::simplify;
use super::occurrences::Occurrences;
use crate::interface::Constructor;
use crate::ir::{Atom, Attempt, Binding, Expr, Global, Tail, Try, Var, Variables, deeper};

/// A walk finds most of what the walk before it uncovered, and few programs need more than three.
const MOST_WALKS: usize = 8;

/// The copies that one walk may make of functions that add nothing. This stops it on `(\x. x x) (\x. x x)`.
const SPARE_FUEL: usize = 200;

/// What is known of a variable or a definition.
#[derive(Clone, Default)]
enum Meaning {
    #[default]
    Unknown,
    Evaluated,
    Alias(Atom),
    /// A binding or a label with one use, which has not been reached yet.
    Waiting(Box<Expr>),
    Construct(Constructor, Rc<[Atom]>),
    Succ(u64, Atom),
    Function(Rc<Function>),
}

pub struct Simplifier<'a> {
    pub variables: &'a mut Variables,
    occurrences: Occurrences,
    locals: SecondaryMap<Var, Meaning>,
    globals: SecondaryMap<Global, Meaning>,
    /// The variables that are known to be finite numbers, and so need not be added up again.
    is_finite: SecondaryMap<Var, bool>,
    /// The bindings of the expressions that are being built, the innermost last.
    bindings: Vec<Binding>,
    /// The size that the expression may reach, and how much of that is left in this walk.
    largest: usize,
    room: usize,
    fuel: usize,
    has_progressed: bool,
}

impl<'a> Simplifier<'a> {
    pub fn new(variables: &'a mut Variables) -> Simplifier<'a> {
        Simplifier {
            variables,
            occurrences: Occurrences::default(),
            locals: SecondaryMap::new(),
            globals: SecondaryMap::new(),
            is_finite: SecondaryMap::new(),
            bindings: Vec::new(),
            largest: 0,
            room: 0,
            fuel: 0,
            has_progressed: false,
        }
    }

    /// Simplifies a closed expression until nothing more is found. Inlining may grow it to `largest`.
    pub fn run(&mut self, mut expr: Expr, largest: usize) -> Expr {
        self.largest = largest;
        self.occurrences.count(&mut expr);
        for _ in 0..MOST_WALKS {
            let size = expr.size();
            (self.room, self.fuel) = (self.largest.saturating_sub(size), SPARE_FUEL + size);
            self.has_progressed = false;
            expr = self.block(expr, Context::default());
            self.occurrences.count(&mut expr);
            if !self.has_progressed {
                break;
            }
        }
        expr
    }

    fn block(&mut self, expr: Expr, context: Context) -> Expr {
        let start = self.bindings.len();
        let tail = self.expr(expr, context);
        Expr { bindings: self.bindings.split_off(start), tail }
    }

    /// The result's bindings go to `self.bindings`.
    fn expr(&mut self, expr: Expr, mut context: Context) -> Tail {
        deeper(|| {
            for binding in expr.bindings {
                match binding {
                    Binding::Let(var, value) => self.let_binding(var, value),
                    Binding::Rec(var, value) => {
                        self.locals[var] = value.as_lambda().map_or(Meaning::Unknown, Function::opaque);
                        let value = self.block(value, Context::default());
                        self.bindings.push(Binding::Rec(var, value));
                    }
                    Binding::Join(label, handler) if self.occurrences.of(label).uses == 1 => {
                        self.locals[label] = Meaning::Waiting(Box::new(handler.into()));
                    }
                    Binding::Join(label, handler) => {
                        let shared = self.shareable(take(&mut context));
                        self.forget(&handler.params);
                        self.join(label, handler, &shared);
                        context = self.copy_context(&shared);
                    }
                }
            }
            self.tail(expr.tail, context)
        })
    }

    fn tail(&mut self, tail: Tail, mut context: Context) -> Tail {
        match tail {
            Tail::Return(atom) => self.enter(atom, context),
            Tail::Apply(function, args) => {
                context.apply_to(args);
                self.enter(function, context)
            }
            Tail::Lambda(lambda) => match context.pop_arguments() {
                Some(args) => self.beta(*lambda, args, context),
                None => {
                    self.forget(&lambda.params);
                    let body = self.block(lambda.body, Context::default());
                    self.value(Tail::lambda(lambda.params, body), context)
                }
            },
            Tail::Construct(constructor, fields) => self.construct(constructor, fields, context),
            Tail::Succ([count, rest]) => self.successor(count, rest, context),
            Tail::Total(operands) => match operands.map(|operand| self.atom(operand)) {
                [Atom::Number(sum), Atom::Number(number)] if sum + number < NUMERAL_LIMIT => {
                    self.enter(Atom::Number(sum + number), context)
                }
                [sum, Atom::ZERO] => self.enter(sum, context),
                [Atom::ZERO, number] if self.is_finite(number) => self.enter(number, context),
                operands => self.residual(Tail::Total(operands), context),
            },
            Tail::Case(mut case) => {
                let scrutinee = take(&mut case.scrutinee);
                context.push(Frame::Case { case, is_shared: false });
                self.expr(scrutinee, context)
            }
            Tail::Try(attempt) => self.attempt(*attempt, context),
            Tail::Jump(label, args) => self.jump(label, args, context),
            Tail::Stop(stop) => Tail::Stop(stop),
        }
    }

    /// Evaluates an atom in a context.
    fn enter(&mut self, atom: Atom, mut context: Context) -> Tail {
        let atom = self.resolve(atom);
        if let Some(value) = self.take_waiting(atom) {
            self.has_progressed = true;
            return self.expr(value, context);
        }
        match context.pop() {
            None => Tail::Return(atom),
            Some(Frame::Apply(args)) => self.call(atom, args, context),
            Some(Frame::Case { case, .. }) => self.case_of_atom(atom, *case, context),
        }
    }

    fn successor(&mut self, count: Atom, rest: Atom, context: Context) -> Tail {
        let is_only_use = matches!(self.meaning(self.resolve(rest)), Meaning::Waiting(_));
        let (count, rest) = (self.atom(count), self.atom(rest));
        let merged = match (count, rest, self.meaning(rest)) {
            (Atom::Number(count), Atom::Number(rest), _) if count + rest < NUMERAL_LIMIT => {
                return self.enter(Atom::Number(count + rest), context);
            }
            (Atom::Number(count), _, &Meaning::Succ(more, rest)) if is_only_use && count + more < NUMERAL_LIMIT => {
                [Atom::Number(count + more), rest]
            }
            _ => [count, rest],
        };
        self.value(Tail::Succ(merged), context)
    }

    fn attempt(&mut self, attempt: Try, context: Context) -> Tail {
        if matches!(attempt.attempt, Attempt::WantedInFull { .. }) && context.top().is_some() {
            return self.expr(attempt.failure, context);
        }
        let operands = self.atoms(attempt.operands);
        if let Attempt::Compute(op, _) = attempt.attempt
            && let Some(result) = compute(op, &operands)
        {
            self.locals[attempt.results[0]] = Meaning::Alias(result);
            return self.expr(attempt.success, context);
        }
        if let (Attempt::Finite | Attempt::Settle, [number @ (Atom::Number(_) | Atom::Big(_))]) =
            (attempt.attempt, &operands[..])
        {
            self.locals[attempt.results[0]] = Meaning::Alias(*number);
            return self.expr(attempt.success, context);
        }
        self.forget(&attempt.results);
        if let Attempt::Compute(..) | Attempt::Finite | Attempt::Complete(_) = attempt.attempt {
            let is_number = !matches!(attempt.attempt, Attempt::Compute(op, _) if op.is_comparison());
            for &result in &attempt.results {
                (self.locals[result], self.is_finite[result]) = (Meaning::Evaluated, is_number);
            }
        }
        let mut contexts = self.distribute(context, [&attempt.success, &attempt.failure].into_iter());
        let failure = self.block(attempt.failure, contexts.pop().unwrap_or_default());
        let success = self.block(attempt.success, contexts.pop().unwrap_or_default());
        Tail::attempt(attempt.attempt, operands, attempt.results, success, failure)
    }

    fn let_binding(&mut self, var: Var, value: Expr) {
        if self.can_wait(var, &value) {
            self.locals[var] = Meaning::Waiting(Box::new(value));
        } else {
            self.emit(var, value);
        }
    }

    /// Whether `value` may move to the use of `var`. A lambda holds no work, so it may even move to a call under a lambda.
    fn can_wait(&self, var: Var, value: &Expr) -> bool {
        let occurrence = self.occurrences.of(var);
        occurrence.uses <= 1 && (!occurrence.is_under_lambda || (occurrence.calls == 1 && value.as_lambda().is_some()))
    }

    /// Simplifies a binding and adds it to the output. The parts of a value stay beside it, so it needs no thunk.
    fn emit(&mut self, var: Var, value: Expr) {
        let start = self.bindings.len();
        match self.expr(value, Context::default()) {
            Tail::Return(atom) => self.locals[var] = Meaning::Alias(atom),
            tail if tail.is_value() => self.emit_value(var, tail),
            tail => {
                let bindings = self.bindings.split_off(start);
                self.locals[var] = Meaning::Unknown;
                self.bindings.push(Binding::Let(var, Expr { bindings, tail }));
            }
        }
    }

    fn emit_value(&mut self, var: Var, value: Tail) {
        let value = Expr::from(value);
        self.locals[var] = Meaning::of(&value);
        self.bindings.push(Binding::Let(var, value));
    }

    /// Binds a parameter or a field to an argument. An argument that is waiting for this use goes on waiting if it can.
    fn pass(&mut self, param: Var, arg: Atom) {
        let arg = self.resolve(arg);
        let keeps_waiting = matches!(self.meaning(arg), Meaning::Waiting(value) if self.can_wait(param, value));
        self.locals[param] = Meaning::Alias(if keeps_waiting { arg } else { self.atom(arg) });
    }

    /// An atom for the output. If its binding was waiting for this use, it is emitted now.
    fn atom(&mut self, atom: Atom) -> Atom {
        let atom = self.resolve(atom);
        if let (Atom::Var(var), Some(value)) = (atom, self.take_waiting(atom)) {
            self.emit(var, value);
        }
        self.resolve(atom)
    }

    fn atoms(&mut self, atoms: Vec<Atom>) -> Vec<Atom> {
        atoms.into_iter().map(|atom| self.atom(atom)).collect()
    }

    fn resolve(&self, mut atom: Atom) -> Atom {
        while let Meaning::Alias(next) = self.meaning(atom) {
            atom = *next;
        }
        atom
    }

    fn take_waiting(&mut self, atom: Atom) -> Option<Expr> {
        let meaning = &mut self.locals[atom.as_var()?];
        let Meaning::Waiting(value) = meaning else { return None };
        let value = take(&mut **value);
        *meaning = Meaning::Unknown;
        Some(value)
    }

    fn meaning(&self, atom: Atom) -> &Meaning {
        match atom {
            Atom::Var(var) => &self.locals[var],
            Atom::Global(global) => &self.globals[global],
            Atom::Number(_) | Atom::Big(_) | Atom::Constant(_) | Atom::Type => &Meaning::Evaluated,
        }
    }

    /// Clears what an earlier walk left in the table.
    fn forget(&mut self, vars: &[Var]) {
        vars.iter().for_each(|&var| (self.locals[var], self.is_finite[var]) = (Meaning::Unknown, false));
    }

    fn is_finite(&self, atom: Atom) -> bool {
        atom.as_var().is_some_and(|var| self.is_finite[var])
    }

    /// Turns output back into input, with variables of its own.
    fn instantiate(&mut self, expr: &Expr) -> Expr {
        let mut copy = expr.copy(self.variables);
        self.occurrences.count(&mut copy);
        copy
    }
}

impl Meaning {
    fn of(value: &Expr) -> Meaning {
        match value.bare() {
            Some(Tail::Lambda(_)) => Function::local(value),
            Some(Tail::Construct(constructor, fields)) => Meaning::Construct(*constructor, fields[..].into()),
            Some(Tail::Succ([Atom::Number(count), rest])) => Meaning::Succ(*count, *rest),
            Some(Tail::Succ(_)) => Meaning::Evaluated,
            _ => Meaning::Unknown,
        }
    }
}

fn compute(op: Operation, operands: &[Atom]) -> Option<Atom> {
    let [Atom::Number(left), Atom::Number(right)] = *operands else { return None };
    let result = op.apply(left, right)?;
    Some(if op.is_comparison() { Atom::Constant(Constructor::boolean(result == 1)) } else { Atom::Number(result) })
}
