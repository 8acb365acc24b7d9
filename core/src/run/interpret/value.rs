//! The values of a run.

use std::cell::Cell;
use std::rc::Rc;

use crate::kernel::{Numeral, Program};
use crate::run::entry::ShapeId;
use crate::syntax::{Arg, Binder, ConstructorId, GlobalId, Relevance, Term, Text, UBig};

pub type Env = crate::kernel::env::Env<Value>;

/// The first four have still to be evaluated.
#[derive(Clone, Default)]
pub enum Value {
    Thunk(Rc<Thunk>),
    Global(GlobalId),
    /// `fix f. \x. ...`, which is cheap to evaluate again. Not sharing it spares a cycle that would never be freed.
    Recursive(Rc<Closure>),
    /// It is not shared either, so it stays packed whoever holds on to it.
    Text(Rc<Text>),

    Function(Rc<Closure>),
    Con(ConstructorId, Env),
    /// A number that is known in full, and fits in a word. One that is not known in full is a `Con`.
    Number(u64),
    Large(Rc<Numeral>),
    Refl,
    /// Any type, and whatever a type is applied to.
    Type,
    /// Stands for an irrelevant argument, which no run may look at.
    #[default]
    Irrelevant,
    /// A variable that the printer made up, and the relevant arguments that it has been given.
    Variable(Rc<(Variable, Env)>),
}

pub struct Thunk(pub Cell<State>);

#[derive(Default)]
pub enum State {
    Waiting(Rc<Term>, Env),
    #[default]
    Running,
    Done(Value),
}

pub struct Closure {
    pub term: Rc<Term>,
    pub env: Env,
}

#[derive(Clone, Copy)]
pub struct Variable {
    /// How many variables are bound around it, which gives its name.
    pub depth: u64,
    /// The encoding that binds it, and its position among the binders of that.
    pub shape: ShapeId,
    pub position: usize,
}

impl From<Numeral> for Value {
    fn from(numeral: Numeral) -> Value {
        match numeral {
            Numeral::Word(word) => Value::Number(word),
            large => Value::Large(Rc::new(large)),
        }
    }
}

impl Value {
    /// The value of `term`, without doing any work that could fail or take long.
    #[inline]
    pub fn delay(program: &Program, term: &Rc<Term>, env: &Env) -> Value {
        match &**term {
            Term::Var(index) => env.get(*index).clone(),
            Term::Global(global) => Value::Global(*global),
            Term::Number { value, .. } => Value::written(term, value),
            Term::Text(text) => Value::Text(Rc::new(text.clone())),
            Term::Type | Term::Pi { .. } | Term::Data { .. } | Term::Equal(..) => Value::Type,
            Term::Lam { .. } if let Some(function) = reindexed(term, env) => function.clone(),
            Term::Lam { .. } => Value::Function(Rc::new(Closure { term: term.clone(), env: env.clone() })),
            Term::Con { constructor, args, .. } if args.iter().all(|arg| matches!(*arg.term, Term::Var(_))) => {
                Value::construct(program, *constructor, args, env)
            }
            _ => Value::Thunk(Rc::new(Thunk(Cell::new(State::Waiting(term.clone(), env.clone()))))),
        }
    }

    /// The `value` of the numeral `term`.
    #[inline]
    pub fn written(term: &Rc<Term>, value: &UBig) -> Value {
        u64::try_from(value).map_or_else(|_| Numeral::written(term).into(), Value::Number)
    }

    #[inline]
    pub fn argument(program: &Program, arg: &Arg, env: &Env) -> Value {
        match arg.relevance {
            Relevance::Relevant => Value::delay(program, &arg.term, env),
            Relevance::Irrelevant => Value::Irrelevant,
        }
    }

    pub fn construct(program: &Program, constructor: ConstructorId, args: &[Arg], env: &Env) -> Value {
        if let [only] = args
            && program[program[constructor].data].number.is_some()
        {
            let predecessor = Value::argument(program, only, env);
            return match predecessor.known_number() {
                Some(number) if number < u64::MAX => Value::Number(number + 1),
                _ => Value::Con(constructor, Env::EMPTY.with(predecessor)),
            };
        }
        Value::Con(constructor, args.iter().map(|arg| Value::argument(program, arg, env)).collect())
    }

    fn known_number(&self) -> Option<u64> {
        match self {
            Value::Number(number) => Some(*number),
            Value::Thunk(thunk) => {
                let state = thunk.0.take();
                let number = if let State::Done(Value::Number(number)) = state { Some(number) } else { None };
                thunk.0.set(state);
                number
            }
            _ => None,
        }
    }
}

/// The function `f`, if `lambda` is like `\[k]. f [Succ k]`, and so differs from it only in what is erased. A recursion
/// that wrapped its argument so at each step would otherwise take quadratic time.
#[inline]
fn reindexed<'e>(lambda: &Term, env: &'e Env) -> Option<&'e Value> {
    let (mut term, mut binders) = (lambda, 0);
    while let Term::Lam { binder: Binder { relevance: Relevance::Irrelevant, .. }, body, .. } = term {
        (term, binders) = (body, binders + 1);
    }
    for _ in 0..binders {
        let Term::App { function, arg: Arg { relevance: Relevance::Irrelevant, .. }, .. } = term else { return None };
        term = function;
    }
    let Term::Var(index) = term else { return None };
    Some(env.get(index.checked_sub(binders)?)).filter(|function| matches!(function, Value::Function(_)))
}
