//! The type checker and interpreter.
