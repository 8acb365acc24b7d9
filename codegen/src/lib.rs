//! Lowers the closure-converted program, through Cranelift, to an object file.
//!
//! This crate is internal to `pifc` and has no stable interface. It knows nothing of the source language.
//!
//! The object holds one Cranelift function for each function of the program, a few shared `routines`, and one block
//! of data, the `image`. How values lie in memory is defined by the runtime's `layout`.

mod accounts;
mod conventions;
mod emit;
mod image;
mod lines;
mod references;
mod routines;
mod selections;
mod symbols;
mod tables;
mod target;
mod unit;

use std::path::Path;

use pifc_erase::closures::Program;

pub use self::target::Target;
use self::unit::Unit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// Cranelift's own language, as it is given to Cranelift.
    Clif,
    Assembly,
    Object,
}

pub struct Options<'a> {
    pub target: &'a Target,
    pub output: Output,
    /// Whether Cranelift should check each function that it is given.
    pub verify: bool,
    /// Whether the executable keeps a profile. This and `lines` need a program that has been traced.
    pub profile: bool,
    /// Asks for line tables, in which relative paths start from this directory. They are written only in ELF.
    pub lines: Option<&'a Path>,
}

/// Any error is a bug in `pifc`.
pub fn compile(program: &Program, options: &Options) -> Result<Vec<u8>, Error> {
    let mut unit = Unit::new(program, options)?;
    for id in program.functions.keys() {
        unit.define(unit.symbols.functions[id], |emitter| emitter.function(id))?;
    }
    routines::define_all(program, &mut unit)?;
    unit.finish()
}

pub type Error = Box<dyn std::error::Error>;
