//! The front end: from the bytes of a `.pi` file to a surface tree. It knows nothing of types or of the file system.
//!
//! This crate is internal to `pifc` and has no stable interface.

mod diagnostic;
mod source;
pub mod syntax;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use source::{FileId, Position, SourceFile, SourceMap, Span};
