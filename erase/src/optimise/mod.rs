//! The optimiser: one list of passes over the whole program. Each keeps laziness and sharing as they were.

mod arithmetic;
mod arity;
mod demand;
mod depth;
pub mod encodings;
mod fuse;
mod identities;
mod in_full;
mod knots;
mod lift;
mod occurrences;
mod offsets;
mod parameters;
mod proofs;
mod saturate;
mod simplify;
mod sink;
mod speculate;
mod strictness;
mod unroll;
mod useless;

use crate::ir::Program;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Program),
}

const SIMPLIFY: Pass = Pass { name: "simplify", run: simplify::simplify };
const RAISE_ARITY: Pass = Pass { name: "raise arity", run: arity::raise_arity };
const LIFT_LAMBDAS: Pass = Pass { name: "lift lambdas", run: lift::lift_lambdas };
const COUNT_OFFSETS: Pass = Pass { name: "count offsets", run: offsets::count_offsets };
const REPLACE_IDENTITIES: Pass = Pass { name: "replace identities", run: identities::replace_identities };
const SKIP_PROOFS: Pass = Pass { name: "skip proofs", run: proofs::skip_proofs };
const FUSE_RECURSIONS: Pass = Pass { name: "fuse recursions", run: fuse::fuse_recursions };
const STUDY_ARITHMETIC: Pass = Pass { name: "study arithmetic", run: arithmetic::study_arithmetic };
const DROP_USELESS: Pass = Pass { name: "drop useless values", run: useless::drop_useless };
const DROP_PARAMETERS: Pass = Pass { name: "drop parameters", run: parameters::drop_parameters };
const UNROLL_RECURSION: Pass = Pass { name: "unroll recursion", run: unroll::unroll_recursion };
const SINK_BINDINGS: Pass = Pass { name: "sink bindings", run: sink::sink_bindings };

/// What `-O1` runs. Most passes only make an opening, which the simplifier then takes.
pub const ALL_PASSES: &[Pass] = &[
    // Turn higher-order code into first-order loops.
    SIMPLIFY,
    COUNT_OFFSETS,
    RAISE_ARITY,
    SIMPLIFY,
    LIFT_LAMBDAS,
    SIMPLIFY,
    RAISE_ARITY,
    SIMPLIFY,
    Pass { name: "saturate calls", run: saturate::saturate_calls },
    REPLACE_IDENTITIES,
    LIFT_LAMBDAS,
    SIMPLIFY,
    SKIP_PROOFS,
    FUSE_RECURSIONS,
    SIMPLIFY,
    FUSE_RECURSIONS,
    // Take the laziness out of those loops, and put their numbers in machine words.
    STUDY_ARITHMETIC,
    DROP_USELESS,
    DROP_PARAMETERS,
    SINK_BINDINGS,
    SIMPLIFY,
    Pass { name: "add full entries", run: in_full::add_full_entries },
    Pass { name: "evaluate early", run: strictness::evaluate_early },
    Pass { name: "expand arithmetic", run: arithmetic::expand_arithmetic },
    DROP_USELESS,
    DROP_PARAMETERS,
    SIMPLIFY,
    UNROLL_RECURSION,
    SIMPLIFY,
    UNROLL_RECURSION,
    SIMPLIFY,
    SINK_BINDINGS,
    // Where a thunk remains, try to do without it.
    Pass { name: "build in chunks", run: speculate::build_in_chunks },
    Pass { name: "speculate cheap thunks", run: speculate::speculate_cheap_thunks },
];
