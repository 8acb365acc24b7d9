//! The run-time system: start-up, the collector, printing and stops.
//!
//! This crate is internal to `pifc` and has no stable interface.
//!
//! It is compiled twice. The compiler uses it for [`layout`] and [`OBJECT`]. The build script compiles it
//! with `--cfg standalone` to make that object file, which needs only libc. Generated code calls the functions
//! named `pifc_*`, beginning with `start::pifc_start`.

#![no_std]

extern crate alloc;

pub mod layout;

mod arguments;
mod heap;
mod limits;
mod links;
mod machine;
mod numbers;
mod os;
mod output;
mod print;
#[cfg(standalone)]
mod standalone;
mod start;
mod stop;
mod word;

pub use limits::parse_size;
pub use os::{address_space, physical_memory};

/// The runtime as an object file for the host.
#[cfg(not(standalone))]
pub static OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/pifc_runtime.o"));
