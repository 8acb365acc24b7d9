//! The type checker and the interpreter. They know nothing of erasure, machines or the file system.
//!
//! This crate is internal to `pifc` and has no stable interface.
#![allow(dead_code)]

pub mod arithmetic;
pub mod entry;
pub mod program;
pub mod term;
mod value;
