//! Works out, backwards, which variables each statement leaves live, and so what a function must capture.
//!
//! On the way it drops the statements whose results are unused, and merges neighbouring allocations so that they
//! share one test for room.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, End, Function, Operand, Statement, Step, Var};
use crate::ir::deeper;

/// Bounds the room that one test asks for.
const MOST_OBJECTS_AT_ONCE: usize = 32;

type Live = FxHashSet<Var>;

pub struct Liveness {
    /// The thunk that is to be updated, which is needed wherever the function ends.
    updated: Option<Var>,
    labels: FxHashMap<Var, Vec<Var>>,
}

impl Liveness {
    pub fn annotate(function: &mut Function) {
        let updated = function.this.filter(|_| function.params.is_empty());
        let mut live = Liveness { updated, labels: FxHashMap::default() }.body(&mut function.body);
        function.params.iter().chain(&function.this).for_each(|var| _ = live.remove(var));
        function.captured = sorted(&live);
    }

    fn body(&mut self, body: &mut Body) -> Live {
        deeper(|| {
            for statement in &mut body.statements {
                if let Statement::Join { label, params, live, body } = statement {
                    let mut needed = self.body(body);
                    params.iter().for_each(|param| _ = needed.remove(param));
                    *live = sorted(&needed);
                    self.labels.insert(*label, live.clone());
                }
            }
            let mut live = self.end(&mut body.end);
            let mut kept = Vec::new();
            while let Some(statement) = body.statements.pop() {
                keep_if_needed(statement, &mut live, &mut kept);
            }
            body.statements.extend(kept.into_iter().rev());
            live
        })
    }

    fn end(&mut self, end: &mut End) -> Live {
        let mut live = Live::default();
        match end {
            End::Return(operand) => live.extend(self.updated.into_iter().chain(operand.as_var())),
            End::Tail(step) => live.extend(variables(step.operands())),
            End::Switch(operand, arms) => {
                arms.iter_mut().for_each(|(_, arm)| merge(&mut live, self.body(arm)));
                live.extend(operand.as_var());
            }
            End::Try(attempt) => {
                live = self.body(&mut attempt.success);
                attempt.results.iter().for_each(|result| _ = live.remove(result));
                attempt.failure.iter_mut().for_each(|failure| merge(&mut live, self.body(failure)));
                live.extend(variables(attempt.operands.iter().copied()));
            }
            End::Jump(label, args) => {
                live.extend(self.labels[label].iter().copied().chain(variables(args.iter().copied())))
            }
            End::Stop(_) => {}
        }
        live
    }
}

/// `kept` holds the statements after this one, the nearest last.
fn keep_if_needed(mut statement: Statement, live: &mut Live, kept: &mut Vec<Statement>) {
    match &mut statement {
        Statement::Join { .. } => {}
        Statement::Assign { var, step, live: after } => {
            let is_pure = matches!(step, Step::Field(..) | Step::Successor(_) | Step::Predecessor(_));
            if !live.remove(var) && is_pure {
                return;
            }
            *after = sorted(live);
            live.extend(variables(step.operands()));
        }
        Statement::Allocate { objects, live: before } => {
            if !objects.iter().fold(false, |is_used, (var, _)| live.remove(var) | is_used) {
                return;
            }
            live.extend(variables(objects.iter().flat_map(|(_, object)| object.fields.iter().copied())));
            if let Some(Statement::Allocate { objects: later, .. }) = kept.last_mut()
                && later.len() < MOST_OBJECTS_AT_ONCE
            {
                objects.append(later);
                kept.pop();
            }
            *before = sorted(live);
        }
    }
    kept.push(statement);
}

fn variables(operands: impl Iterator<Item = Operand>) -> impl Iterator<Item = Var> {
    operands.filter_map(Operand::as_var)
}

/// Adds the smaller set to the larger, which keeps a deep nest of branches from costing quadratic time.
fn merge(live: &mut Live, mut other: Live) {
    if other.len() > live.len() {
        std::mem::swap(live, &mut other);
    }
    live.extend(other);
}

fn sorted(live: &Live) -> Vec<Var> {
    let mut vars: Vec<Var> = live.iter().copied().collect();
    vars.sort_unstable();
    vars
}
