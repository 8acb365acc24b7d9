//! Proves that a definition over two numbers computes a familiar operation.

use crate::program::DataId;

/// On numerals, `f a b` ends and equals `a op b`, or `b op a` if `swapped`. Irrelevant parameters do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arithmetic {
    pub op: Operation,
    pub swapped: bool,
    /// The number datatype of both arguments, and of the result unless that is `Bool`.
    pub data: DataId,
}

/// `>` and `>=` are the swapped forms of `<` and `<=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Multiply,
    /// Stops at zero.
    Subtract,
    Minimum,
    Maximum,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
}
