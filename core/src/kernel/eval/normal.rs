//! Full normal forms.
//!
//! A recursive function that is stuck has none: each branch of `plus n 1` unfolds into another stuck `case`. Such a
//! call stays folded, with its arguments normalised.
//!
//! A call that gets past one match before it is stuck on another shows that other: `filter p (Cons x xs)` is
//! `if p x then ...`. That too may go on for ever, as with `merge (Cons x xs) ys`, and then the call stays folded.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::conversion::select;
use super::numbers::Peeled;
use super::readback::{arguments, eliminate, under};
use super::{Elimination, Env, Evaluator, Level, Readback, Value};
use crate::syntax::{Arg, Term, UBig};

/// Stuck branches that nest deeper than this are taken to go on for ever.
const MAX_STUCK_CASES: u32 = 64;
const STUCK_STEPS: u64 = 1_000_000;
/// For a surface tree, and then the text.
const SHOWING_BYTES_PER_NODE: usize = 256;
const FEW_NODES: usize = 100;

/// The state of one attempt at normalising under stuck branches.
struct Unfolding {
    cases: u32,
    endless: bool,
}

/// The stuck matches that calls have uncovered.
#[derive(Default)]
pub(super) struct Uncovering {
    /// Those whose branches are being normalised, outermost first.
    open: Vec<Rc<Term>>,
    /// The position in `open` from which the work in hand is to be thrown away.
    abandoned: Option<usize>,
    /// Those that have been seen to uncover themselves without end, by address.
    endless: FxHashMap<usize, Rc<Term>>,
}

impl Evaluator<'_> {
    /// The normal form of `value`. Parts of it are error holes if the budget runs out.
    pub fn normal_form(&mut self, value: &Value) -> Rc<Term> {
        self.normal(value, self.depth, None)
    }

    /// The same, unless it has more nodes than this.
    pub fn normal_form_within(&mut self, value: &Value, nodes: u64) -> Option<Rc<Term>> {
        self.normal_nodes = nodes;
        let term = self.normal_form(value);
        (std::mem::replace(&mut self.normal_nodes, u64::MAX) > 0).then_some(term)
    }

    /// Whether there is the memory to turn `term` into text. If not, the evaluator halts.
    pub fn can_afford_showing(&mut self, term: &Term) -> bool {
        let nodes = term.size();
        nodes < FEW_NODES && self.halt().is_none() || self.reserve(nodes * SHOWING_BYTES_PER_NODE)
    }

    /// The same value in a form that mentions no variable from `level` on, if there is one.
    pub fn strengthen(&mut self, value: &Value, level: Level) -> Option<Value> {
        let mut form = value.clone();
        if self.mentions(&form, |other| other >= level) {
            form = self.whnf(form);
        }
        if self.mentions(&form, |other| other >= level) {
            let normal = self.attempt(STUCK_STEPS, |this| this.normal_form(&form))?;
            form = Value::delay(&normal, &under(&Env::EMPTY, 0, self.depth));
        }
        (!self.mentions(&form, |other| other >= level)).then(|| self.clear_annotations(&form, level))
    }

    fn normal(&mut self, value: &Value, depth: Level, mut unfolding: Option<&mut Unfolding>) -> Rc<Term> {
        // An attempt at unfolding has a limit of its own, and may be thrown away.
        self.normal_nodes = self.normal_nodes.saturating_sub(unfolding.is_none().into());
        let is_in_vain = self.uncovering.abandoned.is_some() || unfolding.as_ref().is_some_and(|it| it.endless);
        if !self.step() || self.normal_nodes == 0 || is_in_vain {
            return Term::error();
        }
        self.nested(|this| {
            let head = this.whnf(value.clone());
            match (&mut unfolding, head.is_stuck_match()) {
                (_, false) => this.normal_parts(&head, depth, unfolding),
                (Some(unfolding), true) => {
                    unfolding.cases += 1;
                    unfolding.endless |= unfolding.cases > MAX_STUCK_CASES;
                    let term = this.normal_parts(&head, depth, Some(unfolding));
                    unfolding.cases -= 1;
                    term
                }
                (None, true) => {
                    let mut unfolding = Unfolding { cases: 0, endless: false };
                    let term = this.attempt(STUCK_STEPS, |this| this.normal_parts(&head, depth, Some(&mut unfolding)));
                    term.filter(|_| !unfolding.endless).unwrap_or_else(|| this.folded(value, depth))
                }
            }
        })
    }

    fn normal_parts(&mut self, head: &Value, depth: Level, mut unfolding: Option<&mut Unfolding>) -> Rc<Term> {
        let program = self.program;
        let mut normal = |value: &Value, depth| self.normal(value, depth, unfolding.as_deref_mut());
        match head {
            Value::Pi(closure) | Value::Lam(closure) => closure.term.map_children(|child, binders| {
                normal(&Value::delay(child, &under(&closure.env, depth, binders)), depth + binders)
            }),
            Value::Equal(sides) => Rc::new(Term::Equal(normal(sides.get(1), depth), normal(sides.get(0), depth))),
            Value::Data(data, params) => {
                let args = arguments(&program[*data].params.fields, params, |param| normal(param, depth));
                Rc::new(Term::Data { data: *data, args })
            }
            Value::Con(constructor, fields) => {
                let args = arguments(&program[*constructor].telescope.fields, fields, |field| normal(field, depth));
                match (program[program[*constructor].data].number, args.first().map(|arg| &*arg.term)) {
                    (Some(_), Some(Term::Number { data, value })) => {
                        Rc::new(Term::Number { data: *data, value: value + UBig::ONE })
                    }
                    _ => Rc::new(Term::Con { constructor: *constructor, args }),
                }
            }
            Value::Successors(it) if !it.is_numeral() => {
                let rest = normal(&it.rest, depth);
                Readback::exact(program).successors(it, rest)
            }
            Value::Stuck(stuck) => eliminate(normal(&stuck.subject, depth), &stuck.elimination, depth, normal),
            _ => Readback::exact(program).value(head, depth),
        }
    }

    /// Reduces a value whose head form is stuck as far as the call that gets stuck: `mult 1 n` to `plus n (mult 0 n)`.
    pub fn up_to_stuck_call(&mut self, value: &Value) -> Value {
        self.reduce_to_stuck(value).0
    }

    /// The same, and also the last call on the way.
    fn reduce_to_stuck(&mut self, value: &Value) -> (Value, Option<Value>) {
        let (mut value, mut call) = (value.clone(), None);
        while self.step()
            && let Some(next) = self.reduce(&value)
        {
            call = Some(std::mem::replace(&mut value, next)).filter(is_call).or(call);
        }
        (value, call)
    }

    /// One reduction at the head, unless that would only uncover a match that is stuck.
    fn reduce(&mut self, value: &Value) -> Option<Value> {
        let Value::Thunk(thunk) = value else { return None };
        let delay = |term| Value::delay(term, &thunk.env);
        match &*thunk.term {
            Term::Let { value, body, .. } => Some(Value::delay(body, &thunk.env.clone().with(delay(value)))),
            Term::Subst { term, proof, .. } => matches!(self.whnf(delay(proof)), Value::Refl).then(|| delay(term)),
            Term::Case(case) => {
                let peeled = case.count.as_ref().map_or(UBig::ZERO, |count| count - UBig::ONE);
                let scrutinee = match self.peel(delay(&case.scrutinee), peeled.into()) {
                    Peeled::Rest(rest) => self.whnf(rest),
                    Peeled::TooFew => Value::Number(case.data, 0),
                    Peeled::Stuck(..) => return None,
                };
                let (constructor, fields) = self.as_constructor(&scrutinee)?;
                select((case, &thunk.env), constructor, &fields)
            }
            Term::App { function, arg, .. } => {
                let Value::Lam(lambda) = self.whnf(delay(function)) else { return None };
                match lambda.apply(delay(&arg.term)) {
                    Value::Thunk(body) if !matches!(*body.term, Term::App { .. }) => self.reduce(&Value::Thunk(body)),
                    body => Some(body),
                }
            }
            _ => None,
        }
    }

    /// Keeps the outermost call or `case` of a value that unfolds for ever, and normalises inside it.
    fn folded(&mut self, value: &Value, depth: Level) -> Rc<Term> {
        match self.reduce_to_stuck(value) {
            (ref stuck @ Value::Thunk(ref thunk), Some(call)) if !is_call(stuck) => {
                self.uncover(stuck, &thunk.term, depth).unwrap_or_else(|| self.inside(&call, depth))
            }
            (stuck, _) => self.inside(&stuck, depth),
        }
    }

    /// Normalises inside the match `term` that a call is stuck on, unless that has no end.
    fn uncover(&mut self, stuck: &Value, term: &Rc<Term>, depth: Level) -> Option<Rc<Term>> {
        let Uncovering { open, abandoned, endless } = &mut self.uncovering;
        let (position, nodes, address) = (open.len(), self.normal_nodes, Rc::as_ptr(term).addr());
        if endless.contains_key(&address) {
            return None;
        }
        if position >= MAX_STUCK_CASES as usize
            && let Some(first) = open.iter().position(|other| Rc::ptr_eq(other, term))
        {
            *abandoned = Some(first);
            endless.insert(address, term.clone());
            return Some(Term::error());
        }
        open.push(term.clone());
        let inside = self.inside(stuck, depth);
        self.uncovering.open.pop();
        if self.uncovering.abandoned.take_if(|first| *first == position).is_some() {
            self.normal_nodes = nodes;
            return None;
        }
        Some(inside)
    }

    fn inside(&mut self, value: &Value, depth: Level) -> Rc<Term> {
        let Value::Thunk(thunk) = value else { return Readback::exact(self.program).value(value, depth) };
        let mut normal = |term: &Rc<Term>, binders| {
            self.normal(&Value::delay(term, &under(&thunk.env, depth, binders)), depth + binders, None)
        };
        let (function, args) = thunk.term.spine();
        if let Term::Case(case) = &*thunk.term
            && case.is_spelled_out()
        {
            let (subject, rest) = (normal(&case.scrutinee, 0), Elimination::Match(function.clone(), thunk.env.clone()));
            return eliminate(subject, &rest, depth, |part, depth| self.normal(part, depth, None));
        }
        if args.is_empty() && matches!(**function, Term::Case(_) | Term::Subst { .. } | Term::Let { .. }) {
            return function.map_children(normal);
        }
        let args: Vec<_> =
            args.iter().map(|arg| Arg { relevance: arg.relevance, term: normal(&arg.term, 0) }).collect();
        let function = Readback::exact(self.program).value(&Value::delay(function, &thunk.env), depth);
        args.into_iter().fold(function, |function, arg| Rc::new(Term::App { function, arg, takes_type: false }))
    }
}

fn is_call(value: &Value) -> bool {
    matches!(value, Value::Thunk(thunk) if matches!(*thunk.term, Term::App { .. }))
}
