//! The checker's values. Variables are de Bruijn levels, so a value stays valid under further binders.

use std::cell::OnceCell;
use std::fmt;
use std::mem::{replace, take};
use std::rc::Rc;

use super::Solutions;
use super::numbers::Successors;
use crate::kernel::Numeral;
use crate::memory::{self, Counted};
use crate::syntax::{Arg, Binder, ConstructorId, DataId, GlobalId, HoleKind, Relevance, Term};

pub type Env = crate::kernel::env::Env<Value>;

/// Counts binders from the outermost.
pub type Level = u32;

/// Every variant but the first two is a weak-head normal form.
#[derive(Clone, Default)]
pub enum Value {
    /// A top-level name, still folded.
    Global(GlobalId),
    Thunk(Rc<Thunk>),

    #[default]
    Type,
    Pi(Rc<Closure>),
    /// A datatype and its parameters.
    Data(DataId, Env),
    /// Holds the two sides.
    Equal(Env),
    Lam(Rc<Closure>),
    /// A constructor and its fields.
    Con(ConstructorId, Env),
    /// A numeral that fits in a word. `Zero` is always held this way.
    Number(DataId, u64),
    /// A larger numeral, or several successors of what is not known yet.
    Successors(Rc<Successors>),
    Refl,
    Head(Head),
    Stuck(Rc<Stuck>),
}

/// A term that may not have been evaluated yet.
///
/// It keeps the term even afterwards. That is the folded form: conversion tries it first, and errors print it.
pub struct Thunk {
    pub term: Rc<Term>,
    pub env: Env,
    pub(super) value: OnceCell<Value>,
}

/// A lambda or a function type, with the values of its free variables.
pub struct Closure {
    pub term: Rc<Term>,
    pub env: Env,
}

/// What evaluation can be stuck on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Var(Level),
    /// A name that has a signature, and had no definition yet.
    Undefined(GlobalId),
    Hole(HoleKind),
    /// A value of the wrong form, such as a number that is applied. It arises only under false assumptions.
    Absurd,
}

/// An elimination that cannot proceed, because `subject` is stuck on `head`.
pub struct Stuck {
    pub head: Head,
    pub subject: Value,
    pub elimination: Elimination,
    _counted: Counted,
}

#[derive(Clone)]
pub enum Elimination {
    Apply(Relevance, Value),
    /// A `case`, `subst` or `contra`, whose scrutinee or proof is the subject.
    Match(Rc<Term>, Env),
}

impl Value {
    /// The value, and the type, of a term whose error has been reported. It equals everything, so errors do not spread.
    pub const ERROR: Value = Value::Head(Head::Hole(HoleKind::Error));
    pub const BOOL: Value = Value::Data(DataId::BOOL, Env::EMPTY);

    pub fn var(level: Level) -> Value {
        Value::Head(Head::Var(level))
    }

    /// The value of `term`, without doing any work yet. The two commonest forms are kept inline.
    #[inline(always)]
    pub fn delay(term: &Rc<Term>, env: &Env) -> Value {
        match &**term {
            Term::Var(index) => env.get(*index).clone(),
            Term::App { .. } => Value::thunk(term, env),
            _ => Value::delay_other(term, env),
        }
    }

    fn delay_other(mut term: &Rc<Term>, env: &Env) -> Value {
        while let Term::Annotated { term: inner, .. } = &**term {
            term = inner;
        }
        match &**term {
            Term::Var(index) => env.get(*index).clone(),
            Term::Global(global) => Value::Global(*global),
            Term::Type => Value::Type,
            Term::Number { data, value } => match u64::try_from(value) {
                Ok(word) => Value::Number(*data, word),
                Err(_) => Value::numeral(*data, Numeral::written(term)),
            },
            Term::Data { data, args } if args.is_empty() => Value::Data(*data, Env::EMPTY),
            Term::Con { constructor, args, .. } if args.is_empty() => Value::Con(*constructor, Env::EMPTY),
            Term::Lam { .. } => Value::Lam(Rc::new(Closure { term: term.clone(), env: env.clone() })),
            Term::Pi { .. } => Value::Pi(Rc::new(Closure { term: term.clone(), env: env.clone() })),
            _ => Value::thunk(term, env),
        }
    }

    #[inline(always)]
    pub(super) fn thunk(term: &Rc<Term>, env: &Env) -> Value {
        Value::Thunk(Rc::new(Thunk { term: term.clone(), env: env.clone(), value: OnceCell::new() }))
    }

    pub fn delay_all(args: &[Arg], env: &Env) -> Env {
        args.iter().map(|arg| Value::delay(&arg.term, env)).collect()
    }

    #[inline(always)]
    pub fn stuck(subject: Value, elimination: Elimination) -> Value {
        let head = subject.head().unwrap_or(Head::Absurd);
        Value::Stuck(Rc::new(Stuck { head, subject, elimination, _counted: Counted::new() }))
    }

    #[inline]
    pub fn head(&self) -> Option<Head> {
        match self {
            Value::Head(head) => Some(*head),
            Value::Stuck(stuck) => Some(stuck.head),
            _ => None,
        }
    }

    #[inline]
    pub fn is_error(&self) -> bool {
        self.head() == Some(Head::Hole(HoleKind::Error))
    }

    /// Whether this head form waits on a `case`, `subst` or `contra`, and is not just a variable with arguments.
    pub fn is_stuck_match(&self) -> bool {
        let mut value = self;
        while let Value::Stuck(stuck) = value {
            if matches!(stuck.elimination, Elimination::Match(..)) {
                return true;
            }
            value = &stuck.subject;
        }
        false
    }

    /// The unknown of the elaborator that this value is.
    pub fn as_unknown(&self) -> Option<u32> {
        match self {
            Value::Thunk(thunk) if let Term::Hole { kind: HoleKind::Unknown(id), .. } = *thunk.term => Some(id),
            Value::Head(Head::Hole(HoleKind::Unknown(id))) => Some(*id),
            _ => None,
        }
    }

    pub(super) fn resolved<'v>(&'v self, solutions: &'v Solutions) -> &'v Value {
        let mut value = self;
        while let Some(solution) = value.as_unknown().and_then(|id| solutions.get(&id)) {
            value = solution;
        }
        value
    }

    pub fn is_suspended(&self) -> bool {
        matches!(self, Value::Global(_) | Value::Thunk(_))
    }

    /// Tells apart values that live on the heap, for as long as they are alive.
    pub fn address(&self) -> Option<usize> {
        match self {
            Value::Thunk(thunk) => Some(Rc::as_ptr(thunk).addr()),
            Value::Pi(closure) | Value::Lam(closure) => Some(Rc::as_ptr(closure).addr()),
            Value::Stuck(stuck) => Some(Rc::as_ptr(stuck).addr()),
            Value::Data(_, parts) | Value::Con(_, parts) | Value::Equal(parts) if parts.len() > 0 => {
                Some(parts.address())
            }
            _ => None,
        }
    }

    /// Whether the two are the very same value, which takes no work to see.
    #[inline]
    pub fn is(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Thunk(a), Value::Thunk(b)) => Rc::ptr_eq(a, b),
            (Value::Stuck(a), Value::Stuck(b)) => Rc::ptr_eq(a, b),
            (Value::Successors(a), Value::Successors(b)) => Rc::ptr_eq(a, b),
            (Value::Head(a), Value::Head(b)) => a == b,
            (Value::Global(a), Value::Global(b)) => a == b,
            (Value::Pi(a), Value::Pi(b)) | (Value::Lam(a), Value::Lam(b)) => a.is(b),
            (Value::Data(a, xs), Value::Data(b, ys)) => a == b && xs.address() == ys.address(),
            (Value::Con(a, xs), Value::Con(b, ys)) => a == b && xs.address() == ys.address(),
            (Value::Number(a, m), Value::Number(b, n)) => a == b && m == n,
            (Value::Type, Value::Type) | (Value::Refl, Value::Refl) => true,
            _ => false,
        }
    }
}

impl Closure {
    pub fn binder(&self) -> &Binder {
        self.parts().0
    }

    /// The domain of a function type.
    pub fn domain(&self) -> Value {
        let Term::Pi { domain, .. } = &*self.term else { unreachable!("only a function type has a domain") };
        Value::delay(domain, &self.env)
    }

    /// The body of a lambda or the codomain of a function type, with `arg` for the variable.
    pub fn apply(&self, arg: Value) -> Value {
        Value::delay(self.parts().1, &self.env.clone().with(arg))
    }

    /// Applying one closure twice to the same constant or variable gives two that are the same in this sense.
    fn is(&self, other: &Closure) -> bool {
        let (a, b) = (&self.env, &other.env);
        let same_top = || {
            let same_rest = a.truncated(a.len() - 1).address() == b.truncated(a.len() - 1).address();
            same_rest && a.get(0).address() == b.get(0).address() && a.get(0).is(b.get(0))
        };
        Rc::ptr_eq(&self.term, &other.term) && (a.address() == b.address() || a.len() == b.len() && same_top())
    }

    fn parts(&self) -> (&Binder, &Rc<Term>) {
        match &*self.term {
            Term::Lam { binder, body, .. } | Term::Pi { binder, codomain: body, .. } => (binder, body),
            _ => unreachable!("a closure holds a lambda or a function type"),
        }
    }
}

impl Drop for Stuck {
    #[inline]
    fn drop(&mut self) {
        let nothing = || Elimination::Apply(Relevance::Relevant, Value::Type);
        memory::release(|| (take(&mut self.subject), replace(&mut self.elimination, nothing())));
    }
}

/// A value is a graph that may be far larger as a tree, so it is not spelled out.
impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("<value>")
    }
}
