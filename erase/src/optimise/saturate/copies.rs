//! Where a function is given more arguments than it has parameters, calls a copy that takes them all.
//!
//! ```text
//! walk = \n. ... \x. b      walk n x        ⟶        walk.2 = \n x. ... b      walk.2 n x
//! ```
//!
//! The closure that the function would return is called once and dropped, so the copy repeats no work, and it need
//! not build that closure.

use cranelift_entity::SecondaryMap;

use crate::ir::{Atom, Global, Program, Tail};

const LARGEST_COPY: usize = 200;
/// A recursion may pass more arguments at each step, and so ask for copies without end.
const MOST_COPIES: usize = 2;

#[derive(Default)]
pub struct Copies {
    /// For each function, its copies, with the number of arguments that each takes.
    made: SecondaryMap<Global, Vec<(usize, Global)>>,
    origins: SecondaryMap<Global, Option<Global>>,
}

impl Copies {
    /// Makes the copies that this definition could call, and returns those that are new.
    pub fn make_for(&mut self, program: &mut Program, caller: Global) -> Vec<Global> {
        let (mut calls, mut new) = (Vec::new(), Vec::new());
        program.definitions[caller].body.walk(&mut |expr| {
            let call = program.saturated_call(&expr.tail).filter(|(_, lambda, args)| args.len() > lambda.params.len());
            calls.extend(call.map(|(callee, _, args)| (callee, args.len())));
        });
        for (callee, count) in calls {
            let origin = self.origin(callee);
            if self.find(callee, count).is_none()
                && self.made[origin].len() < MOST_COPIES
                && let Some(copy) = copy_taking(program, callee, count)
            {
                self.made[origin].push((count, copy));
                self.origins[copy] = Some(origin);
                new.push(copy);
            }
        }
        new
    }

    /// Returns whether any call has changed.
    pub fn redirect_calls(&self, program: &mut Program, caller: Global) -> bool {
        let mut has_changed = false;
        program.definitions[caller].body.walk_mut(&mut |expr| {
            if let Tail::Apply(Atom::Global(callee), args) = &mut expr.tail
                && let Some(copy) = self.find(*callee, args.len()).filter(|copy| copy != callee)
            {
                (*callee, has_changed) = (copy, true);
            }
        });
        has_changed
    }

    fn find(&self, function: Global, count: usize) -> Option<Global> {
        self.made[self.origin(function)].iter().find(|&&(taken, _)| taken == count).map(|&(_, copy)| copy)
    }

    fn origin(&self, function: Global) -> Global {
        self.origins[function].unwrap_or(function)
    }
}

fn copy_taking(program: &mut Program, global: Global, count: usize) -> Option<Global> {
    let definition = &program.definitions[global];
    if definition.is_recognised() || definition.body.size_within(LARGEST_COPY).is_none() {
        return None;
    }
    let mut copy = definition.body.copy(&mut program.variables);
    let lambda = copy.as_lambda_mut()?;
    lambda.take_more(count - lambda.params.len(), &mut program.variables);
    Some(program.derive(global, &count.to_string(), copy))
}
