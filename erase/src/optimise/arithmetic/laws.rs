//! Finds how an arithmetic definition treats operands that are only partly known, by simplifying it on such operands.
//!
//! ```text
//! plus (Succ x) y  simplifies to  Succ (plus x y),  so  plus (Succ^k x) y  ⟶  Succ^k (plus x y)
//! ```

use pifc_core::arithmetic::Operation;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Arithmetic, Atom, Binding, Branch, Expr, Global, Law, Pattern, Program, Tail, Var, Variables};
use crate::optimise::demand::{Demand, Demands};
use crate::optimise::simplify::Simplifier;

/// The definition gives `answer`, without a look at its other argument, when the argument at `position` is zero.
#[derive(Clone, Copy)]
struct ZeroCase {
    position: usize,
    answer: Atom,
    /// The definition without that case.
    otherwise: Global,
}

/// A definition that the checker has not recognised is studied only up to this size.
const LARGEST_UNRECOGNISED: usize = 40;

pub fn study_arithmetic(program: &mut Program) {
    call_by_name(program);
    let globals = program.reachable();
    let mut zero_cases = FxHashMap::default();
    for &global in &globals {
        let definition = &program.definitions[global];
        let is_binary = definition.body.as_lambda().is_some_and(|lambda| lambda.params.len() == 2);
        let is_small_loop = || {
            definition.body.size_within(LARGEST_UNRECOGNISED).is_some() && program.references(global).contains(&global)
        };
        if !is_binary || !(definition.is_recognised() || is_small_loop()) {
            continue;
        }
        let law = find_law(program, global);
        let product = (0..2).find_map(|position| Some((position, multiplies_by(program, global, position)?)));
        let law = law.or(product.filter(|&(_, is_lazy)| is_lazy).map(|(position, _)| Law::Scale(position)));
        // Sums and products that appear only after specialisation, as when `plus` is written with an iterator.
        let uncovered = match law {
            Some(Law::Lift(_) | Law::Shift(_)) => Some(Operation::Add),
            _ => product.map(|_| Operation::Multiply),
        };
        let arithmetic = definition.arithmetic.or(uncovered.map(|op| Arithmetic { op, swapped: false, general: None }));
        (program.definitions[global].law, program.definitions[global].arithmetic) = (law, arithmetic);
        zero_cases
            .extend(arithmetic.and_then(|known| find_zero_case(program, global, known)).map(|found| (global, found)));
    }
    if !zero_cases.is_empty() {
        let demands = Demands::new(program);
        globals.into_iter().for_each(|global| test_for_zero_first(program, global, &zero_cases, &demands));
    }
}

/// Passes `\x y. min x y` wherever `min` is passed, so that every call of it is one that the passes can see. Otherwise it
/// would be given thunks whose heads it needs anyway, and would speculate on them.
fn call_by_name(program: &mut Program) {
    let mut wrappers = FxHashMap::default();
    for global in program.reachable() {
        let mut body = program.take_body(global);
        body.walk_mut(&mut |expr| {
            let is_call = matches!(expr.tail, Tail::Apply(..));
            for atom in expr.tail.atoms_mut().skip(usize::from(is_call)) {
                let Atom::Global(passed) = *atom else { continue };
                let Some(count) = program.definitions[passed].operand_count() else { continue };
                *atom = Atom::Global(*wrappers.entry(passed).or_insert_with(|| {
                    let params = program.variables.several(count);
                    let call = Tail::Apply(passed.into(), Atom::all(&params));
                    program.derive(passed, "passed", Tail::lambda(params, call))
                }));
            }
        });
        program.definitions[global].body = body;
    }
}

/// Whether the definition adds its other argument once for each `Succ` of this one, and if so, whether those additions
/// give their `Succ`s before they look at the rest.
fn multiplies_by(program: &Program, global: Global, position: usize) -> Option<bool> {
    let (args, step) = probe(program, global, only(position, Given::Succ));
    let (Some((rest, value)), Tail::Apply(Atom::Global(callee), terms)) = (only_let(&step), &step.tail) else {
        return None;
    };
    let (sum, other) = (&program.definitions[*callee], terms.iter().position(|&term| term == args[1 - position])?);
    let adds_rest = sum.arithmetic?.op == Operation::Add && terms.len() == 2 && terms[1 - other] == rest.into();
    let is_zero_at_zero = || probe(program, global, only(position, Given::Zero)).1.as_atom() == Some(Atom::ZERO);
    (adds_rest && is_call(value, global, args) && is_zero_at_zero())
        .then_some(matches!(sum.law, Some(Law::Lift(first) | Law::Shift(first)) if first == other))
}

/// What is known of an argument.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Zero,
    Succ,
}

/// The definition applied to `x` or `0` or `Succ x`, and likewise for `y`, as a simplified expression in `x` and `y`.
fn probe(program: &Program, global: Global, given: [Given; 2]) -> ([Atom; 2], Expr) {
    // Variables of its own keep the simplifier's tables small.
    let variables = &mut Variables::default();
    let (unknowns, args, function) = (variables.several(2), variables.several(2), variables.fresh());
    let mut bindings = vec![Binding::Let(function, program.definitions[global].body.copy(variables))];
    bindings.extend((0..2).map(|position| {
        let value = match given[position] {
            Given::Nothing => Tail::Return(unknowns[position].into()),
            Given::Zero => Tail::Return(Atom::ZERO),
            Given::Succ => Tail::Succ([Atom::ONE, unknowns[position].into()]),
        };
        Binding::Let(args[position], value.into())
    }));
    let result =
        Simplifier::new(variables).run(Expr { bindings, tail: Tail::Apply(function.into(), Atom::all(&args)) }, 0);
    ([unknowns[0].into(), unknowns[1].into()], result)
}

fn only(position: usize, given: Given) -> [Given; 2] {
    [0, 1].map(|other| if other == position { given } else { Given::Nothing })
}

fn is_call(tail: &Tail, global: Global, args: [Atom; 2]) -> bool {
    matches!(tail, Tail::Apply(callee, given) if *callee == Atom::Global(global) && *given == args)
}

fn find_law(program: &Program, global: Global) -> Option<Law> {
    let is_call = |tail: &Tail, args| is_call(tail, global, args);
    let is_succ = |tail: &Tail, rest: Atom| matches!(tail, Tail::Succ(parts) if *parts == [Atom::ONE, rest]);
    let is_succ_of_call = |expr: &Expr, args| {
        only_let(expr).is_some_and(|(var, value)| is_call(value, args) && is_succ(&expr.tail, var.into()))
    };

    for position in 0..2 {
        let (unknowns, base) = probe(program, global, only(position, Given::Zero));
        let zero_is_unit = base.as_atom() == Some(unknowns[1 - position]);
        let (mut args, step) = probe(program, global, only(position, Given::Succ));
        if zero_is_unit && is_succ_of_call(&step, args) {
            return Some(Law::Lift(position));
        }
        if zero_is_unit
            && let Some((var, value)) = only_let(&step)
            && is_succ(value, std::mem::replace(&mut args[1 - position], var.into()))
            && is_call(&step.tail, args)
        {
            return Some(Law::Shift(position));
        }
    }
    let (args, step) = probe(program, global, [Given::Succ; 2]);
    let cancels = step.bare().is_some_and(|tail| is_call(tail, args));
    cancels.then_some(Law::Cancel).or(is_succ_of_call(&step, args).then_some(Law::LiftBoth))
}

fn only_let(expr: &Expr) -> Option<(Var, &Tail)> {
    if let [Binding::Let(var, value)] = &expr.bindings[..] { Some((*var, value.bare()?)) } else { None }
}

fn find_zero_case(program: &mut Program, global: Global, arithmetic: Arithmetic) -> Option<ZeroCase> {
    let (position, answer) = (0..2).find_map(|position| {
        let answer = probe(program, global, only(position, Given::Zero)).1.as_atom()?;
        matches!(answer, Atom::Number(_) | Atom::Constant(_)).then_some((position, answer))
    })?;
    let variables = &mut program.variables;
    let mut copy = program.definitions[global].body.copy(variables);
    let lambda = copy.as_lambda_mut()?;
    let branch =
        Branch { pattern: Pattern::Succ, fields: variables.several(1), body: std::mem::take(&mut lambda.body) };
    lambda.body = Tail::case(Atom::Var(lambda.params[position]), variables.fresh(), vec![branch]).into();
    let otherwise = program.derive(global, "positive", copy);
    program.definitions[otherwise].arithmetic = Some(Arithmetic { general: Some(global), ..arithmetic });
    Some(ZeroCase { position, answer, otherwise })
}

/// `mult n (f x)` does not need `f x` if `n` is zero. Once that is ruled out it does, and so needs no thunk for it.
fn test_for_zero_first(
    program: &mut Program,
    global: Global,
    zero_cases: &FxHashMap<Global, ZeroCase>,
    demands: &Demands,
) {
    let params = program.function(global).into_iter().flat_map(|lambda| &lambda.params);
    let lazy_params = params.zip(demands.of_call(global, Demand::Head)).filter(|(_, demand)| **demand == Demand::Lazy);
    let mut thunks: FxHashSet<Atom> = lazy_params.map(|(&param, _)| param.into()).collect();
    program.definitions[global].body.walk_mut(&mut |expr| {
        thunks.extend(expr.bindings.iter().filter_map(|binding| match binding {
            Binding::Let(var, value) if !value.is_value() => Some(Atom::Var(*var)),
            _ => None,
        }));
        let Tail::Apply(Atom::Global(callee), args) = &mut expr.tail else { return };
        let Some(&ZeroCase { position, answer, otherwise }) = zero_cases.get(callee).filter(|_| args.len() == 2) else {
            return;
        };
        if let Atom::Number(1..) = args[position] {
            *callee = otherwise;
        } else if args[0] != args[1] && thunks.contains(&args[1 - position]) {
            let call = Tail::Apply(Atom::Global(otherwise), args.clone());
            let branches = vec![Branch::plain(Pattern::Zero, answer), Branch::plain(Pattern::Any, call)];
            expr.tail = Tail::case(args[position], program.variables.fresh(), branches);
        }
    });
}
