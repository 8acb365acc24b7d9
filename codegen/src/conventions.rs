//! How code is called: the signatures, and the routines that programs have. `routines` writes their bodies.

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;
use pifc_erase::closures::Program;
use pifc_runtime::layout::{Kind, MAX_CLOSURE_ARITY};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Main,
    /// See [`pifc_runtime::layout::Program::enter`].
    Enter,
    /// Given the bytes that did not fit, collects, reserves them, and returns the heap pointer.
    Collect,
    Evaluate,
    Total,
    /// Of a cell or a big number.
    Predecessor,
    /// Given two numbers and a [`pifc_runtime::layout::Need`], tries to compute both in full. Returns whether it has.
    Speculate,
    /// Evaluates a thunk in full if a speculation can, and else to its head.
    TryInFull,
    /// These three keep every register. The first does the operation on big numbers that the shared registers ask for.
    Compute,
    /// Tells a speculation of a thunk that is being entered.
    Log,
    /// Lets the runtime look at the steps that have been reported.
    Check,
    /// Applies a thunk or a function of any arity to this many arguments.
    Apply(usize),
    /// The code of a partial application `[function, arguments...]`.
    Partial {
        held: usize,
        missing: usize,
    },
    /// Ends a thunk whose result is another thunk. See [`Kind::Link`].
    Become,
    Link,
    /// The code of a thunk that is running.
    BlackHole,
    /// The code of the placeholder for types.
    Type,
    /// The code of the variables that the printer makes up, and of their applications.
    Stuck,
}

impl Routine {
    /// Those that the program may need. The runtime applies a function to one argument.
    pub fn all(program: &Program) -> impl Iterator<Item = Routine> + use<> {
        use Routine::*;
        let partials = |held| (1..=MAX_CLOSURE_ARITY - held).map(move |missing| Partial { held, missing });
        let calls =
            (1..=program.widest_unknown_call().max(1)).flat_map(move |count| partials(count).chain([Apply(count)]));
        let numbers = [Total, Predecessor, Speculate, TryInFull, Compute, Log, Check];
        [Main, Enter, Collect, Evaluate, Become, Link, BlackHole, Type, Stuck].into_iter().chain(numbers).chain(calls)
    }

    pub fn name(self) -> String {
        match self {
            Routine::Main => "main".to_owned(),
            Routine::Apply(count) => format!("pifc.apply.{count}"),
            Routine::Partial { held, missing } => format!("pifc.partial.{held}.{missing}"),
            _ => format!("pifc.{self:?}").to_lowercase(),
        }
    }

    pub fn signature(self, foreign: CallConv) -> Signature {
        match self {
            Routine::Main => signature(foreign, 2, 0),
            Routine::Enter => signature(foreign, 4, 1),
            Routine::Collect | Routine::Evaluate | Routine::Predecessor | Routine::TryInFull => own_signature(1),
            Routine::Speculate => own_signature(3),
            Routine::Compute | Routine::Check => signature(CallConv::PreserveAll, 0, 0),
            Routine::Log => signature(CallConv::PreserveAll, 1, 0),
            Routine::Link | Routine::BlackHole => own_signature(THUNK_PARAMETERS),
            Routine::Total | Routine::Become | Routine::Type | Routine::Stuck => own_signature(2),
            Routine::Apply(count) | Routine::Partial { missing: count, .. } => own_signature(count + 1),
        }
    }

    /// If this is the code of some object: its kind, its number of fields and its arity.
    pub fn object(self) -> Option<(Kind, usize, usize)> {
        match self {
            Routine::Partial { held, missing } => Some((Kind::Function, 1 + held, missing)),
            Routine::Link => Some((Kind::Link, 1, 0)),
            Routine::BlackHole => Some((Kind::BlackHole, 1, 0)),
            Routine::Type => Some((Kind::Type, 0, 1)),
            Routine::Stuck => Some((Kind::Stuck, 2, 1)),
            _ => None,
        }
    }
}

/// The code of a thunk takes the thunk, and a flag that is not zero if all of its number is wanted.
pub const THUNK_PARAMETERS: usize = 2;

/// A closure comes after its arguments. A top-level function can therefore serve as the code of its own closure:
/// it never looks at the extra register.
pub fn own_signature(params: usize) -> Signature {
    signature(CallConv::Tail, params, 1)
}

pub fn signature(call_conv: CallConv, params: usize, results: usize) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; params], returns: vec![word; results], call_conv }
}
