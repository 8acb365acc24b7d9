//! A call-by-need machine with its own stack, which takes a value to its weak-head normal form.

use std::rc::Rc;

use super::budget::Shortcut;
use super::value::Thunk;
use super::{Closure, Elimination, Env, Evaluator, Head, Value};
use crate::arithmetic::Arithmetic;
use crate::program::{ConstructorId, GlobalId};
use crate::term::{Relevance, Term};

/// What is waiting for the value that is being computed.
pub enum Frame {
    Apply(Relevance, Value),
    /// A `case`, `subst` or `contra`.
    Match(Rc<Term>, Env),
    Update(Rc<Thunk>),
    UpdateGlobal(GlobalId),
}

/// Seeing whether the arguments of an arithmetic function are numerals. Success saves exponentially much.
const CALCULATION: Shortcut = Shortcut { minimum: 32, rate: 16 };

impl Evaluator<'_> {
    /// Evaluates `value`, under `elimination` if there is one. It does not look at the definitions of variables.
    pub(super) fn run(&mut self, mut value: Value, elimination: Option<Elimination>) -> Value {
        let base = self.stack.len();
        match elimination {
            Some(Elimination::Apply(relevance, arg)) => self.stack.push(Frame::Apply(relevance, arg)),
            Some(Elimination::Match(term, env)) => self.stack.push(Frame::Match(term, env)),
            None => {}
        }
        while self.step() {
            value = match value {
                Value::Thunk(thunk) => self.enter_thunk(thunk, base),
                Value::Global(global) => self.enter_global(global, base),
                _ if self.stack.len() == base => return value,
                _ => self.resume(value, base),
            };
        }
        self.stack.truncate(base);
        Value::ERROR
    }

    #[inline]
    fn enter_thunk(&mut self, thunk: Rc<Thunk>, base: usize) -> Value {
        if let Some(value) = thunk.value.get() {
            return value.clone();
        }
        let (term, env) = match Rc::try_unwrap(thunk) {
            // Nothing else can ask for this value, so it need not be stored.
            Ok(Thunk { term, env, .. }) => (term, env),
            Err(shared) => {
                let code = (shared.term.clone(), shared.env.clone());
                self.stack.push(Frame::Update(shared));
                code
            }
        };
        self.descend(&term, env, base)
    }

    fn enter_global(&mut self, id: GlobalId, base: usize) -> Value {
        let global = &self.program[id];
        if let Some(result) = global.arithmetic.and_then(|arithmetic| self.calculate(arithmetic, base)) {
            return result;
        }
        if let Some(value) = global.value.get() {
            return value.clone();
        }
        let Some(body) = &global.body else { return Value::Head(Head::Undefined(id)) };
        if !matches!(**body, Term::Lam { .. }) {
            self.stack.push(Frame::UpdateGlobal(id));
        }
        self.descend(body, Env::EMPTY, base)
    }

    /// Goes down the left of a term, pushing what waits, until it meets a value or a variable.
    fn descend(&mut self, mut term: &Rc<Term>, mut env: Env, base: usize) -> Value {
        while self.step() {
            term = match &**term {
                Term::Var(index) => return env.get(*index).clone(),
                Term::App { function, arg, .. } => {
                    self.stack.push(Frame::Apply(arg.relevance, Value::delay(&arg.term, &env)));
                    function
                }
                Term::Lam { body, .. } => match self.pop_argument(base) {
                    Some(arg) => {
                        env = env.with(arg);
                        body
                    }
                    None => return Value::Lam(Rc::new(Closure { term: term.clone(), env })),
                },
                Term::Let { value, body, .. } => {
                    let value = Value::delay(value, &env);
                    env = env.with(value);
                    body
                }
                Term::Fix { body, .. } => {
                    let itself = Value::thunk(term, &env);
                    env = env.with(itself);
                    body
                }
                Term::Annotated { term, .. } => term,
                Term::Case(case) => {
                    self.stack.push(Frame::Match(term.clone(), env.clone()));
                    &case.scrutinee
                }
                Term::Subst { proof, .. } | Term::Contra { proof, .. } => {
                    self.stack.push(Frame::Match(term.clone(), env.clone()));
                    proof
                }
                Term::Global(global) => return Value::Global(*global),
                Term::Type | Term::Pi { .. } | Term::Number { .. } => return Value::delay(term, &env),
                Term::Data { data, args } => return Value::Data(*data, Value::delay_all(args, &env)),
                Term::Con { constructor, args, .. } => return Value::Con(*constructor, Value::delay_all(args, &env)),
                Term::Equal(a, b) => return Value::Equal([a, b].into_iter().map(|x| Value::delay(x, &env)).collect()),
                Term::Refl { .. } => return Value::Refl,
                Term::Hole { kind, .. } => return Value::Head(Head::Hole(*kind)),
            };
        }
        Value::ERROR
    }

    #[inline]
    fn pop_argument(&mut self, base: usize) -> Option<Value> {
        let above_base = self.stack.len() > base;
        match self.stack.pop_if(|frame| above_base && matches!(frame, Frame::Apply(..))) {
            Some(Frame::Apply(_, arg)) => Some(arg),
            _ => None,
        }
    }

    /// Hands a head form to the frame on top.
    #[inline]
    fn resume(&mut self, value: Value, base: usize) -> Value {
        match self.stack.pop().expect("a frame is waiting") {
            Frame::Apply(relevance, arg) => match &value {
                Value::Lam(closure) => {
                    let Term::Lam { body, .. } = &*closure.term else { unreachable!("a lambda's closure holds it") };
                    self.descend(body, closure.env.clone().with(arg), base)
                }
                _ => Value::stuck(value, Elimination::Apply(relevance, arg)),
            },
            Frame::Match(term, env) => {
                match (&*term, self.as_constructor(&value)) {
                    (Term::Case(case), Some((constructor, fields))) => {
                        if let Some(branch) = case.branch(constructor) {
                            return self.descend(&branch.body, env.with_all(&fields), base);
                        } else if let Some(default) = &case.default {
                            return self.descend(default, env, base);
                        }
                    }
                    (Term::Subst { term, .. }, _) if matches!(value, Value::Refl) => {
                        return self.descend(term, env, base);
                    }
                    _ => {}
                }
                Value::stuck(value, Elimination::Match(term, env))
            }
            Frame::Update(thunk) => thunk.value.get_or_init(|| value).clone(),
            Frame::UpdateGlobal(global) => self.program[global].value.get_or_init(|| value).clone(),
        }
    }

    /// Applies an arithmetic function at once if its arguments turn out to be numerals.
    ///
    /// They are evaluated speculatively. If one loops or is stuck, the definition unfolds as usual, which keeps
    /// `isZero (plus 1 loop)` equal to `False`.
    #[inline(never)]
    fn calculate(&mut self, arithmetic: Arithmetic, base: usize) -> Option<Value> {
        let [.., Frame::Apply(_, second), Frame::Apply(_, first)] = &self.stack[base..] else { return None };
        let (first, second) = (first.clone(), second.clone());
        let result =
            self.speculate(CALCULATION, |this| arithmetic.apply(this.numeral(first)?, this.numeral(second)?))?;
        self.stack.truncate(self.stack.len() - 2);
        Some(match (arithmetic.op.is_comparison(), result) {
            (true, 0) => Value::Con(ConstructorId::FALSE, Env::EMPTY),
            (true, _) => Value::Con(ConstructorId::TRUE, Env::EMPTY),
            (false, _) => Value::Number(arithmetic.data, result),
        })
    }

    fn numeral(&mut self, mut value: Value) -> Option<u64> {
        let mut successors = 0;
        loop {
            match self.run(value, None) {
                Value::Number(_, n) => return n.checked_add(successors),
                Value::Con(_, fields) if fields.len() == 1 => value = fields.get(0).clone(),
                _ => return None,
            }
            successors += 1;
        }
    }
}
