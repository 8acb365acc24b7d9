//! The ranges of addresses that objects live in.

use crate::layout::{NURSERY_FULL_BIT, YOUNG_WINDOW_BITS};
use crate::os;

const GIGABYTE: usize = 1 << 30;
const HUGE_PAGE: usize = 2 << 20;
/// Reads as a pointer that is never mapped.
const POISON: u8 = 0xDB;

/// Holds objects from `start` up to `next`.
pub struct Space {
    pub start: usize,
    pub next: usize,
    pub capacity: usize,
}

impl Space {
    pub fn reserve(place: Option<usize>, capacity: usize) -> Option<Space> {
        let start = os::reserve(place, capacity.next_multiple_of(HUGE_PAGE))?;
        // Small pages at the bottom keep short runs quick to start.
        os::prefer_huge_pages(start + HUGE_PAGE, capacity.saturating_sub(HUGE_PAGE));
        Some(Space { start, next: start, capacity })
    }

    pub fn used(&self) -> usize {
        self.next - self.start
    }

    pub fn clear(&mut self) {
        self.next = self.start;
    }

    /// Overwrites the objects, which must all be dead, so that any stale pointer fails at once.
    pub fn poison(&self) {
        // SAFETY: the range is mapped, and a collection has just moved out everything live.
        unsafe { (self.start as *mut u8).write_bytes(POISON, self.used()) };
    }

    /// Gives back the memory of all but the first `kept` bytes of objects, which must all be dead.
    pub fn release_beyond(&self, kept: usize) {
        if self.used() > kept {
            // SAFETY: a collection has just moved out everything live.
            unsafe { os::release(self.start + kept, self.used() - kept) };
        }
    }
}

/// The spaces in the young window: the nursery at its bottom, and a survivor space in each upper quarter.
pub struct YoungSpaces {
    /// Filled downwards by generated code, so its `next` is not kept.
    pub nursery: Space,
    pub survivors: Space,
    pub spare: Space,
}

impl YoungSpaces {
    /// Windows are tried from 64 GB up: systems put nothing there unless they are asked to.
    pub fn reserve(nursery_bytes: usize, survivor_bytes: usize) -> Option<YoungSpaces> {
        (16..64_usize).map(|window| window << YOUNG_WINDOW_BITS).find_map(|base| {
            Some(YoungSpaces {
                nursery: Space::reserve(Some(base), nursery_bytes.min(NURSERY_FULL_BIT as usize - HUGE_PAGE))?,
                survivors: Space::reserve(Some(base + 2 * GIGABYTE), survivor_bytes)?,
                spare: Space::reserve(Some(base + 3 * GIGABYTE), survivor_bytes)?,
            })
        })
    }

    /// The most that one collection can promote.
    pub fn capacity(&self) -> usize {
        self.nursery.capacity + self.survivors.capacity
    }
}
