//! The closure-converted language, which is what the code generator reads.
//!
//! Functions are closed, and every allocation, evaluation and call is a statement of its own. Wherever the collector
//! may run, the statement lists the variables that are still needed.

mod bundles;
mod convert;
mod curry;
mod fingerprint;
mod kinds;
mod liveness;
mod parts;
mod print;
mod selectors;
mod verify;
mod watch;

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pifc_core::arithmetic::Operation;

pub use self::convert::{TooWide, convert};
pub use self::parts::Part;
pub use self::selectors::Selection;
use crate::interface::{BigNumber, Constructor, Interface};
pub use crate::ir::{Attempt, Depth, Effort, Operands, Pattern, Stop, Var};
use crate::ir::{Variables, deeper};
use crate::provenance::Site;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StaticId(u32);
entity_impl!(StaticId, "s");

pub struct Program {
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Objects that exist from the start. Their fields are not variables, and the thunks among them have none.
    pub statics: PrimaryMap<StaticId, Object>,
    /// For each entry point, a function of an unused argument and then of those on the command line.
    pub entries: Vec<Operand>,
    pub interface: Interface,
    /// Checked arithmetic makes no word above this.
    pub word_limit: u64,
    kinds: SecondaryMap<Var, Kind>,
    variables: Variables,
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    /// Names the closure or the thunk that is being run. A top-level function has none.
    pub this: Option<Var>,
    /// The fields of `this`.
    pub captured: Vec<Var>,
    /// The fields that are not used whole.
    pub parts: BTreeMap<usize, Part>,
    /// If it is a thunk that may only select a field.
    pub selections: Vec<Selection>,
    /// A thunk has none. It updates `this` with its result.
    pub params: Vec<Var>,
    pub body: Body,
    /// Whether it must report each entry to a speculation that is under way.
    pub is_watched: bool,
    /// Whether it is a thunk that may compute all of its number only as a speculation.
    pub serves_knot: bool,
}

/// What is known of a variable's bits. Each kind includes those before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// No run gives it a value.
    #[default]
    Never,
    /// A number in a machine word.
    Word,
    /// A word or a big number. Neither is a pointer.
    Finite,
    Evaluated,
    Lazy,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    Number(u64),
    Big(BigNumber),
    Constant(Constructor),
    Type,
    Static(StaticId),
}

pub struct Object {
    pub sort: Sort,
    pub fields: Vec<Operand>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Constructor(Constructor),
    /// A count, and what that many `Succ`s are around.
    Successor,
    /// A closure or a thunk.
    Code(FunctionId),
}

#[derive(Default)]
pub struct Body {
    pub statements: Vec<Statement>,
    pub end: End,
    /// Of the end.
    pub site: Option<Site>,
}

pub enum Statement {
    /// An object may refer to those before it. `live` is what is needed from the start of the statement on.
    Allocate { objects: Vec<(Var, Object)>, live: Vec<Var> },
    /// If the step may collect, `live` is what is needed afterwards, `var` aside.
    Assign { var: Var, step: Step, live: Option<Vec<Var>> },
    /// `live` is what the body needs, its parameters aside.
    Join { label: Var, params: Vec<Var>, live: Vec<Var>, body: Body },
}

pub enum Step {
    /// Reads a field of an evaluated object.
    Field(Operand, Constructor, usize),
    /// `[count, rest]`: finite if `rest` is, and else a new cell.
    Successor([Operand; 2]),
    /// Of an evaluated number other than zero.
    Predecessor(Operand),
    Evaluate(Operand),
    /// `[sum, number]`: evaluates the number in full, and adds the finite `sum`.
    Total([Operand; 2]),
    /// Gives a top-level function exactly its arguments.
    Call(FunctionId, Vec<Operand>),
    /// Evaluates a function of any arity, and applies it.
    Apply(Operand, Vec<Operand>),
}

pub enum End {
    /// A thunk is returned as it is. Whoever needs its value evaluates it, which keeps the stack flat.
    Return(Operand),
    /// Returns the result of the step, without keeping the frame. A thunk never ends so.
    Tail(Step),
    /// Takes the first arm that fits an evaluated operand. The last needs no test.
    Switch(Operand, Vec<(Pattern, Body)>),
    Try(Box<Try>),
    Jump(Var, Vec<Operand>),
    Stop(Stop),
}

pub struct Try {
    pub attempt: Attempt,
    pub operands: Vec<Operand>,
    pub results: Vec<Var>,
    pub success: Body,
    /// Absent if the kinds of the operands show that the attempt succeeds.
    pub failure: Option<Body>,
    /// If the attempt may collect, what either arm needs, the results aside.
    pub live: Option<Vec<Var>>,
}

impl Default for End {
    fn default() -> End {
        End::Stop(Stop::Unreachable)
    }
}

impl Program {
    pub fn kind(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Var(var) => self.kinds[var],
            Operand::Number(_) => Kind::Word,
            Operand::Big(_) => Kind::Finite,
            Operand::Static(id) if self.is_thunk(self.statics[id].sort) => Kind::Lazy,
            Operand::Constant(_) | Operand::Type | Operand::Static(_) => Kind::Evaluated,
        }
    }

    /// Whether it ever asks the runtime to walk a structure.
    pub fn walks(&self) -> bool {
        let mut found = false;
        for function in self.functions.values() {
            function.body.walk(&mut |body| {
                found |= matches!(&body.end, End::Try(it) if matches!(it.attempt, Attempt::Walked(_)))
            });
        }
        found
    }

    /// The most arguments that any [`Step::Apply`] passes.
    pub fn widest_unknown_call(&self) -> usize {
        let (mut widest, width) = (0, |step: &Step| if let Step::Apply(_, args) = step { args.len() } else { 0 });
        for function in self.functions.values() {
            function.body.walk(&mut |body| widest = body.steps().map(width).fold(widest, usize::max));
        }
        widest
    }

    pub fn site(&self, var: Var) -> Option<Site> {
        self.variables.site(var)
    }

    pub fn is_thunk(&self, sort: Sort) -> bool {
        matches!(sort, Sort::Code(function) if self.functions[function].params.is_empty())
    }
}

impl Body {
    /// Visits this body, and all that are inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Body)) {
        visit(self);
        let mut inside = |body: &'a Body| deeper(|| body.walk(visit));
        for statement in &self.statements {
            if let Statement::Join { body, .. } = statement {
                inside(body);
            }
        }
        match &self.end {
            End::Switch(_, arms) => arms.iter().for_each(|(_, arm)| inside(arm)),
            End::Try(attempt) => [&attempt.success].into_iter().chain(&attempt.failure).for_each(inside),
            End::Return(_) | End::Tail(_) | End::Jump(..) | End::Stop(_) => {}
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        let assigned = self
            .statements
            .iter()
            .filter_map(|it| if let Statement::Assign { step, .. } = it { Some(step) } else { None });
        assigned.chain(if let End::Tail(step) = &self.end { Some(step) } else { None })
    }
}

impl Operand {
    pub fn as_var(self) -> Option<Var> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }

    pub fn as_number(self) -> Option<u64> {
        if let Operand::Number(number) = self { Some(number) } else { None }
    }
}

impl Step {
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let (first, rest): (_, &[Operand]) = match self {
            Step::Field(operand, ..) | Step::Predecessor(operand) | Step::Evaluate(operand) => (Some(*operand), &[]),
            Step::Successor(operands) | Step::Total(operands) => (None, operands),
            Step::Call(_, args) => (None, args),
            Step::Apply(function, args) => (Some(*function), args),
        };
        first.into_iter().chain(rest.iter().copied())
    }
}

/// Whether an operation on two words, of which these are the ones that are known, may give too large a result.
///
/// Adding a very small constant is not checked. Checked results stay 10^17 below where a word would wrap, and such
/// steps would take years to cross that gap.
pub fn may_overflow(op: Operation, known: [Option<u64>; 2]) -> bool {
    op == Operation::Multiply || (op == Operation::Add && !known.into_iter().flatten().any(|number| number <= 4))
}
