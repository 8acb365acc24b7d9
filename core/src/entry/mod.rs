//! Where a run starts: the term, what it reads from the command line, and how its result is printed.

mod shape;

use std::rc::Rc;

pub use shape::{EncodedBinder, Shape, ShapeId, Shapes};

use crate::program::DataId;
use crate::term::Term;

#[derive(Clone, Debug)]
pub struct Entry {
    /// A closed term, to be applied to one relevant argument for each parameter.
    pub term: Rc<Term>,
    pub parameters: Vec<Parameter>,
    pub shapes: Shapes,
    /// How to print the result of that application.
    pub result: ShapeId,
    /// False only if the type guarantees that `<function>` is never printed.
    pub may_print_function: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// The type as the user wrote it, for the usage message.
    pub ty: String,
    /// A number datatype, or else an enumeration: no constructor has fields, and each is read by its name.
    pub data: DataId,
}
