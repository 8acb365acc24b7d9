//! Counts the cells that evaluation keeps alive, and frees long chains of them in bounded stack.

use std::any::Any;
use std::cell::{Cell, RefCell};

/// How many cells may be in the middle of being freed before further ones are put off.
const MAX_DEPTH: u32 = 256;
/// The stack that one level of recursion may use, freeing included.
const RED_ZONE: usize = 256 << 10;

thread_local! {
    static LIVE: Cell<usize> = const { Cell::new(0) };
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static PUT_OFF: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

pub fn live_cells() -> usize {
    LIVE.get()
}

#[inline]
pub fn count_cell() {
    LIVE.set(LIVE.get() + 1);
}

/// Frees what a counted cell held.
#[inline]
pub fn release_cell<T: 'static>(contents: T) {
    LIVE.set(LIVE.get() - 1);
    let depth = DEPTH.get();
    if depth >= MAX_DEPTH {
        return release_deep(Box::new(contents), depth);
    }
    DEPTH.set(depth + 1);
    drop(contents);
    DEPTH.set(depth);
}

/// The cell at exactly the limit frees, in a loop, everything that the cells below it put off.
#[cold]
fn release_deep(contents: Box<dyn Any>, depth: u32) {
    PUT_OFF.with_borrow_mut(|put_off| put_off.push(contents));
    if depth == MAX_DEPTH {
        DEPTH.set(depth + 1);
        while let Some(next) = PUT_OFF.with_borrow_mut(Vec::pop) {
            drop(next);
        }
        DEPTH.set(depth);
    }
}

/// Runs one level of a recursion over user input, on a fresh piece of stack if this one is nearly full.
#[inline]
pub fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, 8 << 20, level)
}

#[inline]
pub fn stack_is_low() -> bool {
    stacker::remaining_stack().is_some_and(|left| left < RED_ZONE / 2)
}
