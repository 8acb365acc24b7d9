//! The unknowns of a draft, and their scopes.
//!
//! An unknown is not applied to the variables around it, as it is in most elaborators, so it costs the same in any
//! context. Instead no binder is ever closed over an unknown that may mention it: when a scope ends, each unknown that
//! was made in it is either replaced by its solution, or restricted to the variables outside.

use std::rc::Rc;

use pifc_frontend::Span;
use rustc_hash::FxHashMap;

use super::Gap;
use super::solve::Reading;
use super::unify::Equation;
use crate::elaborate::Elaborator;
use crate::kernel::{Head, Level, Mention, Value};
use crate::show::Context;
use crate::syntax::{HoleKind, Name, Term};

pub type UnknownId = u32;

#[derive(Default)]
pub struct Unknowns {
    pub all: Vec<Unknown>,
    /// In order, those that may have no solution yet.
    open: Vec<UnknownId>,
    pub postponed: Vec<Equation>,
    /// How many more pairs of values the equation in hand may compare.
    pub fuel: u32,
    /// Whether it is too late for a pattern to wait.
    pub is_concluding: bool,
    /// The terms that hold no unknown. Each is kept alive to reserve its address.
    settled: FxHashMap<usize, Rc<Term>>,
}

pub struct Unknown {
    pub gap: Option<Gap>,
    /// That of the parameter whose argument it is.
    pub name: Option<Name>,
    /// The place where it was made.
    pub context: Context,
    pub scope: Scope,
    /// It is forgotten with the variables that it may mention.
    pub ty: Value,
    pub hindrance: Option<(Context, Hindrance)>,
}

/// What a solution may rest on: so many of the variables, and so many of the things that branches have learned.
#[derive(Clone, Copy)]
pub struct Scope {
    pub depth: Level,
    pub learned: u32,
}

impl Scope {
    pub fn restrict(&mut self, other: Scope) {
        *self = Scope { depth: self.depth.min(other.depth), learned: self.learned.min(other.learned) };
    }
}

/// Why an equation did not solve an unknown.
pub enum Hindrance {
    Stuck(Value, Value),
    Escapes(Value, Level),
    Circular(Value),
}

/// The unknown that this head form is, or is stuck on.
pub fn blocker(value: &Value) -> Option<UnknownId> {
    match value.head()? {
        Head::Hole(HoleKind::Unknown(id)) => Some(id),
        _ => None,
    }
}

impl Elaborator<'_> {
    pub(super) fn unknown(&mut self, id: UnknownId) -> &mut Unknown {
        &mut self.inference.unknowns.all[id as usize]
    }

    pub(super) fn hinder(&mut self, id: UnknownId, hindrance: Hindrance) {
        self.unknown(id).hindrance = Some((self.snapshot(), hindrance));
    }

    pub(super) fn new_unknown(&mut self, gap: Option<Gap>, ty: &Value) -> UnknownId {
        let (context, unknowns) = (self.snapshot(), &mut self.inference.unknowns);
        let id = unknowns.all.len() as UnknownId;
        let scope = Scope { depth: context.locals.len(), learned: context.learned.len() };
        unknowns.all.push(Unknown { gap, name: None, scope, context, ty: ty.clone(), hindrance: None });
        unknowns.open.push(id);
        id
    }

    pub(super) fn unknown_term(&mut self, gap: Option<Gap>, ty: &Value) -> Rc<Term> {
        Rc::new(Term::Hole { kind: HoleKind::Unknown(self.new_unknown(gap, ty)), span: Span::default() })
    }

    pub(in crate::elaborate) fn unknown_value(&mut self, ty: &Value) -> Value {
        Value::Head(Head::Hole(HoleKind::Unknown(self.new_unknown(None, ty))))
    }

    /// Whether the form of `ty` waits for an unknown.
    pub(in crate::elaborate) fn is_unknown(&mut self, ty: &Value) -> bool {
        self.is_draft() && self.head_form(ty).as_ref().and_then(blocker).is_some()
    }

    pub(in crate::elaborate) fn has_unknowns(&mut self, value: &Value) -> bool {
        let open = &mut self.inference.unknowns.open;
        while open.pop_if(|id| self.eval.solution(*id).is_some()).is_some() {}
        !open.is_empty() && self.eval.depends_on(value, |mention| matches!(mention, Mention::Unknown(_)))
    }

    /// How many unknowns have been made.
    #[inline]
    pub(in crate::elaborate) fn unknowns_made(&self) -> UnknownId {
        self.inference.unknowns.all.len() as UnknownId
    }

    /// Follows the end of a scope, in which the unknowns from `first` on were made.
    pub(in crate::elaborate) fn close_unknowns(&mut self, first: UnknownId) {
        let (depth, learned) = (self.eval.depth, self.eval.learned().len());
        let unknowns = &mut self.inference.unknowns;
        unknowns.postponed.retain(|equation| equation.depth <= depth && equation.learned <= learned);
        for id in unknowns.open.split_off(unknowns.open.partition_point(|&id| id < first)) {
            let unknown = &mut unknowns.all[id as usize];
            if self.eval.solution(id).is_none() {
                unknown.scope.restrict(Scope { depth, learned });
                if !matches!(unknown.ty, Value::Type) {
                    unknown.ty = Value::ERROR;
                }
                unknowns.open.push(id);
            }
        }
        self.resume_postponed();
    }

    /// Puts the solutions so far into a term of the present context.
    pub(in crate::elaborate) fn settle(&mut self, term: &Rc<Term>) -> Rc<Term> {
        if self.is_draft() { self.settle_at(term, self.eval.depth, &mut false) } else { term.clone() }
    }

    /// The same for a value.
    pub(in crate::elaborate) fn settle_value(&mut self, value: &Value) -> Value {
        let read = self.is_draft().then(|| self.as_it_stands(value));
        read.flatten().map_or(value.clone(), |term| self.value(&term))
    }

    /// A term for `value`, with the solutions so far put in, and nothing unfolded.
    pub(in crate::elaborate) fn as_it_stands(&mut self, value: &Value) -> Option<Rc<Term>> {
        self.read(value, self.eval.depth, &Reading::default()).ok()
    }

    fn settle_at(&mut self, term: &Rc<Term>, depth: Level, is_open: &mut bool) -> Rc<Term> {
        if self.inference.unknowns.settled.contains_key(&Rc::as_ptr(term).addr()) {
            return term.clone();
        }
        let mut has_unknown = false;
        let settled = match **term {
            Term::Hole { kind: HoleKind::Unknown(id), .. } => match self.eval.solution(id).cloned() {
                Some(solution) => {
                    let solution = self.read(&solution, depth, &Reading::default()).unwrap_or_else(|_| Term::error());
                    self.settle_at(&solution, depth, &mut has_unknown)
                }
                None => {
                    has_unknown = true;
                    term.clone()
                }
            },
            _ => term.map_children(|child, binders| self.settle_at(child, depth + binders, &mut has_unknown)),
        };
        *is_open |= has_unknown;
        if !has_unknown {
            self.inference.unknowns.settled.insert(Rc::as_ptr(&settled).addr(), settled.clone());
        }
        settled
    }
}

/// Puts what `replacement` gives, for an unknown under so many binders, in the place of each one in `term`.
pub fn map_unknowns(
    term: &Rc<Term>,
    binders: u32,
    replacement: &impl Fn(UnknownId, u32) -> Option<Rc<Term>>,
) -> Rc<Term> {
    match **term {
        Term::Hole { kind: HoleKind::Unknown(id), .. } => replacement(id, binders).unwrap_or_else(|| term.clone()),
        _ => term.map_children(|child, more| map_unknowns(child, binders + more, replacement)),
    }
}
