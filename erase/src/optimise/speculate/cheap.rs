//! Attempts the small thunks that make no call, such as `plus sum x` or a match on a pair.
//!
//! This is what keeps `loop (plus sum x)` from building a chain of thunks when `loop` is not strict.

use super::attempt::{Speculation, Speculator, replace_lets};
use crate::ir::{Binding, Expr, Program, Variables};

const LARGEST_ATTEMPT: usize = 96;

pub fn speculate_cheap_thunks(program: &mut Program) {
    for global in program.reachable() {
        within(&mut program.definitions[global].body, &mut program.variables);
    }
}

fn within(expr: &mut Expr, variables: &mut Variables) {
    // An attempt is made from the binding as it was, before the attempts inside it.
    let mut attempts = Vec::new();
    for binding in &expr.bindings {
        if let Binding::Let(_, value) = binding {
            let is_candidate = !value.is_leaf() && !value.is_value() && value.size_within(LARGEST_ATTEMPT).is_some();
            attempts.push(is_candidate.then(|| Speculation::of(value.copy(variables), variables)).flatten());
        }
    }
    expr.children_mut(|child| within(child, variables));
    replace_lets(expr, variables, |_, _, _| attempts.pop().flatten());
}

impl Speculator for Variables {
    const MAKES_CALLS: bool = false;

    fn variables(&mut self) -> &mut Variables {
        self
    }
}
