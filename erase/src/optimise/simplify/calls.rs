//! Where a function meets its arguments: beta reduction, and the choice of what to inline.

use std::cell::Cell;
use std::rc::Rc;

use super::context::{Context, Frame};
use super::specialise::Template;
use super::structural::{Structural, is_written_out};
use super::{Meaning, Simplifier, compute};
use crate::ir::{Arithmetic, Atom, Binding, Expr, Lambda, Pattern, Tail};

// Sizes, in steps, up to which a function is inlined.
const A_SINGLE_STEP: usize = 2;
const ANYWHERE: usize = 8;
const IF_IT_ONLY_COMPUTES: usize = 30;
const WHERE_SOMETHING_IS_KNOWN: usize = 60;
const AT_ITS_ONLY_USE: usize = 300;
/// Each copy of a thunk is one more function to compile, and seldom any faster.
const MOST_COPIED_THUNKS: usize = 6;

#[derive(Default)]
pub struct Function {
    pub arity: usize,
    /// The lambda, if it may be inlined.
    pub source: Option<Expr>,
    size: usize,
    /// Whether it is worth inlining with nothing known of the call.
    is_always_inlined: bool,
    /// Then its first copy takes the place of the original, and so adds nothing to the program.
    is_used_once: Cell<bool>,
    pub template: Option<Template>,
    pub structural: Option<Structural>,
    pub arithmetic: Option<Arithmetic>,
    pub is_recognised: bool,
}

impl Function {
    /// A function that is called but never inlined, such as a recursive one.
    pub(super) fn opaque(lambda: &Lambda) -> Meaning {
        Function::of_arity(lambda.params.len()).into()
    }

    pub(super) fn local(lambda: &Expr) -> Meaning {
        Function::inlinable(lambda, false).into()
    }

    pub fn inlinable(lambda: &Expr, is_used_once: bool) -> Function {
        let size = match is_used_once {
            true => lambda.size_within(AT_ITS_ONLY_USE),
            false => lambda.size_within(WHERE_SOMETHING_IS_KNOWN).filter(|_| thunks(lambda) <= MOST_COPIED_THUNKS),
        };
        Function {
            arity: lambda.as_lambda().map_or(0, |lambda| lambda.params.len()),
            source: size.map(|_| lambda.clone()),
            size: size.unwrap_or_default(),
            is_used_once: Cell::new(is_used_once),
            is_always_inlined: size.is_some_and(|size| is_used_once || size <= ANYWHERE),
            ..Function::default()
        }
    }

    /// A function that calls nothing but arithmetic is inlined readily, for then a thunk of it can be speculated.
    pub fn note_calls(&mut self, is_arithmetic: impl Fn(Atom) -> bool) {
        let Some(source) = self.source.as_ref().filter(|_| self.size <= IF_IT_ONLY_COMPUTES) else { return };
        let mut only_computes = true;
        source
            .walk(&mut |expr| only_computes &= !matches!(expr.tail, Tail::Apply(callee, _) if !is_arithmetic(callee)));
        self.is_always_inlined |= only_computes;
    }

    pub fn of_arity(arity: usize) -> Function {
        Function { arity, ..Function::default() }
    }
}

fn thunks(expr: &Expr) -> usize {
    let is_thunk = |binding: &&Binding| matches!(binding, Binding::Let(_, value) if !value.is_value());
    let mut count = 0;
    expr.walk(&mut |part| count += part.bindings.iter().filter(is_thunk).count());
    count
}

impl From<Function> for Meaning {
    fn from(function: Function) -> Meaning {
        Meaning::Function(Rc::new(function))
    }
}

impl Simplifier<'_> {
    pub(super) fn beta(&mut self, mut lambda: Lambda, mut args: Vec<Atom>, mut context: Context) -> Tail {
        self.has_progressed = true;
        if args.len() < lambda.params.len() {
            // What is left of the lambda may run many times, so no argument can wait for its use there.
            for (param, arg) in lambda.params.drain(..args.len()).zip(args) {
                self.locals[param] = Meaning::Alias(self.atom(arg));
            }
            return self.expr(lambda.into(), context);
        }
        context.apply_to(args.split_off(lambda.params.len()));
        lambda.params.into_iter().zip(args).for_each(|(param, arg)| self.pass(param, arg));
        self.expr(lambda.body, context)
    }

    pub(super) fn call(&mut self, callee: Atom, args: Vec<Atom>, mut context: Context) -> Tail {
        if callee == Atom::Type {
            return self.enter(callee, context);
        }
        let function =
            if let Meaning::Function(function) = self.meaning(callee) { function.clone() } else { Rc::default() };
        if args.len() < function.arity {
            return self.partial_call(callee, args, function.arity, context);
        }
        if let Some(source) = self.choose_source(&function, &args, &context) {
            let copy = self.instantiate(source);
            context.apply_to(args);
            return self.expr(copy, context);
        }
        let args = self.atoms(args);
        if let (Some(arithmetic), &[first, second]) = (function.arithmetic, &args[..])
            && let Some(result) = compute(arithmetic.op, &arithmetic.operands(first, second))
        {
            return self.enter(result, context);
        }
        self.residual(Tail::Apply(callee, args), context)
    }

    /// Makes `f a` into `\x. f a x`, which is a value, and has a call with all its arguments.
    fn partial_call(&mut self, callee: Atom, args: Vec<Atom>, arity: usize, context: Context) -> Tail {
        self.has_progressed = true;
        let params = self.variables.several(arity - args.len());
        let args = [self.atoms(args), Atom::all(&params)].concat();
        self.tail(Tail::lambda(params, Tail::Apply(callee, args)), context)
    }

    /// What to put in place of a call, if anything is worth it.
    fn choose_source<'f>(&mut self, function: &'f Function, args: &[Atom], context: &Context) -> Option<&'f Expr> {
        let unfolded = function.structural.as_ref().filter(|it| self.is_written_out(args[it.position]));
        let (source, size) = match (&function.source, unfolded, &function.template) {
            (Some(source), ..) => {
                let is_matched = matches!(context.top(), Some(Frame::Case { case, .. })
                    if case.branches.iter().any(|branch| branch.pattern != Pattern::Any));
                let has_gain = is_matched || args.len() > function.arity || args.iter().any(|&arg| self.is_known(arg));
                (function.is_always_inlined || has_gain).then_some((source, function.size))?
            }
            (None, Some(structural), _) => (&structural.source, structural.size),
            (None, None, Some(template)) => {
                let has_gain = template.called.iter().any(|&position| self.is_function(args[position]));
                has_gain.then_some((&template.source, template.size))?
            }
            (None, None, None) => return None,
        };
        if function.is_used_once.take() {
            self.largest += size;
        } else if size <= A_SINGLE_STEP {
            self.fuel = self.fuel.checked_sub(1)?;
        } else {
            self.room = self.room.checked_sub(size)?;
        }
        Some(source)
    }

    fn is_known(&self, atom: Atom) -> bool {
        match self.meaning(self.resolve(atom)) {
            Meaning::Construct(..) | Meaning::Function(_) => true,
            Meaning::Waiting(value) => value.tail.is_value(),
            _ => matches!(self.resolve(atom), Atom::Number(_) | Atom::Constant(_)),
        }
    }

    fn is_written_out(&self, atom: Atom) -> bool {
        match self.meaning(self.resolve(atom)) {
            Meaning::Waiting(value) => is_written_out(value),
            _ => matches!(self.resolve(atom), Atom::Constant(_)),
        }
    }

    fn is_function(&self, atom: Atom) -> bool {
        match self.meaning(self.resolve(atom)) {
            Meaning::Function(_) => true,
            Meaning::Waiting(value) => value.as_lambda().is_some(),
            _ => false,
        }
    }
}
