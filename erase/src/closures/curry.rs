//! Splits the closures and the unknown calls that have more arguments than fit in registers.
//!
//! A top-level function keeps all its parameters for direct calls. Only its use as a value goes through a lambda.

use std::mem::take;

use rustc_hash::FxHashMap;

use crate::ir::{Atom, Expr, Global, Lambda, Program, Tail, Variables};

/// Cranelift cannot return from a function with many more.
const MOST_PARAMETERS: usize = 8000;

pub fn limit_arity(program: &mut Program, most: usize) {
    let globals = program.reachable();
    for &global in &globals {
        program.definitions[global].body.as_lambda_mut().into_iter().for_each(|lambda| split(lambda, MOST_PARAMETERS));
    }
    let mut arities: FxHashMap<Global, usize> =
        globals.iter().filter_map(|&global| Some((global, program.function(global)?.params.len()))).collect();
    let mut wrappers = FxHashMap::default();
    for &global in &globals {
        let Some(&arity) = arities.get(&global).filter(|&&arity| arity > most) else { continue };
        let mut params = program.variables.several(arity);
        let call = Tail::Apply(Atom::Global(global), Atom::all(&params));
        let inner = Tail::lambda(params.split_off(most), call);
        let wrapper = program.derive(global, "curried", Tail::lambda(params, inner));
        arities.insert(wrapper, most);
        wrappers.insert(global, wrapper);
    }
    program.entries.iter_mut().for_each(|entry| *entry = *wrappers.get(entry).unwrap_or(entry));

    for global in globals.iter().flat_map(|global| [Some(global), wrappers.get(global)]).flatten() {
        let body = &mut program.definitions[*global].body;
        let mut visit = |expr: &mut Expr| limit(&mut expr.tail, most, &arities, &wrappers, &mut program.variables);
        match body.as_lambda_mut() {
            Some(lambda) => lambda.body.walk_mut(&mut visit),
            None => body.walk_mut(&mut visit),
        }
    }
}

fn split(lambda: &mut Lambda, most: usize) {
    if lambda.params.len() > most {
        lambda.body = Tail::lambda(lambda.params.split_off(most), take(&mut lambda.body)).into();
    }
}

/// Splits off one piece. The walk comes to what is left.
fn limit(
    tail: &mut Tail,
    most: usize,
    arities: &FxHashMap<Global, usize>,
    wrappers: &FxHashMap<Global, Global>,
    variables: &mut Variables,
) {
    let direct = match tail {
        Tail::Apply(Atom::Global(callee), args) => arities.get(callee).copied().filter(|&arity| arity <= args.len()),
        _ => None,
    };
    for atom in tail.atoms_mut().skip(usize::from(direct.is_some())) {
        *atom =
            atom.as_global().and_then(|global| wrappers.get(&global)).map_or(*atom, |&wrapper| Atom::Global(wrapper));
    }
    match tail {
        Tail::Lambda(lambda) => split(lambda, most),
        Tail::Apply(_, args) if args.len() > direct.unwrap_or(0) + most => {
            let (function, rest) = (variables.fresh(), args.split_off(direct.unwrap_or(most)));
            *tail = Tail::force(function, take(tail), Tail::Apply(function.into(), rest));
        }
        _ => {}
    }
}
