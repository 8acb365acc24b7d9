//! Lambda lifting: a local function that is called by name becomes a definition, with its free variables as parameters.
//!
//! ```text
//! f = \a. rec go = \x. ... a ... go y in go 0        ⟶        f.go = \a x. ... a ... f.go a y      f = \a. f.go a 0
//! ```
//!
//! It then needs no closure, its calls are direct, and the passes that study definitions study it too. Its old name
//! is bound to the new definition applied to those variables, which the simplifier inlines at each call.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::occurrences::Occurrences;
use crate::ir::{Atom, Binding, Definition, Expr, Global, Program, Tail, Var};

/// With more, passing the variables costs more than a closure.
const MOST_FREE_VARIABLES: usize = 12;
/// Lifting reads the whole function, so with no limit a deep nest of them would take quadratic time.
const LARGEST_LIFTED: usize = 3000;

pub fn lift_lambdas(program: &mut Program) {
    lift_any(program);
}

/// Returns whether there was one to lift.
pub fn lift_any(program: &mut Program) -> bool {
    let pending = program.reachable();
    let mut lifter = Lifter { program, occurrences: Occurrences::default(), lifted: FxHashMap::default(), pending };
    while let Some(global) = lifter.pending.pop() {
        let mut body = lifter.program.take_body(global);
        lifter.occurrences.count(&mut body);
        lifter.expr(&mut body, global);
        lifter.program.definitions[global].body = body;
    }
    !lifter.lifted.is_empty()
}

struct Lifter<'a> {
    program: &'a mut Program,
    occurrences: Occurrences,
    /// For the name of each lifted function, its definition and the variables to apply that to.
    lifted: FxHashMap<Var, (Global, Vec<Var>)>,
    pending: Vec<Global>,
}

impl Lifter<'_> {
    fn expr(&mut self, expr: &mut Expr, owner: Global) {
        for binding in &mut expr.bindings {
            if let Binding::Let(name, value) | Binding::Rec(name, value) = binding
                && value.as_lambda().is_some()
                && self.occurrences.of(*name).calls > 0
                && value.size_within(LARGEST_LIFTED).is_some()
                && self.lift(*name, value, owner)
            {
                *binding = self.rebind(*name);
            }
        }
        expr.children_mut(|child| self.expr(child, owner));
    }

    /// Returns whether the function was taken.
    fn lift(&mut self, name: Var, value: &mut Expr, owner: Global) -> bool {
        let (functions, mut captured): (Vec<Var>, Vec<Var>) =
            value.free_variables().into_iter().partition(|var| *var == name || self.lifted.contains_key(var));
        captured.extend(functions.iter().filter_map(|function| self.lifted.get(function)).flat_map(|(_, vars)| vars));
        captured.sort();
        captured.dedup();
        if captured.len() > MOST_FREE_VARIABLES {
            return false;
        }

        let suffix = self.program.variables.name(name).to_owned();
        let global = self.program.derive(owner, &suffix, Expr::default());
        self.lifted.insert(name, (global, captured.clone()));
        let mut definition = take(value);
        if let Some(lambda) = definition.as_lambda_mut() {
            lambda.params.splice(..0, captured);
            lambda.body.bindings.splice(..0, functions.into_iter().map(|function| self.rebind(function)));
        }
        definition.refresh(&mut self.program.variables);
        self.program.definitions[global] = Definition::new(self.program.definitions[global].name.clone(), definition);
        self.pending.push(global);
        true
    }

    fn rebind(&self, name: Var) -> Binding {
        let (global, captured) = &self.lifted[&name];
        Binding::Let(name, Tail::call(Atom::Global(*global), Atom::all(captured)).into())
    }
}
