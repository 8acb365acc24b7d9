//! Brings functions and their arguments together, so that the closures between them are never built.
//!
//! Two steps feed each other. In a copy of a function for more arguments, a thunk may turn out to be called once. It
//! becomes a function, whose body is then a call with more arguments, often of that very copy:
//!
//! ```text
//! go = \n. ... let k = go m in if p then \a. k (a + m) else k
//! ⟶  go.2 = \n a. ... if p then go.2 m (a + m) else go.2 m a
//! ```

mod called_once;
mod copies;

use std::mem::take;

use self::called_once::expand_thunks_called_once;
use self::copies::Copies;
use super::lift::lift_any;
use super::simplify::{Simplifier, simplify};
use crate::ir::{Global, Program};

/// After each round the simplifier may specialise a recursion, which has to be lifted before it can be copied.
const MOST_ROUNDS: usize = 3;

pub fn saturate_calls(program: &mut Program) {
    let mut copies = Copies::default();
    for _ in 0..MOST_ROUNDS {
        if lift_any(program) {
            simplify(program);
        }
        let (mut callers, mut has_changed) = (program.reachable(), false);
        while !callers.is_empty() {
            let expanded = expand_thunks_called_once(program, &callers);
            carry_arguments_inwards(program, &expanded);
            let new: Vec<Global> = callers.iter().flat_map(|&caller| copies.make_for(program, caller)).collect();
            callers.into_iter().for_each(|caller| has_changed |= copies.redirect_calls(program, caller));
            carry_arguments_inwards(program, &new);
            (callers, has_changed) = (new, has_changed || !expanded.is_empty());
        }
        if !has_changed {
            break;
        }
        simplify(program);
    }
}

/// Inlines no definition, for a copy does not look recursive until its own calls have been redirected.
fn carry_arguments_inwards(program: &mut Program, globals: &[Global]) {
    let mut simplifier = Simplifier::new(&mut program.variables);
    for &global in globals {
        program.definitions[global].body = simplifier.run(take(&mut program.definitions[global].body), 0);
    }
}
