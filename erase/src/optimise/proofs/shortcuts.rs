//! Puts a quick way in front of each proof that takes a loop, and tests of the premises in front of that.
//!
//! | Where | The quick way |
//! | --- | --- |
//! | An expression with one possible value | That value |
//! | A match that only learns something | Its branch |
//! | A call of a function that has a collapsed copy | A call of the copy |
//!
//! A premise about a `let` that serves only the proof is passed on to its value. So `plusZero (length xs)` tests that
//! `xs` has been walked, and never computes its length.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::collapse::{Collapsed, match_lazily};
use super::outcome::{Outcome, Outcomes};
use super::totality::{Grade, Premises, Totality};
use crate::ir::{
    Atom, Attempt, Binding, Branch, Case, Component, Depth, Expr, Global, Mode, Operands, Pattern, Program, Tail, Var,
    Variables, deeper,
};
use crate::optimise::demand::{Demand, Demands};

/// A larger expression is no proof that is worth the search, which keeps this linear.
const LARGEST_PROOF: usize = 200;
const MOST_LETS: usize = 32;

pub struct Shortcuts<'a, 'v> {
    program: &'a Program,
    outcomes: &'a Outcomes<'a>,
    totality: Totality<'a>,
    collapsed: &'a Collapsed<'a>,
    variables: &'v mut Variables,
    /// Whether running a definition may take a loop.
    loops: SecondaryMap<Global, bool>,
    demands: Option<Demands>,
    /// How often each variable of the present definition is mentioned.
    uses: FxHashMap<Var, usize>,
}

/// The grade that a variable must have, and how much of it the proof was sure to evaluate.
struct Test {
    var: Var,
    grade: Grade,
    demand: Demand,
}

impl<'a, 'v> Shortcuts<'a, 'v> {
    pub fn new(
        program: &'a Program,
        components: &[Component],
        outcomes: &'a Outcomes<'a>,
        totality: Totality<'a>,
        collapsed: &'a Collapsed<'a>,
        variables: &'v mut Variables,
    ) -> Shortcuts<'a, 'v> {
        let mut loops = SecondaryMap::new();
        for component in components {
            for &member in &component.members {
                let definition = &program.definitions[member];
                loops[member] = !definition.is_recognised()
                    && (component.is_recursive || definition.body.mentions_any(|it| loops[it]));
            }
        }
        Shortcuts {
            program,
            outcomes,
            totality,
            collapsed,
            variables,
            loops,
            demands: None,
            uses: FxHashMap::default(),
        }
    }

    pub fn may_apply(&self, global: Global) -> bool {
        self.loops[global]
            || self.program.definitions[global].body.mentions_any(|it| self.collapsed.copy_of(it).is_some())
    }

    pub fn add_to(&mut self, owner: Global, body: &mut Expr) {
        // What only proofs call has not been asked what it looks into.
        let is_program = self.collapsed.is_reached(owner);
        self.uses = mentions(body);
        self.expr(body, is_program);
    }

    fn expr(&mut self, expr: &mut Expr, is_program: bool) {
        let lets = expr.bindings.iter().take_while(|binding| matches!(binding, Binding::Let(..))).count();
        let mut rest = Expr { bindings: expr.bindings.split_off(lets), tail: take(&mut expr.tail) };
        let is_done = self.constant(&expr.bindings, &mut rest).is_some();
        expr.bindings.extend(rest.bindings);
        expr.tail = rest.tail;
        if is_done {
            return;
        }
        let quick = match &expr.tail {
            Tail::Case(case) if self.only_learns(case, is_program) => self.learning(&expr.bindings, case),
            Tail::Apply(..) => self.collapsed_call(&expr.bindings, &expr.tail),
            _ => None,
        };
        // Each part is rewritten only after the analyses have seen it whole.
        for binding in &mut expr.bindings {
            match binding {
                Binding::Let(var, value) | Binding::Rec(var, value) => {
                    let is_program = is_program && self.collapsed.is_looked_into(*var);
                    deeper(|| self.expr(value, is_program));
                }
                Binding::Join(_, handler) => deeper(|| self.expr(&mut handler.body, is_program)),
            }
        }
        let mut tail = Expr::from(take(&mut expr.tail));
        match (&mut tail.tail, &quick) {
            (Tail::Case(case), Some(_)) => {
                case.branches.iter_mut().for_each(|it| deeper(|| self.expr(&mut it.body, is_program)));
            }
            _ => tail.children_mut(|child| self.expr(child, is_program)),
        }
        let tail = match (tail.tail, quick) {
            (Tail::Case(case), Some(tests)) => self.skip_match(*case, &tests),
            (call, Some(tests)) => {
                let (copy, args) = self.collapsed.call(&call).expect("it has been found");
                let quick = Tail::Apply(Atom::Global(copy.global), args.to_vec());
                self.provided(&tests, quick.into(), call.into())
            }
            (tail, None) => tail.into(),
        };
        expr.bindings.extend(tail.bindings);
        expr.tail = tail.tail;
    }

    fn only_learns(&self, case: &Case, is_program: bool) -> bool {
        let is_unused = |var: &Var| !self.uses.contains_key(var);
        matches!(&case.branches[..], [only] if is_unused(&case.binder) && only.fields.iter().all(is_unused)
            || is_program && self.collapsed.only_learns(case))
    }

    fn constant(&mut self, lets: &[Binding], proof: &mut Expr) -> Option<()> {
        (!proof.tail.is_value() && self.takes_loop(proof)).then_some(())?;
        let Outcome::Constant(value) = self.outcomes.of(proof) else { return None };
        let tests = self.tests_for_head(lets, proof)?;
        *proof = self.provided(&tests, value.into(), take(proof));
        Some(())
    }

    fn learning(&mut self, lets: &[Binding], case: &Case) -> Option<Vec<Test>> {
        self.takes_loop(&case.scrutinee).then_some(())?;
        self.tests_for_head(lets, &case.scrutinee)
    }

    /// A proof that is an argument must be seen to be one. To test it would be to compute it.
    fn collapsed_call(&mut self, lets: &[Binding], call: &Tail) -> Option<Vec<Test>> {
        let ((copy, args), mut premises) = (self.collapsed.call(call)?, Premises::default());
        self.totality.atoms(args, &copy.premises, &mut premises)?;
        let tests = self.tests(lets, call.clone().into(), premises);
        tests.iter().all(|test| self.collapsed.is_looked_into(test.var)).then_some(tests)
    }

    fn takes_loop(&self, proof: &Expr) -> bool {
        proof.size_within(LARGEST_PROOF).is_some() && proof.mentions_any(|global| self.loops[global])
    }

    fn tests_for_head(&mut self, lets: &[Binding], proof: &Expr) -> Option<Vec<Test>> {
        let mut premises = Premises::default();
        self.totality.expr(proof, Grade::Head, &mut premises)?;
        Some(self.tests(lets, proof.clone(), premises))
    }

    /// Takes into the proof those `let`s that are known to have the grades that it asks. A thunk that something else uses
    /// stays outside, since a test of its free variables would keep them alive.
    fn tests(&mut self, lets: &[Binding], mut proof: Expr, mut premises: Premises) -> Vec<Test> {
        for binding in lets.iter().rev().take(MOST_LETS) {
            let Binding::Let(var, value) = binding else { continue };
            if premises.on(*var) == Grade::Unknown || value.size_within(LARGEST_PROOF).is_none() {
                continue;
            }
            let mut more = premises.clone();
            let is_its_own = value.is_value() || mentions(&proof).get(var) == self.uses.get(var);
            if is_its_own && self.totality.binding(binding, &mut more).is_some() {
                (proof, premises) = (proof.under(binding.clone()), more);
            }
        }
        let needs =
            self.demands.get_or_insert_with(|| Demands::new(self.program)).on_free_variables(self.program, &proof);
        let test = |var: Var| {
            let demand = needs.iter().find(|need| need.0 == var).map_or(Demand::Lazy, |need| need.1);
            Test { var, grade: premises.on(var), demand }
        };
        proof.free_variables().into_iter().map(test).filter(|test| test.grade != Grade::Unknown).collect()
    }

    fn skip_match(&mut self, mut case: Case, tests: &[Test]) -> Expr {
        let (label, Branch { pattern, fields, body }) = (self.variables.fresh(), case.branches.remove(0));
        let params = [vec![case.binder], fields].concat();
        let [quick, slow] = [(); 2].map(|()| {
            let vars = self.variables.several(params.len());
            (vars[0], Branch { pattern, fields: vars[1..].to_vec(), body: Tail::Jump(label, Atom::all(&vars)).into() })
        });
        let quick = match_lazily(quick.0, case.scrutinee.copy(self.variables), Some(quick.1), self.variables);
        let slow = Tail::Case(Box::new(Case { binder: slow.0, branches: vec![slow.1], ..case }));
        self.provided(tests, quick, slow.into()).under(Binding::join(label, params, body))
    }

    /// Goes the quick way, with the tested values in place of the variables, if every test passes.
    fn provided(&mut self, tests: &[Test], mut quick: Expr, slow: Expr) -> Expr {
        let (otherwise, values) = (self.variables.named(&"prove".into()), self.variables.several(tests.len()));
        let position = |atom: Atom| tests.iter().position(|test| atom == test.var.into());
        quick.map_atoms(|atom| position(atom).map_or(atom, |at| values[at].into()));
        let tested =
            tests.iter().zip(values).rev().fold(quick, |then, (test, value)| self.test(test, value, then, otherwise));
        tested.under(Binding::join(otherwise, Vec::new(), slow))
    }

    /// What the proof was sure to evaluate is evaluated first. That is a guard, as the proof was.
    fn test(&mut self, test: &Test, value: Var, then: Expr, otherwise: Var) -> Expr {
        let guard = |binder, scrutinee: Tail, then: Expr| -> Expr {
            let branches = vec![Branch::plain(Pattern::Any, then)];
            Tail::Case(Box::new(Case { scrutinee: scrutinee.into(), binder, branches, mode: Mode::Guard })).into()
        };
        let (var, head) = (Atom::Var(test.var), self.variables.fresh());
        match (test.grade, test.demand) {
            (_, Demand::Lazy) => self.look_at(var, test.grade, value, then, otherwise),
            (Grade::Head, _) => guard(value, Tail::Return(var), then),
            (_, Demand::Full) => guard(value, Tail::Total([Atom::ZERO, var]), then),
            (grade, Demand::Head) => {
                guard(head, Tail::Return(var), self.look_at(head.into(), grade, value, then, otherwise))
            }
        }
    }

    fn look_at(&mut self, atom: Atom, grade: Grade, value: Var, then: Expr, otherwise: Var) -> Expr {
        let attempt = |attempt, operands, results, then: Expr, failure: Tail| {
            Tail::attempt(attempt, operands, results, then, failure)
        };
        if !grade.is_number() {
            let depth = if grade == Grade::Spine { Depth::Spine } else { Depth::Whole };
            let walked =
                |then| Tail::test(Attempt::Walked(depth), vec![value.into()], then, Tail::go_to(otherwise)).into();
            let then = if grade == Grade::Head { then } else { walked(then) };
            return attempt(Attempt::Peek, vec![atom], vec![value], then, Tail::go_to(otherwise)).into();
        }
        let [finite, unfinished, settled, word, completed, unused] = [(); 6].map(|()| self.variables.fresh());
        let go_on = |number: Var| Tail::Jump(finite, vec![number.into()]).into();
        let (speculate, operands) = (Attempt::Complete(Operands::Whole), vec![settled.into(), Atom::ZERO]);
        let speculation =
            attempt(speculate, operands, vec![completed, unused], go_on(completed), Tail::go_to(otherwise));
        let test = attempt(Attempt::Finite, vec![settled.into()], vec![word], go_on(word), Tail::go_to(unfinished));
        let test = Expr::with(Binding::join(unfinished, Vec::new(), speculation), test);
        Expr::with(
            Binding::join(finite, vec![value], then),
            attempt(Attempt::Settle, vec![atom], vec![settled], test, Tail::default()),
        )
    }
}

fn mentions(expr: &Expr) -> FxHashMap<Var, usize> {
    let mut counts = FxHashMap::default();
    expr.for_each_atom(|atom| atom.as_var().into_iter().for_each(|var| *counts.entry(var).or_default() += 1));
    counts
}
