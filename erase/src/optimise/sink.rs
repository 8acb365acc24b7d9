//! Let-floating inwards (Peyton Jones, Partain and Santos, 1996): moves a `let` into the branches that use it,
//! so that the others do not allocate it.
//!
//! ```text
//! let y = f x in if c then g y else 0        ⟶        if c then (let y = f x in g y) else 0
//! ```
//!
//! In a branch its variable may have just one use, or be sure to be needed, and then there is no thunk at all.

use std::mem::take;

use crate::ir::{Atom, Binding, Expr, Program, Tail, Var, Variables};

/// Larger expressions are left alone, which keeps the pass linear. Their branches are still visited.
const LARGEST_SCOPE: usize = 200;
/// A binding up to this size is copied if several branches use it.
const LARGEST_COPY: usize = 4;

pub fn sink_bindings(program: &mut Program) {
    for global in program.reachable() {
        sink_within(&mut program.definitions[global].body, &mut program.variables);
    }
}

pub fn sink_within(body: &mut Expr, variables: &mut Variables) {
    body.walk_mut(&mut |expr| sink_here(expr, variables));
}

fn sink_here(expr: &mut Expr, variables: &mut Variables) {
    if expr.bindings.is_empty()
        || !matches!(expr.tail, Tail::Case(_) | Tail::Try(_))
        || expr.size_within(LARGEST_SCOPE).is_none()
    {
        return;
    }
    // The last binding goes first, since that may free the ones that it uses.
    for index in (0..expr.bindings.len()).rev() {
        let (earlier, later) = expr.bindings.split_at_mut(index + 1);
        let Binding::Let(var, value) = &mut earlier[index] else { continue };
        let Some(mut users) = users(*var, later, &mut expr.tail, true) else { continue };
        if users.len() > 1 && value.size_within(LARGEST_COPY).is_none() {
            continue;
        }
        let last = users.pop();
        for user in users {
            let copy = variables.like(*var);
            user.map_atoms(|atom| if atom == Atom::Var(*var) { copy.into() } else { atom });
            user.bindings.insert(0, Binding::Let(copy, value.copy(variables)));
        }
        if let Some(user) = last {
            user.bindings.insert(0, Binding::Let(*var, take(value)));
        }
        expr.bindings.remove(index);
    }
}

/// The parts that mention the variable, provided that no two of them can both run. Where a label is one of several, that
/// is certain only of parts that jump nowhere, so the others are taken apart. `may_jump` is false inside those.
fn users<'a>(var: Var, later: &'a mut [Binding], tail: &'a mut Tail, may_jump: bool) -> Option<Vec<&'a mut Expr>> {
    if tail.atoms().any(|&atom| atom == var.into()) {
        return None;
    }
    let mut labels = Vec::new();
    for binding in later {
        match binding {
            Binding::Join(_, handler) => labels.extend(Some(&mut handler.body).filter(|body| body.mentions(var))),
            Binding::Let(_, value) | Binding::Rec(_, value) if value.mentions(var) => return None,
            Binding::Let(..) | Binding::Rec(..) => {}
        }
    }
    let mut arms: Vec<&mut Expr> = match tail {
        Tail::Case(case) => {
            if case.scrutinee.mentions(var) {
                let is_shared = !may_jump || !labels.is_empty() || case.branches.iter().any(|it| it.body.mentions(var));
                return (!is_shared).then(|| vec![&mut case.scrutinee]);
            }
            case.branches.iter_mut().map(|branch| &mut branch.body).collect()
        }
        Tail::Try(attempt) => vec![&mut attempt.success, &mut attempt.failure],
        Tail::Jump(..) => Vec::new(),
        _ => return None,
    };
    arms.retain(|arm| arm.mentions(var));
    let may_jump = may_jump && (labels.is_empty() || labels.len() + arms.len() == 1);
    let mut found = Vec::new();
    for part in labels.into_iter().chain(arms) {
        if may_jump || !part.any_part(|inner| matches!(inner.tail, Tail::Jump(..))) {
            found.push(part);
        } else {
            found.extend(users(var, &mut part.bindings, &mut part.tail, false)?);
        }
    }
    Some(found)
}
