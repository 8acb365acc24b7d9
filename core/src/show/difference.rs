//! Finds what is worth saying about two values that are not equal.

use std::rc::Rc;

use super::{ROOM, Viewer, resugar};
use crate::kernel::{Elimination, Env, Head, Level, Value};
use crate::syntax::{Arg, HoleKind, Relevance, Term, UBig};

/// The steps for one head form or one comparison.
const STEPS: u64 = 1_000_000;
const MAX_DESCENT: usize = 200;

impl Viewer<'_> {
    pub fn head_form(&mut self, value: &Value) -> Option<Value> {
        self.eval.attempt(STEPS, |eval| eval.whnf(value.clone()))
    }

    /// The innermost parts of two unequal values that differ. They may mention variables that the values bind.
    pub fn difference(&mut self, a: &Value, b: &Value) -> (Value, Value) {
        let mut pair = (a.clone(), b.clone());
        for _ in 0..MAX_DESCENT {
            let Some((x, y)) = self.head_form(&pair.0).zip(self.head_form(&pair.1)) else { break };
            let parts = self.parts(&x, &y);
            let differs = |(x, y): &(Value, Value)| self.eval.attempt(STEPS, |eval| eval.equal(x, y)) == Some(false);
            let Some(inner) = parts.into_iter().find(differs) else { break };
            pair = inner;
        }
        pair
    }

    fn parts(&mut self, a: &Value, b: &Value) -> Vec<(Value, Value)> {
        match (a, b) {
            (Value::Pi(f), Value::Pi(g)) | (Value::Lam(f), Value::Lam(g))
                if f.binder().relevance == g.binder().relevance =>
            {
                let name = if &*f.binder().name == "_" { &g.binder().name } else { &f.binder().name };
                self.names.push(resugar::variant(name, self.names.iter().filter(|other| *other == name).count()));
                let variable = self.eval.fresh();
                let domains = matches!(a, Value::Pi(_)).then(|| (f.domain(), g.domain()));
                domains.into_iter().chain([(f.apply(variable.clone()), g.apply(variable))]).collect()
            }
            (Value::Stuck(x), Value::Stuck(y)) if x.head == y.head && !is_blocked(a) && !is_blocked(b) => {
                let subjects = (x.subject.clone(), y.subject.clone());
                match (&x.elimination, &y.elimination) {
                    (Elimination::Apply(Relevance::Relevant, x), Elimination::Apply(_, y)) => {
                        vec![subjects, (x.clone(), y.clone())]
                    }
                    _ => vec![subjects],
                }
            }
            _ if a.as_numeral().or(b.as_numeral()).is_some() => Vec::new(),
            _ => self.eval.relevant_parts(a, b).unwrap_or_default(),
        }
    }

    /// How `value` reads once the calls in it that can compute have done so, if that is any different.
    pub fn computed(&mut self, value: &Value) -> Option<String> {
        let simpler = self.simplify_under_binders(value, self.depth(), &mut { ROOM });
        Some(self.spell(&simpler)).filter(|text| *text != self.show(value))
    }

    fn simplify_under_binders(&mut self, value: &Value, depth: Level, room: &mut usize) -> Rc<Term> {
        let simpler = if depth == self.depth() { self.simplify(value, room) } else { self.simplify_part(value, room) };
        match simpler {
            Value::Pi(pi) if *room > 0 => {
                let domain = self.simplify_part(&pi.domain(), room);
                let domain = self.readback().value(&domain, depth);
                let codomain = self.simplify_under_binders(&pi.apply(Value::var(depth)), depth + 1, room);
                Rc::new(Term::Pi { binder: pi.binder().clone(), domain, codomain })
            }
            _ => self.readback().value(&simpler, depth),
        }
    }

    /// A part that is a function, or the type of one, reads better under its name.
    fn simplify_part(&mut self, value: &Value, room: &mut usize) -> Value {
        match self.simplify(value, room) {
            Value::Lam(_) | Value::Pi(_) => value.clone(),
            simpler => simpler,
        }
    }

    /// A call that is stuck stays, but its arguments may compute.
    fn simplify_arguments(&mut self, call: Value, room: &mut usize) -> Value {
        let Value::Thunk(thunk) = &call else { return call };
        let (function, args) = thunk.term.spine();
        let mut env = Env::EMPTY.with(Value::delay(function, &thunk.env));
        let mut term = Rc::new(Term::Var(args.len() as u32));
        for (arg, index) in args.iter().zip((0..args.len() as u32).rev()) {
            let value = Value::delay(&arg.term, &thunk.env);
            env.push(if arg.relevance == Relevance::Relevant { self.simplify_part(&value, room) } else { value });
            let arg = Arg { relevance: arg.relevance, term: Rc::new(Term::Var(index)) };
            term = Rc::new(Term::App { function: term, arg, takes_type: false });
        }
        Value::delay(&term, &env)
    }

    /// `value`, followed by what it computes to.
    pub fn show_computed(&mut self, value: &Value) -> String {
        let text = self.show(value);
        self.computed(value).map_or(format!("`{text}`"), |computed| format!("`{text}` (that is, `{computed}`)"))
    }

    fn simplify(&mut self, value: &Value, room: &mut usize) -> Value {
        *room = room.saturating_sub(1);
        let head = if *room == 0 { None } else { self.head_form(value) };
        let Some(head) = head.filter(|head| !head.is_error()) else { return value.clone() };
        if is_blocked(&head) {
            // A call reads better than the middle of its body.
            let is_match = |it: &Value| matches!(it, Value::Thunk(thunk) if matches!(*thunk.term, Term::Case(_)));
            let call = self.eval.attempt(STEPS, |eval| eval.up_to_stuck_call(value));
            let call = call.filter(|call| !is_match(call) || is_match(value)).unwrap_or_else(|| value.clone());
            return self.simplify_arguments(call, room);
        }
        let program = self.eval.program;
        let mut all = |parts: &Env| parts.iter().map(|part| self.simplify(part, room)).collect::<Env>();
        match &head {
            Value::Data(data, params) => Value::Data(*data, all(params)),
            Value::Equal(sides) => Value::Equal(all(sides)),
            Value::Successors(it) if it.rest.is_suspended() => {
                Value::successors(it.data, it.count.clone(), self.simplify(&it.rest, room))
            }
            Value::Con(constructor, fields) => {
                let (fields, is_number) = (all(fields), program[program[*constructor].data].number.is_some());
                match fields.since(0).next().and_then(Value::as_numeral) {
                    Some((data, n)) if is_number => Value::numeral(data, (&*n.value() + UBig::ONE).into()),
                    _ => Value::Con(*constructor, fields.clone()),
                }
            }
            Value::Stuck(_) => self.simplify_stuck(head, room),
            _ => head,
        }
    }

    /// A variable that is applied, as in `P (plus 0 n)`.
    fn simplify_stuck(&mut self, head: Value, room: &mut usize) -> Value {
        *room = room.saturating_sub(1);
        match &head {
            Value::Stuck(stuck)
                if let Elimination::Apply(relevance, arg) = &stuck.elimination
                    && *room > 0 =>
            {
                let subject = self.simplify_stuck(stuck.subject.clone(), room);
                Value::stuck(subject, Elimination::Apply(*relevance, self.simplify_part(arg, room)))
            }
            _ => head,
        }
    }

    /// What keeps `value` from computing further, if it is waiting on a match or on a definition.
    pub fn blocker(&mut self, value: &Value) -> Option<Head> {
        self.head_form(value).filter(is_blocked)?.head()
    }
}

/// Whether a head form has been unfolded to no avail, and so reads better folded.
fn is_blocked(head: &Value) -> bool {
    head.is_stuck_match()
        || matches!(head.head(), Some(Head::Undefined(_) | Head::Hole(HoleKind::TrustMe | HoleKind::PrintMe)))
}
