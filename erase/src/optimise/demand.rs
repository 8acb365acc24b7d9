//! Strictness analysis: which variables an expression is sure to evaluate, and which numbers it is sure to need in full.
//!
//! What a function needs depends on what is needed of it. `plus m n` evaluates only `m` to find its head, but if all
//! of its result is needed, so is all of `m` and of `n`. So each function has two signatures.
//!
//! A loop needs everything, since evaluating more first cannot make it print a value. A hole needs nothing, so that a
//! run which reaches one says so.

use cranelift_entity::SecondaryMap;
use pifc_core::arithmetic::Operation;
use rustc_hash::FxHashMap;

use crate::interface::Constructor;
use crate::ir::{Atom, Attempt, Binding, Case, Expr, Global, Mode, Pattern, Program, Stop, Tail, Var, deeper};

/// Forgetting a need is safe, and keeps the analysis linear.
const MOST_NEEDS: usize = 48;
const MOST_PREDECESSORS: usize = 4;
const MOST_LETS: usize = 8;
const LARGEST_LET: usize = 40;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Demand {
    #[default]
    Lazy,
    Head,
    /// Every `Succ` of a number, down to `Zero`.
    Full,
}

#[derive(Clone)]
enum Needs {
    Loops,
    These(Vec<(Var, Demand)>),
}

#[derive(Default)]
pub struct Demands {
    /// The demand on each parameter, given that on the result. A function that never returns has no entry.
    signatures: FxHashMap<(Global, Demand), Vec<Demand>>,
    /// For a `let`, the demand on its value. For the binder of a `case`, the demand on the scrutinee.
    bound: SecondaryMap<Var, Demand>,
    labels: FxHashMap<Var, (Vec<Demand>, Needs)>,
    /// For the binder of a `case`, while its `Succ` branch is being read.
    predecessors: SecondaryMap<Var, Option<Var>>,
}

impl Demands {
    /// Finds the signatures, starting from the guess that every function loops.
    pub fn new(program: &Program) -> Demands {
        let mut demands = Demands::default();
        for component in program.components() {
            loop {
                let mut has_changed = false;
                for &global in &component.members {
                    has_changed |= demands.revise(program, global, Demand::Head);
                    has_changed |= demands.revise(program, global, Demand::Full);
                }
                if !has_changed || !component.is_recursive {
                    break;
                }
            }
        }
        demands
    }

    /// What a call, with all its arguments, demands of each.
    pub fn of_call(&self, callee: Global, result: Demand) -> &[Demand] {
        self.signatures.get(&(callee, result)).map_or(&[], Vec::as_slice)
    }

    /// The same, for a call with these arguments, which may tell more.
    ///
    /// Any definition of the remainder by 2 or more has to reach the `Zero` of the dividend, for otherwise it would give
    /// the same head for all larger ones. So has one of the quotient, if all of that is needed.
    pub fn of_arguments(&self, program: &Program, callee: Global, args: &[Atom], result: Demand) -> Vec<Demand> {
        let mut demands = self.of_call(callee, result).to_vec();
        if let (Some(arithmetic), &[first, second], 2) = (program.definitions[callee].arithmetic, args, demands.len()) {
            match (arithmetic.op, arithmetic.operands(first, second)[1], result) {
                (Operation::Remainder, Atom::Number(2..) | Atom::Big(_), _)
                | (Operation::Divide, Atom::Number(1..) | Atom::Big(_), Demand::Full) => {
                    demands[usize::from(arithmetic.swapped)] = Demand::Full;
                }
                _ => {}
            }
        }
        demands
    }

    /// The demand on a variable, as the last analysis of the expression that binds it found.
    pub fn on(&self, var: Var) -> Demand {
        self.bound[var]
    }

    pub fn analyse(&mut self, program: &Program, expr: &Expr, result: Demand) {
        self.expr(program, expr, result);
    }

    /// What an expression is sure to evaluate on the way to its head.
    pub fn on_free_variables(&mut self, program: &Program, expr: &Expr) -> Vec<(Var, Demand)> {
        if let Needs::These(needs) = self.expr(program, expr, Demand::Head) { needs } else { Vec::new() }
    }

    /// Returns whether the signature changed. It can only weaken, so the search ends.
    fn revise(&mut self, program: &Program, global: Global, result: Demand) -> bool {
        let Some(lambda) = program.function(global) else { return false };
        let mut needs = self.expr(program, &lambda.body, result);
        if let Needs::Loops = needs {
            return false;
        }
        let mut found: Vec<Demand> = lambda.params.iter().map(|&param| needs.remove(param)).collect();
        found.iter_mut().zip(self.of_call(global, result)).for_each(|(new, &old)| *new = old.min(*new));
        self.signatures.insert((global, result), found.clone()) != Some(found)
    }

    fn expr(&mut self, program: &Program, expr: &Expr, result: Demand) -> Needs {
        deeper(|| {
            for binding in &expr.bindings {
                if let Binding::Join(label, handler) = binding {
                    let mut needs = self.expr(program, &handler.body, result);
                    let params = handler.params.iter().map(|&param| needs.remove(param)).collect();
                    self.labels.insert(*label, (params, needs));
                }
            }
            let mut needs = self.tail(program, expr, result);
            for binding in expr.bindings.iter().rev() {
                let (Binding::Let(var, value) | Binding::Rec(var, value)) = binding else { continue };
                let demand = needs.remove(*var);
                self.bound[*var] = if let Binding::Let(..) = binding { demand } else { Demand::Lazy };
                let inner = self.expr(program, value, self.bound[*var].max(Demand::Head));
                if self.bound[*var] != Demand::Lazy {
                    needs = needs.and(inner);
                }
            }
            needs
        })
    }

    fn tail(&mut self, program: &Program, Expr { bindings, tail }: &Expr, result: Demand) -> Needs {
        match tail {
            Tail::Return(atom) => self.needs(&[*atom], &[result]),
            Tail::Succ([_, rest]) if result == Demand::Full => self.needs(&[*rest], &[result]),
            Tail::Total([_, number]) => self.needs(&[*number], &[Demand::Full]),
            Tail::Lambda(lambda) => {
                self.expr(program, &lambda.body, Demand::Head);
                Needs::NOTHING
            }
            Tail::Apply(function, _) => match program.saturated_call(tail) {
                Some((callee, lambda, args)) => {
                    let result = if args.len() == lambda.params.len() { result } else { Demand::Head };
                    match self.signatures.contains_key(&(callee, result)) {
                        true => self.needs(args, &self.of_arguments(program, callee, args, result)),
                        false => Needs::Loops,
                    }
                }
                None => self.needs(&[*function], &[Demand::Head]),
            },
            Tail::Case(case) => self.case(program, case, bindings, result),
            Tail::Try(attempt) if matches!(attempt.attempt, Attempt::WantedInFull { .. }) => {
                self.expr(program, &attempt.success, result);
                self.expr(program, &attempt.failure, result)
            }
            Tail::Try(attempt) => {
                let mut success = self.expr(program, &attempt.success, result);
                attempt.results.iter().for_each(|&var| _ = success.remove(var));
                success.or(self.expr(program, &attempt.failure, result))
            }
            Tail::Jump(label, args) => {
                let (params, needs) = &self.labels[label];
                needs.clone().and(self.needs(args, params))
            }
            Tail::Stop(Stop::Unreachable) => Needs::Loops,
            Tail::Construct(..) | Tail::Succ(_) | Tail::Stop(_) => Needs::NOTHING,
        }
    }

    fn case(&mut self, program: &Program, case: &Case, lets: &[Binding], result: Demand) -> Needs {
        let (mut needs, mut is_always_full, mut is_number) = (Needs::Loops, true, false);
        for (index, branch) in case.branches.iter().enumerate() {
            self.predecessors[case.binder] = branch.fields.first().copied().filter(|_| branch.pattern == Pattern::Succ);
            let counted = self.counted_to_the_end(program, case, index);
            let mut inner = self.expr(program, &branch.body, result).and(self.through(program, lets, counted));
            let whole = inner.remove(case.binder);
            let fields: Vec<Demand> = branch.fields.iter().map(|&field| inner.remove(field)).collect();
            let is_full = whole == Demand::Full
                || branch.pattern == Pattern::Zero
                || (branch.pattern == Pattern::Succ && fields == [Demand::Full]);
            is_number |= is_full;
            is_always_full &= is_full || matches!(inner, Needs::Loops);
            needs = needs.or(inner);
        }
        // What is a number after a cast may be anything before it, so it cannot be added up ahead of the proof.
        if let (true, Needs::These(needs)) = (case.mode == Mode::Guard, &mut needs) {
            needs.iter_mut().for_each(|(_, demand)| *demand = Demand::Head);
        }
        self.bound[case.binder] = if is_number && is_always_full { Demand::Full } else { Demand::Head };
        needs.and(self.expr(program, &case.scrutinee, self.bound[case.binder]))
    }

    /// The operands that a comparison must have seen in full, if this branch is taken. To say that `a < b`, any
    /// definition has to reach the `Zero` of `a`, for otherwise it would say the same of a larger `a`.
    fn counted_to_the_end(&self, program: &Program, case: &Case, branch: usize) -> Needs {
        let Some((callee, _, &[first, second])) = case.scrutinee.bare().and_then(|tail| program.saturated_call(tail))
        else {
            return Needs::NOTHING;
        };
        let Some(arithmetic) = program.definitions[callee].arithmetic else { return Needs::NOTHING };
        let is =
            |branch: usize, answer| case.branches[branch].pattern == Pattern::Constructor(Constructor::boolean(answer));
        let answer = [true, false].into_iter().find(|&answer| is(branch, answer) || (branch == 1 && is(0, !answer)));
        let [left, right] = match (arithmetic.op, answer) {
            (Operation::Less | Operation::LessOrEqual, Some(answer)) => [answer, !answer],
            (Operation::Equal, Some(true)) | (Operation::NotEqual, Some(false)) => [true, true],
            _ => [false, false],
        }
        .map(|is_full| if is_full { Demand::Full } else { Demand::Lazy });
        self.needs(&arithmetic.operands(first, second), &[left, right])
    }

    /// Adds what the small `let`s among the needs need in their turn. Two branches may need different `let`s that both
    /// look at one tree, as when it is balanced by the sizes of its sides.
    fn through(&mut self, program: &Program, lets: &[Binding], mut needs: Needs) -> Needs {
        for binding in lets.iter().rev().take(MOST_LETS) {
            if let (Binding::Let(var, value), Needs::These(known)) = (binding, &needs)
                && let Some(&(_, demand)) = known.iter().find(|(other, _)| other == var)
                && value.size_within(LARGEST_LET).is_some()
            {
                needs = needs.and(self.expr(program, value, demand));
            }
        }
        needs
    }

    /// To need all of a number is to need all of its predecessor, so it is no matter which of the two a branch uses.
    fn needs(&self, atoms: &[Atom], demands: &[Demand]) -> Needs {
        let mut needs = Vec::new();
        for (var, demand) in atoms.iter().zip(demands).filter_map(|(atom, &demand)| Some((atom.as_var()?, demand))) {
            let inwards = std::iter::successors(Some(var), |&var| self.predecessors[var]);
            let depth = match demand {
                Demand::Lazy => 0,
                Demand::Head => 1,
                Demand::Full => MOST_PREDECESSORS,
            };
            needs.extend(inwards.take(depth).map(|var| (var, demand)));
        }
        Needs::NOTHING.and(Needs::These(needs))
    }
}

impl Needs {
    const NOTHING: Needs = Needs::These(Vec::new());

    /// Takes out a variable whose scope ends. Where nothing is returned there is no gain in evaluating it early.
    fn remove(&mut self, var: Var) -> Demand {
        let Needs::These(needs) = self else { return Demand::Lazy };
        needs.iter().position(|&(other, _)| other == var).map_or(Demand::Lazy, |index| needs.remove(index).1)
    }

    /// Both run.
    fn and(self, other: Needs) -> Needs {
        let (Needs::These(mut needs), Needs::These(more)) = (self, other) else { return Needs::Loops };
        for (var, demand) in more {
            match needs.iter_mut().find(|(other, _)| *other == var) {
                Some((_, known)) => *known = demand.max(*known),
                None => needs.push((var, demand)),
            }
        }
        needs.drain(..needs.len().saturating_sub(MOST_NEEDS));
        Needs::These(needs)
    }

    /// One of them runs.
    fn or(self, other: Needs) -> Needs {
        match (self, other) {
            (Needs::Loops, needs) | (needs, Needs::Loops) => needs,
            (Needs::These(left), Needs::These(right)) => {
                let common = |(var, demand): (Var, Demand)| {
                    right.iter().find(|&&(other, _)| other == var).map(|&(_, also)| (var, demand.min(also)))
                };
                Needs::These(left.into_iter().filter_map(common).collect())
            }
        }
    }
}
