//! Turns a value back into a term without unfolding anything, so that it reads as the user wrote it.

use std::rc::Rc;

use pifc_frontend::Span;
use rustc_hash::FxHashMap;

use super::conversion::after;
use super::numbers::Successors;
use super::strides::MIN_STRIDE;
use super::{Elimination, Env, Evaluator, Head, Level, Solutions, Value};
use crate::kernel::Program;
use crate::memory::with_stack;
use crate::syntax::{Arg, Binder, Branch, Case, Field, HoleKind, Number, Relevance, Term, UBig};

/// How many applications of local lambdas are reduced, unless there is room for more: even these may never end.
const MAX_REDUCTIONS: usize = 1000;
/// A term of up to so many nodes is spelled out, however much of it is repeated.
const MAX_UNSHARED: usize = 2000;
/// How many successors a normal form spells out around a variable.
const MAX_SUCCESSORS: u64 = 1 << 20;

pub struct Readback<'a> {
    program: &'a Program,
    definitions: Option<&'a FxHashMap<Level, Value>>,
    solutions: Option<&'a Solutions>,
    /// The variable that `let` has bound to the value at each address.
    names: Option<&'a FxHashMap<usize, Level>>,
    /// How many more nodes are wanted. Each one beyond that is read as an error hole, which prints as an ellipsis.
    room: Option<usize>,
    reductions: usize,
    drops_annotations: bool,
    /// Keeps a shared value shared. Each is kept alive to reserve its address.
    shared: FxHashMap<(usize, Level), (Value, Rc<Term>)>,
}

impl Evaluator<'_> {
    /// A term for `value` in the present context. Its size is in proportion to the memory that the value takes.
    pub fn quote(&self, value: &Value) -> Rc<Term> {
        Readback::exact(self.program).compact(value, self.depth)
    }
}

impl<'a> Readback<'a> {
    /// Gives a term that evaluates to the same value.
    pub fn exact(program: &'a Program) -> Readback<'a> {
        Readback {
            program,
            definitions: None,
            solutions: None,
            names: None,
            room: None,
            reductions: 0,
            drops_annotations: false,
            shared: FxHashMap::default(),
        }
    }

    /// Gives a term for people to read, of at most about `room` nodes.
    pub fn brief(program: &'a Program, room: usize) -> Readback<'a> {
        Readback { room: Some(room), reductions: MAX_REDUCTIONS.max(room), ..Readback::exact(program) }
    }

    /// Gives the term just as it stands, up to about `room` nodes.
    pub fn literal(program: &'a Program, room: usize) -> Readback<'a> {
        Readback { room: Some(room), ..Readback::exact(program) }
    }

    /// Replaces each defined variable by its definition.
    pub fn with_definitions(self, evaluator: &'a Evaluator) -> Readback<'a> {
        Readback { definitions: Some(&evaluator.definitions), ..self }
    }

    /// Replaces each unknown by its solution, unless that is a lambda: there would be a redex where it is applied.
    pub fn with_solutions(self, evaluator: &'a Evaluator) -> Readback<'a> {
        Readback { solutions: Some(&evaluator.solutions), ..self }
    }

    /// Whether what has been read took all the room.
    pub fn is_full(&self) -> bool {
        self.room == Some(0)
    }

    fn solution(&self, id: u32) -> Option<&'a Value> {
        let solutions = self.solutions?;
        Some(solutions.get(&id)?.resolved(solutions)).filter(|solution| !matches!(solution, Value::Lam(_)))
    }

    fn name(&self, value: &Value) -> Option<Level> {
        self.names?.get(&value.address()?).copied()
    }

    pub fn without_annotations(self) -> Readback<'a> {
        Readback { drops_annotations: true, ..self }
    }

    pub fn with_names(self, names: &'a FxHashMap<usize, Level>) -> Readback<'a> {
        Readback { names: Some(names), ..self }
    }

    /// Reads `value` back under `depth` binders.
    pub fn value(&mut self, value: &Value, depth: Level) -> Rc<Term> {
        let value = value.as_unknown().and_then(|id| self.solution(id)).unwrap_or(value);
        let Some(address) = value.address() else { return self.unshared(value, depth) };
        if let Some(level) = self.name(value) {
            return Rc::new(Term::Var(depth - level - 1));
        }
        if let Some((_, term)) = self.shared.get(&(address, depth)) {
            return term.clone();
        }
        let term = with_stack(|| self.unshared(value, depth));
        if self.room.is_none() {
            self.shared.insert((address, depth), (value.clone(), term.clone()));
        }
        term
    }

    /// Like [`Self::value`], but a large term names each of its shared parts with a `let`.
    pub fn compact(mut self, value: &Value, depth: Level) -> Rc<Term> {
        let mut small = Readback { room: Some(MAX_UNSHARED), shared: FxHashMap::default(), ..self };
        let term = small.value(value, depth);
        if small.is_full() { self.sharing(value, depth, |_| true) } else { term }
    }

    /// Like [`Self::value`], with a `let` for each shared part that `may_name` allows.
    pub fn sharing(&mut self, value: &Value, depth: Level, may_name: impl Fn(&Value) -> bool) -> Rc<Term> {
        let none = Solutions::default();
        let mut parts = self.shared_parts(value, self.solutions.unwrap_or(&none));
        parts.retain(|part| may_name(part));
        let mut names = self.names.cloned().unwrap_or_default();
        names.extend(parts.iter().filter_map(|part| part.address()).zip(depth..));
        let mut named = Readback { names: Some(&names), shared: FxHashMap::default(), ..*self };
        let values: Vec<_> = parts.iter().zip(depth..).map(|(part, depth)| named.unshared(part, depth)).collect();
        let body = named.value(value, depth + parts.len() as Level);
        self.room = named.room;
        values
            .into_iter()
            .rfold(body, |body, value| Rc::new(Term::Let { name: "shared".into(), value, body, is_fallback: false }))
    }

    /// The parts with no name that `value` has more than once, each after those that it is made of.
    fn shared_parts<'v>(&self, value: &'v Value, solutions: &'v Solutions) -> Vec<&'v Value> {
        let (mut pending, mut finished) = (vec![(value, false)], Vec::new());
        let mut is_shared = FxHashMap::default();
        while let Some((value, has_parts_done)) = pending.pop() {
            let value = value.resolved(solutions);
            let parts = || value.parts(solutions).into_iter().map(|part| (part, false));
            match value.address() {
                None => pending.extend(parts()),
                Some(_) if self.name(value).is_some() => {}
                Some(address) if has_parts_done => finished.push((address, value)),
                Some(address) => {
                    if !*is_shared.entry(address).and_modify(|is_shared| *is_shared = true).or_insert(false) {
                        pending.push((value, true));
                        pending.extend(parts());
                    }
                }
            }
        }
        finished.into_iter().filter(|(address, _)| is_shared[address]).map(|(_, value)| value).collect()
    }

    /// Like [`Self::value`], but spells the value out even if `let` has named it.
    pub fn unshared(&mut self, value: &Value, depth: Level) -> Rc<Term> {
        if !self.take_room() {
            return Term::error();
        }
        let program = self.program;
        Rc::new(match value {
            Value::Thunk(thunk) => return self.term(&thunk.term, &thunk.env, depth),
            Value::Pi(closure) | Value::Lam(closure) => return self.term(&closure.term, &closure.env, depth),
            Value::Global(global) | Value::Head(Head::Undefined(global)) => Term::Global(*global),
            Value::Type => Term::Type,
            Value::Refl => Term::Refl,
            Value::Number(data, value) => Term::Number { data: *data, value: (*value).into() },
            Value::Successors(successors) => {
                let rest = self.value(&successors.rest, depth);
                return self.successors(successors, rest);
            }
            Value::Equal(sides) => Term::Equal(self.value(sides.get(1), depth), self.value(sides.get(0), depth)),
            Value::Data(data, params) => Term::Data {
                data: *data,
                args: arguments(&program[*data].params.fields, params, |x| self.value(x, depth)),
            },
            Value::Con(constructor, fields) => {
                let args = arguments(&program[*constructor].telescope.fields, fields, |x| self.value(x, depth));
                Term::Con { constructor: *constructor, args }
            }
            Value::Head(Head::Var(level)) => match self.definitions.and_then(|definitions| definitions.get(level)) {
                Some(definition) => return with_stack(|| self.value(definition, depth)),
                None => Term::Var(depth - level - 1),
            },
            Value::Head(Head::Hole(kind)) => Term::Hole { kind: *kind, span: Span::default() },
            Value::Head(Head::Absurd) => Term::Hole { kind: HoleKind::Unreachable, span: Span::default() },
            Value::Stuck(stuck) => {
                let subject = self.value(&stuck.subject, depth);
                return eliminate(subject, &stuck.elimination, depth, |part, depth| self.value(part, depth));
            }
        })
    }

    /// Puts the successors around `rest`. If they are many, a definition that adds is asked to.
    pub(super) fn successors(&mut self, successors: &Successors, mut rest: Rc<Term>) -> Rc<Term> {
        let (data, count) = (successors.data, successors.count.value());
        let (mut inner, mut more) = (&rest, UBig::ZERO);
        while let Term::Con { args, .. } = &**inner
            && let [predecessor] = &args[..]
        {
            (inner, more) = (&predecessor.term, more + UBig::ONE);
        }
        if let Term::Number { value, .. } = &**inner {
            return Rc::new(Term::Number { data, value: value + more + &*count });
        }
        let most = if self.room.is_some() { MIN_STRIDE } else { MAX_SUCCESSORS };
        if let Some((adder, position)) = (*count >= most.into()).then(|| self.program.adder(data)).flatten() {
            let mut args = [Rc::new(Term::Number { data, value: count.into_owned() }), rest];
            args.rotate_left(position);
            return args.into_iter().fold(Rc::new(Term::Global(adder)), Term::apply);
        }
        let Some(Number { succ, .. }) = self.program[data].number else { return Term::error() };
        let mut count = usize::try_from(&*count).unwrap_or(usize::MAX);
        if let Some(room) = self.room.filter(|&room| room < count) {
            (count, rest) = (room, Term::error());
        }
        self.room = self.room.map(|room| room - count);
        (0..count).fold(rest, |term, _| {
            let args = vec![Arg { relevance: Relevance::Relevant, term }];
            Rc::new(Term::Con { constructor: succ, args })
        })
    }

    /// A closed term, cut to the room that there is.
    pub fn closed(&mut self, term: &Rc<Term>) -> Rc<Term> {
        self.term(term, &Env::EMPTY, 0)
    }

    fn term(&mut self, term: &Rc<Term>, env: &Env, depth: Level) -> Rc<Term> {
        if let Term::Var(index) = **term {
            return self.value(env.get(index), depth);
        }
        if let Term::Hole { kind: HoleKind::Unknown(id), .. } = **term
            && let Some(solution) = self.solution(id)
        {
            return self.value(solution, depth);
        }
        if !self.take_room() {
            return Term::error();
        }
        if let Some(reduced) = self.reduce(term, env) {
            return with_stack(|| self.value(&reduced, depth));
        }
        if let Term::Case(case) = &**term
            && case.is_spelled_out()
            && self.room.is_some()
        {
            let (subject, rest) =
                (self.term(&case.scrutinee, env, depth), Elimination::Match(term.clone(), env.clone()));
            return eliminate(subject, &rest, depth, |part, depth| self.value(part, depth));
        }
        if self.drops_annotations && term.written_annotation().is_some() {
            let mut bare = (**term).clone();
            match &mut bare {
                Term::Annotated { term, .. } => return with_stack(|| self.term(term, env, depth)),
                Term::Lam { domain, .. } => *domain = None,
                _ => {}
            }
            return self.term(&Rc::new(bare), env, depth);
        }
        term.map_children(|child, binders| self.term(child, &under(env, depth, binders), depth + binders))
    }

    /// Reduces `B x` where the variable `B` stands for a lambda: the user wrote no such redex.
    fn reduce(&mut self, term: &Rc<Term>, env: &Env) -> Option<Value> {
        let Term::App { function, arg, .. } = &**term else { return None };
        self.reductions = self.reductions.checked_sub(1)?;
        let function = match **function {
            Term::Var(index) => Some(env.get(index).clone()),
            _ => self.reduce(function, env),
        };
        match &function {
            Some(lambda @ Value::Lam(closure)) if self.name(lambda).is_none() => {
                Some(closure.apply(Value::delay(&arg.term, env)))
            }
            _ => {
                self.reductions += 1;
                None
            }
        }
    }

    fn take_room(&mut self) -> bool {
        let had_room = !self.is_full();
        self.room = self.room.map(|room| room.saturating_sub(1));
        had_room
    }
}

/// Extends `env` with the variables of so many binders.
pub(super) fn under(env: &Env, depth: Level, binders: u32) -> Env {
    (depth..depth + binders).map(Value::var).fold(env.clone(), Env::with)
}

pub(super) fn arguments(declared: &[Field], values: &Env, mut read: impl FnMut(&Value) -> Rc<Term>) -> Vec<Arg> {
    let arguments = declared.iter().zip(values.iter());
    arguments.map(|(field, value)| Arg { relevance: field.binder.relevance, term: read(value) }).collect()
}

/// Puts a stuck elimination around `subject`, reading its other parts with `read`.
pub(super) fn eliminate(
    subject: Rc<Term>,
    elimination: &Elimination,
    depth: Level,
    mut read: impl FnMut(&Value, Level) -> Rc<Term>,
) -> Rc<Term> {
    match elimination {
        Elimination::Apply(relevance, arg) => {
            let arg = Arg { relevance: *relevance, term: read(arg, depth) };
            Rc::new(Term::App { function: subject, arg, takes_type: false })
        }
        Elimination::Match(term, env)
            if let Term::Case(case) = &**term
                && case.is_spelled_out() =>
        {
            let Branch { constructor, learns, .. } = case.branches[0];
            let inner = after((case, env), &UBig::ONE, constructor, &under(&Env::EMPTY, depth, 1));
            let body = inner.map_or_else(Term::error, |inner| read(&inner, depth + 1));
            let branches = vec![Branch { constructor, binders: vec![Binder::relevant("_")], learns, body }];
            let default = case.default.as_ref().map(|default| read(&Value::delay(default, env), depth));
            Rc::new(Term::Case(Box::new(Case { scrutinee: subject, branches, default, count: None, ..**case })))
        }
        Elimination::Match(term, env) => {
            // The proof of a `subst` is its second child. In a `case` and a `contra` the subject comes first.
            let subject_position = usize::from(matches!(**term, Term::Subst { .. }));
            let mut positions = 0..;
            term.map_children(|child, binders| match positions.next() == Some(subject_position) {
                true => subject.clone(),
                false => read(&Value::delay(child, &under(env, depth, binders)), depth + binders),
            })
        }
    }
}
