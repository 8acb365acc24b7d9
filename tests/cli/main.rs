//! Tests of the commands, run as a user runs them.

mod check;
mod cleanup;
mod crosscheck;
mod limits;
mod modules;
mod saved_files;
#[path = "../support/mod.rs"]
pub mod support;
mod usage;
