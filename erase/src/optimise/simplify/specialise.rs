//! Lets a recursive function be specialised to a function that it is given, by moving that parameter out of the loop:
//!
//! ```text
//! map = \f xs. ... map f ys        map = \f xs. rec go = \xs. ... go ys in go xs
//! ```
//!
//! The form on the right is not recursive, so it can be inlined where `f` is known, and `f` inlined in turn.

use crate::ir::{Atom, Binding, Expr, Global, Lambda, Tail, Variables};

const LARGEST_TEMPLATE: usize = 150;

pub struct Template {
    pub source: Expr,
    pub size: usize,
    /// The positions of the parameters that never change, and that the function calls or hands to another call.
    pub called: Vec<usize>,
}

impl Template {
    pub fn new(global: Global, definition: &Expr, variables: &mut Variables) -> Option<Template> {
        let (size, lambda) = (definition.size_within(LARGEST_TEMPLATE)?, definition.as_lambda()?);
        let is_fixed = fixed_parameters(global, lambda)?;
        let called: Vec<usize> =
            (0..is_fixed.len()).filter(|&at| is_fixed[at] && is_called(global, lambda, at)).collect();
        if called.is_empty() || !is_fixed.contains(&false) {
            return None;
        }
        let changes = |position: usize| is_fixed.get(position) != Some(&true);

        let (go, mut body) = (variables.named(&"go".into()), lambda.body.clone());
        body.walk_mut(&mut |expr| {
            if let Tail::Apply(callee, args) = &mut expr.tail
                && *callee == Atom::Global(global)
            {
                *callee = go.into();
                *args = (0..args.len()).filter(|&position| changes(position)).map(|position| args[position]).collect();
            }
        });
        let (mut outer, mut inner, mut first_args) = (lambda.params.clone(), Vec::new(), Vec::new());
        for (_, param) in outer.iter_mut().enumerate().filter(|&(position, _)| changes(position)) {
            inner.push(*param);
            *param = variables.like(*param);
            first_args.push(Atom::Var(*param));
        }
        let start = Expr::with(Binding::Rec(go, Tail::lambda(inner, body).into()), Tail::Apply(go.into(), first_args));
        Some(Template { source: Tail::lambda(outer, start).into(), size, called })
    }
}

/// Whether each parameter is passed on unchanged by every recursive call, unless the function mentions itself otherwise.
fn fixed_parameters(global: Global, lambda: &Lambda) -> Option<Vec<bool>> {
    let (mut is_fixed, mut other_mentions) = (vec![true; lambda.params.len()], 0);
    lambda.body.walk(&mut |expr| {
        other_mentions += expr.tail.atoms().filter(|&&atom| atom == Atom::Global(global)).count();
        if let Tail::Apply(callee, args) = &expr.tail
            && *callee == Atom::Global(global)
            && args.len() >= lambda.params.len()
        {
            other_mentions -= 1;
            for (position, &param) in lambda.params.iter().enumerate() {
                is_fixed[position] &= args[position] == param.into();
            }
        }
    });
    (other_mentions == 0).then_some(is_fixed)
}

fn is_called(global: Global, lambda: &Lambda, position: usize) -> bool {
    let (param, mut found) = (Atom::Var(lambda.params[position]), false);
    lambda.body.walk(&mut |expr| {
        if let Tail::Apply(callee, args) = &expr.tail {
            let is_other_definition = matches!(callee, Atom::Global(other) if *other != global);
            found |= *callee == param || (is_other_definition && args.contains(&param));
        }
    });
    found
}
