//! The front end: from the bytes of a `.pi` file to a surface tree. It knows nothing of types or of the file system.
//!
//! ```text
//! bytes ─decode→ text ─lexer→ tokens ─outline→ declarations ─layout→ tokens with blocks ─grammar→ tree
//! ```
//!
//! This crate is internal to `pifc` and has no stable interface.

mod classes;
mod decode;
mod diagnostic;
mod layout;
mod lexer;
mod mistakes;
mod outline;
mod parser;
mod print;
pub mod prompt;
mod salvage;
mod source;
pub mod syntax;
mod text;
mod tree_builder;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar
);

pub use classes::{Class, classify};
pub use decode::{decode, normalise_line_endings};
pub use diagnostic::{Diagnostic, Fix, Help, Kind, Label, Severity};
pub use lexer::number_value;
pub use parser::{parse_module, parse_term};
pub use source::{FileId, Position, SourceFile, SourceMap, Span};
pub use text::{Escaped, Text};
