//! Tests on random input. They are seeded and quick; `docs/testing.md` says how to run them for longer.

mod actions;
mod big_numbers;
mod brackets;
mod differential;
mod doubtful;
mod fuzz;
mod generator;
mod judge;
mod mutation;
mod places;
mod shrink;
mod space;
#[path = "../support/mod.rs"]
pub mod support;

use std::fs;

use support::{files_below, repository};

/// The seed to start from.
fn first_seed() -> u64 {
    setting("PIFC_TEST_SEED").unwrap_or(0)
}

/// How many inputs to try.
fn count_or(default: usize) -> usize {
    setting("PIFC_TEST_COUNT").map_or(default, |count| count as usize)
}

fn setting(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} should be a number")))
}

/// The text of each written program in the tests, the examples and the library.
fn corpus() -> Vec<String> {
    let files = ["tests/programs", "tests/generated", "examples", "lib"]
        .map(|directory| files_below(&repository(directory), "pi"))
        .concat();
    files.iter().map(|file| fs::read_to_string(file).unwrap()).collect()
}
