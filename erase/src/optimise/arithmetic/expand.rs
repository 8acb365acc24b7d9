//! Puts the machine operation in front of each call of an arithmetic definition, and shortcuts in front of its body.

use std::mem::{replace, take};

use pifc_core::arithmetic::Operation;

use crate::ir::{
    Arithmetic, Atom, Attempt, Binding, Branch, Definition, Expr, Global, Lambda, Law, Pattern, Program, Stop, Tail,
    Var, Variables,
};

/// Stands for a sum or a product that fits in no word: this many `Succ`s, and then a stop. It is larger than any
/// numeral, and counting it down one at a time would take centuries.
const BEYOND_NUMERALS: u64 = 1_040_000_000_000_000_000;

pub fn expand_arithmetic(program: &mut Program) {
    for global in program.reachable() {
        let mut body = program.take_body(global);
        expand_calls(&mut body, program);
        let Definition { arithmetic, law, .. } = program.definitions[global];
        let shortcuts = Shortcuts { global, variables: &mut program.variables };
        match (body.as_lambda_mut().filter(|lambda| lambda.params.len() == 2), arithmetic) {
            (Some(lambda), Some(arithmetic)) => shortcuts.put_before(lambda, arithmetic, law),
            (Some(lambda), None) if law == Some(Law::Cancel) => shortcuts.cancel_words(lambda),
            _ => {}
        }
        program.definitions[global].body = body;
    }
}

fn expand_calls(expr: &mut Expr, program: &mut Program) {
    expr.children_mut(|child| expand_calls(child, program));
    if let Tail::Apply(Atom::Global(callee), args) = &mut expr.tail
        && let (Some(arithmetic), &[first, second]) = (program.definitions[*callee].arithmetic, &args[..])
    {
        *callee = arithmetic.general.unwrap_or(*callee);
        expr.tail = compute_or(arithmetic, [first, second], take(&mut expr.tail).into(), &mut program.variables);
    }
}

fn compute_or(arithmetic: Arithmetic, [first, second]: [Atom; 2], failure: Expr, variables: &mut Variables) -> Tail {
    let result = variables.fresh();
    Tail::attempt(
        Attempt::Compute(arithmetic.op),
        arithmetic.operands(first, second),
        vec![result],
        Atom::Var(result),
        failure,
    )
}

struct Shortcuts<'a> {
    global: Global,
    variables: &'a mut Variables,
}

impl Shortcuts<'_> {
    /// The body is reached only if the operands, once settled, are not two words, and no law applies to them.
    fn put_before(mut self, lambda: &mut Lambda, arithmetic: Arithmetic, law: Option<Law>) {
        let settled = replace(&mut lambda.params, self.variables.several(2));
        let args = [settled[0].into(), settled[1].into()];
        let written = self.variables.named(&"written".into());

        let mut tail = law.map_or(Tail::Jump(written, Vec::new()), |law| self.use_law(law, args, written));
        if matches!(arithmetic.op, Operation::Add | Operation::Multiply) {
            let stop = self.variables.fresh();
            let beyond = Tail::Succ([Atom::Number(BEYOND_NUMERALS), stop.into()]);
            tail = self.if_words(args, Expr::with(Binding::Let(stop, Tail::Stop(Stop::Overflow).into()), beyond), tail);
        }
        let join = Binding::Join(written, Lambda { params: Vec::new(), body: take(&mut lambda.body) });
        lambda.body = Expr::with(join, compute_or(arithmetic, args, tail.into(), self.variables));
        for (&param, var) in lambda.params.iter().zip(settled) {
            let body = take(&mut lambda.body);
            lambda.body = Tail::attempt(Attempt::Settle, vec![param.into()], vec![var], body, Expr::default()).into();
        }
    }

    /// For a function such as a three-way comparison, which has no machine operation: on two words, the body starts
    /// with one of them zero.
    fn cancel_words(self, lambda: &mut Lambda) {
        let [given, words, rests] = [(); 3].map(|()| self.variables.several(2));
        let written = self.variables.named(&"written".into());
        let mut tail = Tail::Jump(written, Atom::all(&rests));
        for at in 0..2 {
            let operands = Atom::all(&[words[at], words[1 - at]]);
            tail =
                Tail::attempt(Attempt::Compute(Operation::Subtract), operands, vec![rests[at]], tail, Expr::default());
        }
        for at in 0..2 {
            tail = Tail::attempt(
                Attempt::Word,
                vec![given[at].into()],
                vec![words[at]],
                tail,
                Tail::Jump(written, Atom::all(&given)),
            );
        }
        let handler = Lambda { params: replace(&mut lambda.params, given), body: take(&mut lambda.body) };
        lambda.body = Expr::with(Binding::Join(written, handler), tail);
    }

    fn use_law(&mut self, law: Law, args: [Atom; 2], written: Var) -> Tail {
        let with = |position: usize, this: Atom, other: Atom| if position == 0 { [this, other] } else { [other, this] };
        match law {
            Law::Lift(position) => self.split(args[position], written, |this, count, rest| {
                let other = args[1 - position];
                let general = this.succ_of_call(count, with(position, rest, other));
                this.if_words([args[position], count], Tail::Succ([count, other]).into(), general).into()
            }),
            Law::Shift(position) => self.split(args[position], written, |this, count, rest| {
                this.with_succ(count, args[1 - position], |this, sum| this.call(with(position, rest, sum)))
            }),
            Law::Cancel | Law::LiftBoth => self.split(args[0], written, |this, left, x| {
                this.split(args[1], written, |this, right, y| this.pass_common(law, [left, right], [x, y])).into()
            }),
        }
    }

    /// Takes as many `Succ`s from both operands as the one with fewer has.
    fn pass_common(&mut self, law: Law, [left, right]: [Atom; 2], [x, y]: [Atom; 2]) -> Expr {
        let (step, params) = (self.variables.named(&"step".into()), self.variables.several(3));
        let rests = [params[1].into(), params[2].into()];
        let body =
            if law == Law::Cancel { self.call(rests).into() } else { self.succ_of_call(params[0].into(), rests) };
        let jump = |args: [Atom; 3]| Tail::Jump(step, args.to_vec());

        let not_left = self.by_excess([right, left], jump([left, x, y]), |this, excess| {
            this.with_succ(excess, y, |_, y| jump([left, x, y]))
        });
        let choice = self
            .by_excess([left, right], not_left, |this, excess| this.with_succ(excess, x, |_, x| jump([right, x, y])));
        Expr::with(Binding::Join(step, Lambda { params, body }), choice)
    }

    /// Branches on whether the first word is larger than the second, and by how much.
    fn by_excess(&mut self, words: [Atom; 2], none: Tail, some: impl FnOnce(&mut Self, Atom) -> Expr) -> Tail {
        let (difference, excess) = (self.variables.fresh(), self.variables.fresh());
        let branches = vec![Branch::plain(Pattern::Zero, none), Branch::plain(Pattern::Any, some(self, excess.into()))];
        let choice = Tail::case(Atom::Var(difference), excess, branches);
        Tail::attempt(Attempt::Compute(Operation::Subtract), words.to_vec(), vec![difference], choice, Expr::default())
    }

    fn split(&mut self, number: Atom, written: Var, then: impl FnOnce(&mut Self, Atom, Atom) -> Expr) -> Tail {
        let parts = self.variables.several(2);
        let success = then(self, parts[0].into(), parts[1].into());
        Tail::attempt(Attempt::Split, vec![number], parts, success, Tail::Jump(written, Vec::new()))
    }

    fn if_words(&mut self, atoms: [Atom; 2], then: Expr, otherwise: impl Into<Expr>) -> Tail {
        Tail::attempt(Attempt::Compute(Operation::Maximum), atoms.to_vec(), self.variables.several(1), then, otherwise)
    }

    fn with_succ(&mut self, count: Atom, rest: Atom, then: impl FnOnce(&mut Self, Atom) -> Tail) -> Expr {
        let var = self.variables.fresh();
        Expr::with(Binding::Let(var, Tail::Succ([count, rest]).into()), then(self, var.into()))
    }

    fn succ_of_call(&mut self, count: Atom, args: [Atom; 2]) -> Expr {
        let rest = self.variables.fresh();
        Expr::with(Binding::Let(rest, self.call(args).into()), Tail::Succ([count, rest.into()]))
    }

    fn call(&self, args: [Atom; 2]) -> Tail {
        Tail::Apply(Atom::Global(self.global), args.to_vec())
    }
}
