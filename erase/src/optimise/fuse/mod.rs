//! Deforestation (Wadler, 1990): makes one recursion of two, where the one only takes apart what the other builds.
//!
//! ```text
//! let xs = range m n in sum a xs        ⟶        sum.fused a m n
//! sum.fused = \a m n. if less m n then sum.fused (a + m) (m + 1) n else a
//! ```
//!
//! No function is known as a producer or a consumer. The two are unfolded into each other and simplified, and the
//! result is kept if each recursive call of the consumer has met one of the producer. It can then be fused in its turn,
//! so a whole pipeline becomes a loop.
//!
//! # Why this is sound
//!
//! The producer's call has one use, which is not under a lambda, and so has the consumer's parameter. To move the call
//! to the match on that parameter is only to inline a thunk where it is entered, so nothing runs sooner or more often.
//! The new function is by definition the one call applied to the other, and stands for such pairs in its own body only
//! after both have been unfolded. So each of its steps is a step of the old program, and it ends if that did.

mod unfold;

use std::mem::take;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::occurrences::Occurrences;
use super::simplify::Simplifier;
use super::sink::sink_within;
use crate::ir::{Atom, Binding, Definition, Expr, Global, Program, Tail, Var, deeper};

const LARGEST_PART: usize = 150;
const MOST_PARAMETERS: usize = 10;
/// A fused function may have pairs of its own to fuse, and so on for ever.
const FUSIONS_PER_DEFINITION: usize = 4;

/// A call of `producer` that is the argument of `consumer` at this position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    consumer: Global,
    position: usize,
    producer: Global,
}

pub fn fuse_recursions(program: &mut Program) {
    let mut pending = program.reachable();
    pending.reverse();
    let mut fuser = Fuser {
        room: pending.len() * FUSIONS_PER_DEFINITION,
        definitions: &mut program.definitions,
        simplifier: Simplifier::new(&mut program.variables),
        occurrences: Occurrences::default(),
        fused: FxHashMap::default(),
        on_trial: None,
        thunks: FxHashMap::default(),
        pending,
    };
    while let Some(global) = fuser.pending.pop() {
        let mut body = take(&mut fuser.definitions[global].body);
        fuser.occurrences.count(&mut body);
        fuser.expr(&mut body);
        fuser.definitions[global].body = body;
    }
}

struct Fuser<'a> {
    definitions: &'a mut PrimaryMap<Global, Definition>,
    simplifier: Simplifier<'a>,
    occurrences: Occurrences,
    /// For each pair that has been tried.
    fused: FxHashMap<Pair, Option<Global>>,
    /// While its function is being made, no other pair is fused.
    on_trial: Option<Pair>,
    /// The calls that have been taken out of their `let`s, in case their one use is by a consumer.
    thunks: FxHashMap<Var, Expr>,
    pending: Vec<Global>,
    room: usize,
}

impl Fuser<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        let mut bindings = take(&mut expr.bindings);
        let mut take_call = |binding: &mut Binding| {
            let Binding::Let(var, value) = binding else { return None };
            let occurrence = self.occurrences.of(*var);
            let can_move = occurrence.uses == 1 && !occurrence.is_under_lambda && self.call(&value.tail).is_some();
            can_move.then(|| self.thunks.insert(*var, take(value))).map(|_| *var)
        };
        let taken: Vec<Option<Var>> = bindings.iter_mut().map(&mut take_call).collect();
        match self.fuse_call(&expr.tail) {
            Some(fused) => {
                *expr = fused;
                deeper(|| self.expr(expr));
            }
            None => expr.children_mut(|child| self.expr(child)),
        }
        // A use follows its binding, so going backwards meets each thunk after whatever might have taken it.
        let mut kept = Vec::new();
        for (mut binding, var) in bindings.into_iter().zip(taken).rev() {
            if let Some(var) = var {
                let Some(value) = self.thunks.remove(&var) else { continue };
                binding = Binding::Let(var, value);
            }
            match &mut binding {
                Binding::Let(_, value) | Binding::Rec(_, value) => deeper(|| self.expr(value)),
                Binding::Join(_, handler) => deeper(|| self.expr(&mut handler.body)),
            }
            kept.push(binding);
        }
        expr.bindings.splice(..0, kept.into_iter().rev());
    }

    /// The function and the arguments of a call with just enough of those. Arithmetic has passes of its own.
    fn call<'t>(&self, tail: &'t Tail) -> Option<(Global, &'t [Atom])> {
        let Tail::Apply(Atom::Global(callee), args) = tail else { return None };
        let definition = self.definitions.get(*callee).filter(|definition| !definition.is_recognised())?;
        (definition.body.as_lambda()?.params.len() == args.len()).then_some((*callee, args))
    }

    fn fuse_call(&mut self, tail: &Tail) -> Option<Expr> {
        let (consumer, args) = self.call(tail)?;
        (0..args.len()).find_map(|position| {
            let var = args[position].as_var()?;
            let (producer, _) = self.call(&self.thunks.get(&var)?.tail)?;
            let fused = self.function_for(Pair { consumer, position, producer })?;
            let Expr { bindings, tail } = self.thunks.remove(&var)?;
            let args = [&args[..position], &args[position + 1..]].into_iter().flatten().chain(tail.atoms().skip(1));
            Some(Expr { bindings, tail: Tail::Apply(fused.into(), args.copied().collect()) })
        })
    }

    fn function_for(&mut self, pair: Pair) -> Option<Global> {
        match (self.on_trial, self.fused.get(&pair)) {
            (Some(trial), _) => (trial == pair).then(|| self.definitions.next_key()),
            (None, Some(&known)) => known,
            (None, None) => {
                let fused = self.try_to_fuse(pair);
                self.fused.insert(pair, fused);
                fused
            }
        }
    }

    fn try_to_fuse(&mut self, pair: Pair) -> Option<Global> {
        let parts = [pair.consumer, pair.producer].map(|global| (global, &self.definitions[global].body));
        let is_fit =
            |(global, body): (Global, &Expr)| body.size_within(LARGEST_PART).is_some() && body.mentions(global);
        (self.room > 0 && parts.into_iter().all(is_fit)).then_some(())?;
        let [mut consumer, producer] = parts.map(|(_, body)| body.copy(self.simplifier.variables));
        self.occurrences.count(&mut consumer);
        let fused = self.definitions.next_key();
        let body = unfold::unfold(pair, [consumer, producer], fused, &self.occurrences, self.simplifier.variables)?;
        (body.params.len() <= MOST_PARAMETERS).then_some(())?;

        let mut body = self.simplifier.run(body.into(), 0);
        body.walk_mut(&mut |expr| bare_calls(expr, pair.producer));
        sink_within(&mut body, self.simplifier.variables);
        self.occurrences.count(&mut body);
        self.on_trial = Some(pair);
        self.expr(&mut body);
        self.on_trial = None;
        if body.mentions(pair.consumer) {
            return None;
        }
        let name = &self.definitions[pair.consumer].name;
        let name = if name.ends_with(".fused") { name.clone() } else { format!("{name}.fused").into() };
        self.room -= 1;
        self.pending.push(fused);
        Some(self.definitions.push(Definition::new(name, body)))
    }
}

/// Takes the thunks of its arguments out of each thunk that calls the producer. That is then small enough to be copied to
/// each branch in which the consumer goes on.
fn bare_calls(expr: &mut Expr, producer: Global) {
    for mut binding in take(&mut expr.bindings) {
        if let Binding::Let(_, value) = &mut binding
            && matches!(value.tail, Tail::Apply(callee, _) if callee == producer.into())
        {
            expr.bindings.append(&mut value.bindings);
        }
        expr.bindings.push(binding);
    }
}
