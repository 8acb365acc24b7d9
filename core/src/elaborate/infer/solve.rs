//! Makes a value the solution of an unknown: reads it back in a form that is in scope, and that the kernel can check.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::unknowns::{Hindrance, UnknownId};
use super::{Gap, HEAD_STEPS};
use crate::elaborate::Elaborator;
use crate::kernel::env::Env;
use crate::kernel::{Level, Readback, Value};
use crate::show::{Local, Origin};
use crate::syntax::{Binder, HoleKind, Relevance, Term};

/// A value with more nodes than this is read back with its shared parts named.
const ROOM: usize = 300;
/// How many of the innermost variables are searched for a `let` that names a part of a solution.
const MAX_LETS: usize = 64;
/// Solutions can be far larger than the source, so their size counts against the budget.
const STEPS_PER_NODE: u64 = 100;
/// One solution may take no more than this part of the budget, since it is built before it is paid for.
const LARGEST_SHARE: u64 = 4;

/// What a value is read back for.
#[derive(Default)]
pub struct Reading<'r> {
    /// The variable that `let` has bound to the value at each address.
    names: FxHashMap<usize, Level>,
    /// The unknown that it is to solve.
    target: Option<UnknownId>,
    /// The variables that it may not mention, unless they are in `spine`.
    forbidden: Range<Level>,
    spine: &'r [(Relevance, Level)],
    is_finished: bool,
}

pub enum Obstacle {
    Escapes(Level),
    Circular,
    Unfinished,
}

impl Reading<'_> {
    /// For a term that stands under `locals`, and may hold no unknown.
    pub fn finished(locals: &Env<Local>) -> Reading<'static> {
        Reading { names: let_names(locals), is_finished: true, ..Reading::default() }
    }
}

fn let_names(locals: &Env<Local>) -> FxHashMap<usize, Level> {
    let innermost = locals.since(0).zip((0..locals.len()).rev()).take(MAX_LETS);
    let name = |(local, level): (&Local, Level)| match &local.origin {
        Origin::Let(value) => Some((value.address()?, level)),
        _ => None,
    };
    innermost.filter_map(name).collect()
}

impl Elaborator<'_> {
    /// In a draft, makes `value` the answer for a gap.
    pub(in crate::elaborate) fn propose(&mut self, gap: Gap, value: &Value) {
        let id = self.new_unknown(Some(gap), &Value::ERROR);
        self.with_fuel(|this| this.solve(id, &[], value));
        if self.eval.solution(id).is_some() {
            let term = Rc::new(Term::Hole { kind: HoleKind::Unknown(id), span: gap.0 });
            self.inference.answers.terms.insert(gap, (self.eval.depth, term));
        }
    }

    /// Solves `?id spine ≡ value`.
    pub(super) fn solve(&mut self, id: UnknownId, spine: &[(Relevance, Level)], value: &Value) {
        let (scope, depth) = (self.unknown(id).scope.depth, self.eval.depth);
        let value = &self.seen_from_outside(id, value);
        let names = let_names(self.context.locals.truncated(scope));
        let reading = Reading { names, target: Some(id), forbidden: scope..depth, spine, is_finished: false };
        let term = match self.read_checkable(value, &reading) {
            Ok(term) => term,
            Err(obstacle) => {
                let hindrance = match obstacle {
                    Obstacle::Escapes(level) => Hindrance::Escapes(value.clone(), level),
                    Obstacle::Circular => Hindrance::Circular(value.clone()),
                    Obstacle::Unfinished => return,
                };
                return self.hinder(id, hindrance);
            }
        };
        // Finding the types of annotations may have solved it.
        if let Some(earlier) = self.eval.solution(id).cloned() {
            return if spine.is_empty() {
                self.equate(&earlier, value)
            };
        }
        let solution = match spine {
            // A copy would share nothing with the other solutions that hold this value.
            [] if term.size() > ROOM && !self.eval.reaches(value, scope) => value.clone(),
            [] => self.value(&term),
            _ => self.abstract_spine(&term, scope, spine),
        };
        self.eval.solve_unknown(id, solution.clone());
        // An equation does not say what type its sides have, so in `sym [?A] [?x] [?y] p` only `?x` can tell `?A`.
        let ty = self.unknown(id).ty.clone();
        if solution.as_unknown().is_some() || self.has_unknowns(&ty) {
            self.relate_to_type(&solution, &ty);
        }
    }

    /// `\spine. term`, as a value that mentions only the variables below `scope`.
    fn abstract_spine(&mut self, term: &Rc<Term>, scope: Level, spine: &[(Relevance, Level)]) -> Value {
        let outside = self.env.truncated(scope).clone();
        let rename = |level| spine.iter().zip(scope..).find(|((_, it), _)| *it == level).map(|(_, new)| new);
        let inside = (scope..self.eval.depth).map(|level| rename(level).map_or(Value::ERROR, Value::var));
        let body = Value::delay(term, &inside.fold(outside.clone(), Env::with));
        let body = Readback::exact(self.program).compact(&body, scope + spine.len() as Level);
        let lambda = |body, &(relevance, _): &(Relevance, Level)| {
            Rc::new(Term::Lam { binder: Binder { name: "x".into(), relevance }, takes_type: false, domain: None, body })
        };
        Value::delay(&spine.iter().rfold(body, lambda), &outside)
    }

    /// Whether the kernel would take `value` for a type here. While it has unknowns, it gets the benefit of the doubt.
    pub(in crate::elaborate) fn is_well_formed(&mut self, value: &Value) -> bool {
        let Ok(term) = self.read_checkable(value, &Reading::finished(&self.context.locals)) else {
            return self.has_unknowns(value);
        };
        self.eval.try_rules(self.context.variables(), (&term, &Value::Type), self.setting.options).is_ok()
    }

    /// Whether [`Self::read_checkable`] would leave `term` as it is.
    pub(super) fn looks_checkable(&self, term: &Term) -> bool {
        !holds(term, |part| is_redex(part) || self.lacks_annotation(part))
    }

    /// Prefers `value` as it stands. Its normal form may have lost a variable, or a redex that cannot be checked.
    pub(super) fn read_checkable(&mut self, value: &Value, reading: &Reading) -> Result<Rc<Term>, Obstacle> {
        let depth = self.eval.depth;
        let mut read = self.read(value, depth, reading);
        if read.as_ref().ok().is_none_or(|term| holds(term, is_redex))
            && let Some(normal) = self.eval.attempt(HEAD_STEPS, |eval| eval.normal_form(value))
        {
            read = self.expand(&normal, depth, reading).or(read);
        }
        let term = read?;
        if !holds(&term, |term| self.lacks_annotation(term)) {
            return Ok(term);
        }
        let annotated = self.annotate(&term);
        self.expand(&annotated, depth, reading)
    }

    /// Reads `value` back under `depth` binders, with the solutions so far put in.
    pub(super) fn read(&mut self, value: &Value, depth: Level, reading: &Reading) -> Result<Rc<Term>, Obstacle> {
        let value = self.eval.resolved(value);
        let reader = |room| Readback::brief(self.program, room).with_solutions(&self.eval).with_names(&reading.names);
        let mut small = reader(ROOM);
        let mut term = small.value(&value, depth);
        if small.is_full() {
            let mut large = reader((self.setting.options.max_steps / STEPS_PER_NODE / LARGEST_SHARE) as usize);
            term = large.sharing(&value, depth, |part| self.may_name(part));
            if large.is_full() {
                self.exhaust_budget();
            }
        }
        crate::memory::with_stack(|| self.expand(&term, depth, reading))
    }

    /// Whether a `let` can name `value`: its term must infer.
    fn may_name(&self, value: &Value) -> bool {
        match value {
            Value::Thunk(thunk) => self.infers(&thunk.term),
            Value::Con(constructor, _) => self.program[self.program[*constructor].data].params.fields.is_empty(),
            other => !matches!(other, Value::Lam(_)) && !other.is_stuck_match(),
        }
    }

    fn expand(&mut self, term: &Rc<Term>, depth: Level, reading: &Reading) -> Result<Rc<Term>, Obstacle> {
        if !self.eval.spend(STEPS_PER_NODE) {
            return Err(Obstacle::Unfinished);
        }
        let (head, args) = term.spine();
        match **head {
            Term::Hole { kind: HoleKind::Error, .. } => return Err(Obstacle::Unfinished),
            Term::Hole { kind: HoleKind::Unknown(id), .. } => match self.eval.solution(id) {
                Some(solution) => {
                    let env = if args.is_empty() { Env::EMPTY } else { (0..depth).map(Value::var).collect() };
                    let call = args.iter().fold(self.eval.resolved(solution), |function, arg| match function {
                        Value::Lam(lambda) => lambda.apply(Value::delay(&arg.term, &env)),
                        _ => Value::call(function, [(arg.relevance, Value::delay(&arg.term, &env))]),
                    });
                    return self.read(&call, depth, reading);
                }
                None if reading.target == Some(id) => return Err(Obstacle::Circular),
                None if reading.is_finished => return Err(Obstacle::Unfinished),
                None if let Some(target) = reading.target => {
                    let scope = self.unknown(target).scope;
                    self.unknown(id).scope.restrict(scope);
                }
                None => {}
            },
            Term::Var(index) if args.is_empty() => {
                let level = depth.checked_sub(index.saturating_add(1)).ok_or(Obstacle::Unfinished)?;
                if reading.forbidden.contains(&level) && !reading.spine.iter().any(|&(_, it)| it == level) {
                    let definition = self.eval.definition(level).cloned().ok_or(Obstacle::Escapes(level))?;
                    return self.read(&definition, depth, reading);
                }
            }
            _ => {}
        }
        let mut obstacle = None;
        let expanded = term.map_children(|child, binders| {
            let child = obstacle.is_none().then(|| self.expand(child, depth + binders, reading));
            child.and_then(|child| child.map_err(|found| obstacle = Some(found)).ok()).unwrap_or_else(Term::error)
        });
        match (obstacle, &*expanded) {
            (Some(obstacle), _) => Err(obstacle),
            (None, Term::Con { constructor, args }) => Ok(self.construct(*constructor, args.clone())),
            (None, _) => Ok(expanded),
        }
    }
}

/// Whether some part of `term` passes the test.
fn holds(term: &Term, test: impl Fn(&Term) -> bool) -> bool {
    let mut found = false;
    term.walk(|part, _| found |= test(part));
    found
}

/// Whether it takes apart a form that only checks, as a term may come to do by substitution.
fn is_redex(term: &Term) -> bool {
    match term {
        Term::App { function, .. } => matches!(**function, Term::Lam { .. }),
        Term::Case(case) => matches!(*case.scrutinee, Term::Con { .. }),
        Term::Subst { proof, .. } => matches!(**proof, Term::Refl),
        _ => false,
    }
}
