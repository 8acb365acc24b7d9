//! Computes more of a number than has been asked for, with a bounded amount of fuel.
//!
//! If only the head of `fib 35` is demanded, as by a comparison or a list that holds it, each of its nine million
//! `Succ`s would be a thunk, and pass through thirty calls of `plus`. So where a thunk is the rest of a `Succ`, or an
//! operand of arithmetic, it is attempted, and its calls go to stand-ins that are attempts too. The number then comes
//! in pieces of hundreds. A stand-in that runs out of fuel, or meets a thunk, answers with a thunk of its own call.
//!
//! The fuel bounds the work done on a number that is never needed. The allowance grows slowly, and is lost whenever
//! work is thrown away, so waste stays in proportion to the lazy steps that are taken anyway.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::attempt::{Rewriter, Speculation, Speculator, replace_lets};
use crate::closures::{Kind, Kinds};
use crate::ir::{Atom, Attempt, Binding, Expr, Fuel, Global, Lambda, Program, Tail, Var, Variables};

const LARGEST_ATTEMPT: usize = 48;
const LARGEST_STAND_IN: usize = 150;

pub fn run_numbers_ahead(program: &mut Program) {
    let kinds = Kinds::infer(program);
    let words = kinds.vars.iter().filter(|(_, kind)| **kind == Kind::Word).map(|(var, _)| var).collect();
    let mut globals = kinds.reached();
    // The slow path of arithmetic runs only once it has met a thunk, which an attempt would meet again.
    globals.retain(|&global| program.definitions[global].arithmetic.is_none());
    let mut runner =
        Runner { is_eligible: eligible(program), program, words, stand_ins: FxHashMap::default(), waiting: Vec::new() };

    // Stand-ins are made from the definitions as they were, so none is replaced before the end.
    let mut rewritten = Vec::new();
    for global in globals {
        let mut body = runner.program.definitions[global].body.clone();
        let numbers = number_parts(&body);
        runner.everywhere(&mut body, &numbers);
        rewritten.push((global, body));
    }
    while let Some((origin, stand_in)) = runner.waiting.pop() {
        rewritten.push((stand_in, runner.stand_in_body(origin)));
    }
    rewritten.into_iter().for_each(|(global, body)| program.definitions[global].body = body);
}

/// The small functions that, outside their thunks, call only each other, and with just their arguments.
fn eligible(program: &Program) -> SecondaryMap<Global, bool> {
    let mut is_eligible = SecondaryMap::new();
    for component in program.components() {
        component.members.iter().for_each(|&global| is_eligible[global] = true);
        let qualifies = |global: &Global| {
            let lambda = program.function(*global).filter(|lambda| lambda.body.size_within(LARGEST_STAND_IN).is_some());
            lambda.is_some_and(|lambda| calls_only(program, &lambda.body, &is_eligible))
        };
        let all_qualify = component.members.iter().all(qualifies);
        component.members.iter().for_each(|&global| is_eligible[global] = all_qualify);
    }
    is_eligible
}

fn calls_only(program: &Program, expr: &Expr, is_eligible: &SecondaryMap<Global, bool>) -> bool {
    let mut qualifies = match (&expr.tail, program.saturated_call(&expr.tail)) {
        (_, Some((callee, lambda, args))) => is_eligible[callee] && args.len() == lambda.params.len(),
        (tail, None) => !matches!(tail, Tail::Apply(..) | Tail::Lambda(_)),
    };
    qualifies &= !expr.bindings.iter().any(|binding| matches!(binding, Binding::Rec(..)));
    expr.run_now(|part| qualifies &= calls_only(program, part, is_eligible));
    qualifies
}

/// The variables that are the rest of a `Succ`, or an operand of arithmetic.
fn number_parts(expr: &Expr) -> FxHashSet<Atom> {
    let mut parts = FxHashSet::default();
    expr.walk(&mut |expr| match &expr.tail {
        Tail::Succ([_, rest]) => _ = parts.insert(*rest),
        Tail::Try(attempt) if matches!(attempt.attempt, Attempt::Compute(_)) => parts.extend(&attempt.operands),
        _ => {}
    });
    parts
}

/// Whether the expression makes a call other than on the slow path of arithmetic. If not, it needs no fuel.
fn usually_calls(expr: &Expr) -> bool {
    let mut calls = matches!(expr.tail, Tail::Apply(..));
    let slow_path = if let Tail::Try(attempt) = &expr.tail { Some(&attempt.failure) } else { None };
    expr.children(|child| calls |= !slow_path.is_some_and(|slow| std::ptr::eq(slow, child)) && usually_calls(child));
    calls
}

struct Runner<'a> {
    program: &'a mut Program,
    is_eligible: SecondaryMap<Global, bool>,
    /// The variables that always hold words. Testing for that in a stand-in keeps it true of the functions that it calls.
    words: FxHashSet<Var>,
    stand_ins: FxHashMap<Global, Global>,
    waiting: Vec<(Global, Global)>,
}

impl Runner<'_> {
    /// In ordinary code, each attempt starts a run of its own.
    fn everywhere(&mut self, expr: &mut Expr, numbers: &FxHashSet<Atom>) {
        let mut attempts: Vec<_> = expr
            .bindings
            .iter()
            .filter_map(|binding| match binding {
                Binding::Let(var, value) => Some(self.attempt(*var, value, numbers, Fuel::Refill)),
                _ => None,
            })
            .collect();
        expr.children_mut(|child| self.everywhere(child, numbers));
        replace_lets(expr, self, |_, _, _| attempts.pop().flatten());
    }

    /// Inside an attempt, further attempts share its fuel.
    fn inside_attempt(&mut self, expr: &mut Expr, numbers: &FxHashSet<Atom>) {
        expr.run_now_mut(|part| self.inside_attempt(part, numbers));
        replace_lets(expr, self, |this, var, value| this.attempt(var, value, numbers, Fuel::Spare));
    }

    fn attempt(&mut self, var: Var, value: &Expr, numbers: &FxHashSet<Atom>, gate: Fuel) -> Option<Speculation> {
        let is_candidate =
            numbers.contains(&var.into()) && !value.is_value() && value.size_within(LARGEST_ATTEMPT).is_some();
        if !(is_candidate && usually_calls(value) && calls_only(self.program, value, &self.is_eligible)) {
            return None;
        }
        let Speculation { done, give_up, mut body } = Speculation::of(self.copy(value), self)?;
        let numbers = number_parts(&body);
        self.inside_attempt(&mut body, &numbers);
        Some(Speculation { done, give_up, body: Tail::fuel(gate, body, Tail::Jump(give_up, Vec::new())).into() })
    }

    fn stand_in_body(&mut self, origin: Global) -> Expr {
        let copy = self.copy(&self.program.definitions[origin].body.clone());
        let Tail::Lambda(lambda) = copy.tail else { unreachable!("only a function is eligible") };
        let Lambda { params, body } = *lambda;
        let [give_up, thunk] = ["suspend", "call"].map(|name| self.program.variables.named(&name.into()));
        let mut body =
            Rewriter { give_up, speculator: self }.expr(body, None).expect("an eligible function has a stand-in");
        let numbers = number_parts(&body);
        self.inside_attempt(&mut body, &numbers);

        let call = Tail::Apply(Atom::Global(origin), Atom::all(&params));
        let suspend = Expr::with(Binding::Let(thunk, call.into()), Tail::Return(thunk.into()));
        let suspend = Binding::Join(give_up, Lambda { params: Vec::new(), body: suspend });
        Tail::lambda(params, Expr::with(suspend, Tail::fuel(Fuel::Spend, body, Tail::Jump(give_up, Vec::new())))).into()
    }

    /// A copy with fresh variables, of which it is known which are words.
    fn copy(&mut self, expr: &Expr) -> Expr {
        let copy = expr.copy(&mut self.program.variables);
        let binders = |expr: &Expr| {
            let mut binders = Vec::new();
            expr.walk(&mut |part| part.binders(|&var| binders.push(var)));
            binders
        };
        let words: Vec<Var> = binders(expr)
            .iter()
            .zip(binders(&copy))
            .filter(|(old, _)| self.words.contains(old))
            .map(|(_, new)| new)
            .collect();
        self.words.extend(words);
        copy
    }
}

impl Speculator for Runner<'_> {
    const MAKES_CALLS: bool = true;

    fn variables(&mut self) -> &mut Variables {
        &mut self.program.variables
    }

    fn stand_in(&mut self, function: Global) -> Option<Global> {
        Some(*self.stand_ins.entry(function).or_insert_with(|| {
            let stand_in = self.program.derive(function, "ahead", Expr::default());
            self.waiting.push((function, stand_in));
            stand_in
        }))
    }

    fn is_word(&self, binder: Var) -> bool {
        self.words.contains(&binder)
    }
}
