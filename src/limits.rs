//! How much stack and heap `pifc` itself may use. An executable works out its own limits, from the same variables.

use pifc_core::interpret::Limits;
use rustix::process::{Resource, getrlimit};

use crate::failure::{Failure, Outcome};

/// Enough to recurse over a program that is nested as deeply as the language allows.
const COMPILER_STACK: usize = 1 << 30;

/// Assumed where the system does not say.
const TYPICAL_MEMORY: usize = 8 << 30;

pub fn compiler_stack() -> usize {
    COMPILER_STACK.min(address_space() / 8)
}

pub fn for_interpreter() -> Outcome<Limits> {
    let (memory, addresses) = (physical_memory().unwrap_or(TYPICAL_MEMORY), address_space());
    Ok(Limits {
        stack_bytes: size("PIFC_STACK", (memory / 4).min(addresses / 8))?,
        heap_bytes: size("PIFC_HEAP", (memory / 2).min(addresses / 4))?,
        max_steps: None,
        cancel: Default::default(),
    })
}

fn size(variable: &str, default: usize) -> Outcome<usize> {
    let Some(text) = std::env::var_os(variable) else { return Ok(default) };
    let text = text.to_string_lossy();
    parse_size(&text)
        .ok_or_else(|| Failure::Usage(format!("{variable} is `{text}`, but should be a size such as 512M or 2G")))
}

fn address_space() -> usize {
    getrlimit(Resource::As).current.map_or(usize::MAX, |bytes| bytes as usize)
}

fn physical_memory() -> Option<usize> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let kilobytes = table.lines().find_map(|line| line.strip_prefix("MemTotal:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<usize>().ok()? << 10)
}

fn parse_size(text: &str) -> Option<usize> {
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let shift = 10 * ["", "K", "M", "G"].iter().position(|known| *known == unit)?;
    digits.parse::<usize>().ok()?.checked_mul(1 << shift)
}
