//! Finds where evaluating early would turn a loop into a deep recursion.
//!
//! ```text
//! steps = \n. case n of { Zero -> 0; Succ m -> let x = steps m in Succ (skip 2 x) }
//! ```
//!
//! `skip` returns `x`, so `x` is needed. But lazily it is entered last of all, when nothing waits for it, and the
//! recursion takes no stack. So it is evaluated early only while the stack is shallow, and `skip` leaves it alone.

use pifc_core::arithmetic::Operation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::occurrences::Occurrences;
use crate::ir::{Atom, Binding, Branch, Case, Expr, Global, Program, Tail, Var, deeper};

/// A larger scope is not searched, which keeps this linear.
const LARGEST_SCOPE: usize = 400;
const LARGEST_SCRUTINEE: usize = 8;

/// The parameters that may be given a recursive call, and hand it on as their function's result.
pub fn conduits(program: &mut Program) -> FxHashSet<Var> {
    let (components, mut occurrences) = (program.components(), Occurrences::default());
    for &global in components.iter().flat_map(|component| &component.members) {
        occurrences.count(&mut program.definitions[global].body);
    }
    let mut search = Search { program, parameters: FxHashMap::default() };
    for component in components.iter().filter(|component| component.is_recursive) {
        let members = component.members.iter().copied().collect();
        for &global in &component.members {
            program.definitions[global].body.walk(&mut |expr| _ = search.recursive_results(expr, &members));
        }
    }
    search.parameters.into_iter().filter_map(|(param, hands_on)| hands_on.then_some(param)).collect()
}

/// The expression's own `let`s that call one of `members`, and that may be its result, or the last part of that,
/// without having been looked at. Uses must have been counted, so that a variable goes by the name of its match.
pub fn recursive_results(program: &Program, expr: &Expr, members: &FxHashSet<Global>) -> Vec<Var> {
    Search { program, parameters: FxHashMap::default() }.recursive_results(expr, members)
}

/// Whether the match is on a call of one of `members`, and may give what is under its head as the result. Then only that
/// head is waited for, as in `Succ (pred (steps m))`.
pub fn hands_on_recursion(program: &Program, case: &Case, members: &FxHashSet<Global>) -> bool {
    let mut search = Search { program, parameters: FxHashMap::default() };
    let hands_on = |branch: &Branch| {
        let mut vars = branch.fields.iter().chain([&case.binder]);
        branch.body.size_within(LARGEST_SCOPE).is_some() && vars.any(|&var| search.hands_on(&branch.body, var.into()))
    };
    let is_small = case.scrutinee.size_within(LARGEST_SCRUTINEE).is_some();
    is_small && case.scrutinee.mentions_any(|it| members.contains(&it)) && case.branches.iter().any(hands_on)
}

struct Search<'a> {
    program: &'a Program,
    /// Whether each parameter that has been met is handed on.
    parameters: FxHashMap<Var, bool>,
}

impl Search<'_> {
    fn recursive_results(&mut self, expr: &Expr, members: &FxHashSet<Global>) -> Vec<Var> {
        if members.is_empty() || expr.bindings.is_empty() || expr.size_within(LARGEST_SCOPE).is_none() {
            return Vec::new();
        }
        let result = |binding: &Binding| {
            let Binding::Let(var, value) = binding else { return None };
            let recurs = value.mentions_any(|it| members.contains(&it));
            (recurs && !value.is_value() && self.hands_on(expr, (*var).into())).then_some(*var)
        };
        expr.bindings.iter().filter_map(result).collect()
    }

    /// Every path is followed, so that each parameter on the way is met.
    fn hands_on(&mut self, expr: &Expr, atom: Atom) -> bool {
        let mut found = false;
        for binding in &expr.bindings {
            match binding {
                Binding::Let(_, value) => found |= deeper(|| self.hands_on(value, atom)),
                Binding::Join(_, handler) => found |= deeper(|| self.hands_on(&handler.body, atom)),
                Binding::Rec(..) => {}
            }
        }
        match (&expr.tail, self.program.saturated_call(&expr.tail)) {
            (Tail::Return(last) | Tail::Succ([_, last]), _) => found |= *last == atom,
            (Tail::Jump(_, args), _) => found |= args.contains(&atom),
            (Tail::Case(case), _) => {
                case.branches.iter().for_each(|it| found |= deeper(|| self.hands_on(&it.body, atom)))
            }
            // What is left of a number after a small subtraction or a small maximum is its own rest.
            (_, Some((callee, _, &[first, second])))
                if let Some(known) = self.program.definitions[callee].arithmetic =>
            {
                let [left, right] = known.operands(first, second);
                let is_kept = |this: Atom, other: Atom| this == atom && other.as_number().is_some();
                found |= match known.op {
                    Operation::Subtract => is_kept(left, right),
                    Operation::Maximum => is_kept(left, right) || is_kept(right, left),
                    _ => false,
                };
            }
            // A sum goes on with its last operand as a loop anyway, and other arithmetic looks at each.
            (_, Some((callee, lambda, args))) if !self.program.definitions[callee].is_recognised() => {
                for (&param, _) in lambda.params.iter().zip(args).filter(|(_, arg)| **arg == atom) {
                    if !self.parameters.contains_key(&param) {
                        self.parameters.insert(param, false);
                        let hands_on = deeper(|| self.hands_on(&lambda.body, param.into()));
                        self.parameters.insert(param, hands_on);
                    }
                    found |= self.parameters[&param];
                }
            }
            _ => {}
        }
        found
    }
}
