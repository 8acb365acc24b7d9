//! Lets a recursion on data be unfolded where that data is written out, as it is at the end of a list comprehension.
//!
//! ```text
//! append (if c then Cons x Nil else Nil) ys        ⟶        if c then Cons x ys else ys
//! ```
//!
//! Each unfolding uses up a constructor of the argument, so they come to an end.

use crate::ir::{Atom, Binding, Expr, Global, Pattern, Tail, deeper};

const LARGEST_FUNCTION: usize = 12;
const LARGEST_ARGUMENT: usize = 40;

pub struct Structural {
    pub source: Expr,
    pub size: usize,
    /// Of the parameter that the function matches first, and of which each recursive call gets a field.
    pub position: usize,
}

impl Structural {
    pub fn new(global: Global, definition: &Expr) -> Option<Structural> {
        let (size, lambda) = (definition.size_within(LARGEST_FUNCTION)?, definition.as_lambda()?);
        let Some(Tail::Case(case)) = lambda.body.bare() else { return None };
        let position = lambda.params.iter().position(|&param| case.scrutinee.as_atom() == Some(param.into()))?;
        let on_data = case.branches.iter().filter(|branch| matches!(branch.pattern, Pattern::Constructor(_)));
        let fields: Vec<Atom> = on_data.flat_map(|branch| Atom::all(&branch.fields)).collect();
        let recurs_otherwise = |part: &Expr| match &part.tail {
            Tail::Apply(callee, args) if *callee == global.into() => {
                !args.get(position).is_some_and(|arg| fields.contains(arg))
            }
            _ => false,
        };
        (!definition.any_part(recurs_otherwise)).then(|| Structural { source: definition.clone(), size, position })
    }
}

/// Whether the expression is small, and ends in a constructor whichever way it goes.
pub fn is_written_out(value: &Expr) -> bool {
    value.size_within(LARGEST_ARGUMENT).is_some() && ends_in_constructors(value)
}

fn ends_in_constructors(expr: &Expr) -> bool {
    let ends = |part: &Expr| deeper(|| ends_in_constructors(part));
    expr.bindings.iter().all(|binding| !matches!(binding, Binding::Join(_, handler) if !ends(&handler.body)))
        && match &expr.tail {
            Tail::Case(case) => case.branches.iter().all(|branch| ends(&branch.body)),
            tail => matches!(tail, Tail::Construct(..) | Tail::Return(Atom::Constant(_)) | Tail::Jump(..)),
        }
}
