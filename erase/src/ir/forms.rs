//! Short ways to build the forms of the language, and to recognise them.

use pifc_core::arithmetic::Operation;

use super::{
    Arithmetic, Atom, Attempt, Binding, Branch, Case, Effort, Expr, Global, Lambda, Mode, Pattern, Tail, Try, Var,
    Variables,
};
use crate::interface::Constructor;

impl Atom {
    pub const ZERO: Atom = Atom::Number(0);
    pub const ONE: Atom = Atom::Number(1);

    pub fn all(vars: &[Var]) -> Vec<Atom> {
        vars.iter().copied().map(Atom::Var).collect()
    }

    pub fn as_var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub fn as_number(self) -> Option<u64> {
        if let Atom::Number(number) = self { Some(number) } else { None }
    }

    pub fn as_constant_mut(&mut self) -> Option<&mut Constructor> {
        if let Atom::Constant(constructor) = self { Some(constructor) } else { None }
    }

    pub fn as_global(self) -> Option<Global> {
        if let Atom::Global(global) = self { Some(global) } else { None }
    }
}

impl Expr {
    pub fn with(binding: Binding, tail: Tail) -> Expr {
        Expr { bindings: vec![binding], tail }
    }

    /// The same expression, with this binding in front.
    pub fn under(mut self, binding: Binding) -> Expr {
        self.bindings.insert(0, binding);
        self
    }

    /// The tail, if there is nothing else.
    pub fn bare(&self) -> Option<&Tail> {
        self.bindings.is_empty().then_some(&self.tail)
    }

    pub fn as_lambda(&self) -> Option<&Lambda> {
        if let Some(Tail::Lambda(lambda)) = self.bare() { Some(lambda) } else { None }
    }

    pub fn as_lambda_mut(&mut self) -> Option<&mut Lambda> {
        if let (Tail::Lambda(lambda), []) = (&mut self.tail, &self.bindings[..]) { Some(lambda) } else { None }
    }

    pub fn as_atom(&self) -> Option<Atom> {
        if let Some(Tail::Return(atom)) = self.bare() { Some(*atom) } else { None }
    }

    /// Whether a `let` of this needs no thunk.
    pub fn is_value(&self) -> bool {
        self.bare().is_some_and(Tail::is_value)
    }

    /// Whether this is a single step, with no expression inside it.
    pub fn is_leaf(&self) -> bool {
        self.bare().is_some_and(|tail| !matches!(tail, Tail::Lambda(_) | Tail::Case(_) | Tail::Try(_)))
    }
}

impl Tail {
    pub fn is_value(&self) -> bool {
        matches!(self, Tail::Lambda(_) | Tail::Construct(..) | Tail::Succ(_))
    }

    pub fn lambda(params: Vec<Var>, body: impl Into<Expr>) -> Tail {
        Tail::Lambda(Box::new(Lambda { params, body: body.into() }))
    }

    /// An application, unless there are no arguments.
    pub fn call(function: Atom, args: Vec<Atom>) -> Tail {
        if args.is_empty() { Tail::Return(function) } else { Tail::Apply(function, args) }
    }

    pub fn case(scrutinee: impl Into<Expr>, binder: Var, branches: Vec<Branch>) -> Tail {
        Tail::Case(Box::new(Case { scrutinee: scrutinee.into(), binder, branches, mode: Mode::Plain }))
    }

    /// Evaluates `value`, names it, and goes on.
    pub fn force(binder: Var, value: impl Into<Expr>, then: impl Into<Expr>) -> Tail {
        Tail::case(value, binder, vec![Branch::plain(Pattern::Any, then)])
    }

    /// Gives one of the fields of a value that is known to fit the pattern.
    pub fn select(
        value: impl Into<Expr>,
        pattern: Pattern,
        field: usize,
        out_of: usize,
        variables: &mut Variables,
    ) -> Tail {
        let fields = variables.several(out_of);
        Tail::case(value, variables.fresh(), vec![Branch { pattern, body: Atom::Var(fields[field]).into(), fields }])
    }

    pub fn attempt(
        attempt: Attempt,
        operands: Vec<Atom>,
        results: Vec<Var>,
        success: impl Into<Expr>,
        failure: impl Into<Expr>,
    ) -> Tail {
        Tail::Try(Box::new(Try { attempt, operands, results, success: success.into(), failure: failure.into() }))
    }

    /// An attempt that gives nothing.
    pub fn test(attempt: Attempt, operands: Vec<Atom>, success: impl Into<Expr>, failure: impl Into<Expr>) -> Tail {
        Tail::attempt(attempt, operands, Vec::new(), success, failure)
    }

    /// Arithmetic on numbers that are sure to be finite.
    pub fn exactly(op: Operation, operands: [Atom; 2], result: Var, then: impl Into<Expr>) -> Tail {
        Tail::attempt(Attempt::Compute(op, Effort::Any), operands.to_vec(), vec![result], then, Expr::default())
    }

    pub fn go_to(label: Var) -> Tail {
        Tail::Jump(label, Vec::new())
    }
}

impl Binding {
    pub fn join(label: Var, params: Vec<Var>, body: impl Into<Expr>) -> Binding {
        Binding::Join(label, Lambda { params, body: body.into() })
    }
}

impl Branch {
    pub fn plain(pattern: Pattern, body: impl Into<Expr>) -> Branch {
        Branch { pattern, fields: Vec::new(), body: body.into() }
    }
}

impl Arithmetic {
    /// Puts the arguments of a call in the order of the operation.
    pub fn operands(self, first: Atom, second: Atom) -> [Atom; 2] {
        if self.swapped { [second, first] } else { [first, second] }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Atom {
        Atom::Var(var)
    }
}

impl From<Global> for Atom {
    fn from(global: Global) -> Atom {
        Atom::Global(global)
    }
}

impl From<Tail> for Expr {
    fn from(tail: Tail) -> Expr {
        Expr { bindings: Vec::new(), tail }
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        Tail::Return(atom).into()
    }
}

impl From<Lambda> for Expr {
    fn from(lambda: Lambda) -> Expr {
        Tail::Lambda(Box::new(lambda)).into()
    }
}
