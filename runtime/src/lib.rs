//! The run-time system: start-up, the collector, arguments, printing, effects and stops.
//!
//! This crate is internal to `pifc` and has no stable interface.
//!
//! It is compiled twice. The compiler uses it for [`layout`] and [`OBJECT`]. The build script compiles it
//! with `--cfg standalone` to make that object file, which needs only libc. Generated code calls the functions
//! named `pifc_*`, beginning with `start::pifc_start`.

#![no_std]

extern crate alloc;

pub mod layout;

mod ahead;
mod allowance;
mod arguments;
mod big;
mod heap;
mod limits;
mod links;
mod machine;
#[cfg(feature = "metered")]
mod metered;
mod numbers;
mod os;
mod output;
mod perform;
mod print;
mod profile;
mod reading;
mod speculation;
#[cfg(standalone)]
mod standalone;
mod start;
mod stop;
mod text;
mod walk;
mod word;
mod world;

pub use allowance::Allowance;
pub use limits::parse_size;
#[cfg(feature = "metered")]
pub use metered::Metered;
pub use os::{WriteError, is_ignored, processor_nanoseconds, survive_failed_writes, write_all};
pub use reading::{Piece, read_arguments};
pub use start::PARENT_VARIABLE;
pub use world::{InputError, World};

/// The runtime as an object file for the host.
#[cfg(not(standalone))]
pub static OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/pifc_runtime.o"));
