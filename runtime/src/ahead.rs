//! How much stack may go to computing numbers sooner than laziness would.
//!
//! A thunk that is asked for all of its number keeps a frame while it asks the next. If that chain is made as it is
//! followed, laziness would need no stack for it, so the depth must have a limit. But beyond the limit numbers come one
//! piece at a time, which makes a lazy table quadratic. A table is in the heap before anything asks for its last entry,
//! so the limit follows the size that the heap has while no long chain is under way.

use crate::machine::{registers, with_heap};
use crate::start;

/// For recursions that strictness has made.
const MOST_STACK: usize = 8 << 20;
/// The least that a link of a chain takes of the heap, and a guess at what it takes of the stack.
const HEAP_PER_LINK: usize = 32;
const STACK_PER_LINK: usize = 256;
const SHORT_CHAIN: usize = 1024;

pub fn start() {
    registers(|it| it.deep_stack = start::stack().end - spare_stack().min(MOST_STACK));
    follow_heap();
}

/// Called after each collection.
pub fn follow_heap() {
    if registers(|it| it.depth_in_full) < SHORT_CHAIN {
        let links = with_heap(|heap| heap.bytes_in_use() / HEAP_PER_LINK).unwrap_or_default();
        registers(|it| it.most_in_full = links.max(SHORT_CHAIN).min(spare_stack() / STACK_PER_LINK));
    }
}

fn spare_stack() -> usize {
    start::stack().len() / 4
}
