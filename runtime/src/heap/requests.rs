//! What the rest of the runtime asks of the heap: how full it is, where its values lie, and early collections.

use core::ops::Range;

use super::Heap;
use crate::layout::{LEAST_THUNK_WORDS, WORD_BYTES};
use crate::machine::registers;
use crate::word::Word;

/// A collection costs about as much as this many detours, and as one more for each [`BYTES_PER_DETOUR`] it copies.
const LEAST_DETOURS: usize = 64;
const BYTES_PER_DETOUR: usize = 8;

#[derive(Default)]
pub struct Requests {
    pub wants_major: bool,
    /// How often arithmetic has had to settle a young number, and an old one, since each was last collected.
    detours: [usize; 2],
    last_copied: usize,
    /// The bytes at the bottom of the nursery that hold nothing.
    pub skipped: usize,
}

impl Requests {
    pub fn meet(&mut self, is_major: bool, copied: usize) {
        let detours = [0, if is_major { 0 } else { self.detours[1] }];
        *self = Requests { detours, last_copied: copied, ..Requests::default() };
    }
}

/// These read the heap pointer in the registers, so generated code must have stored it.
impl Heap {
    pub fn limit(&self) -> usize {
        self.policy.limit
    }

    pub fn is_stressed(&self) -> bool {
        self.policy.is_stressed
    }

    pub fn old_bytes(&self) -> usize {
        self.old.used()
    }

    /// With the whole nursery, since that may fill before the next collection.
    pub fn bytes_in_use(&self) -> usize {
        self.old.used() + self.young.survivors.used() + self.nursery_bytes
    }

    /// The bytes that the whole run has allocated.
    pub fn allocated(&self) -> usize {
        self.statistics.allocated + (self.nursery_top() - registers(|it| it.heap_pointer)) - self.requests.skipped
    }

    /// All the memory that may hold live values, but for the stack.
    pub fn occupied(&self) -> [Range<usize>; 5] {
        let (held, thunks) = (self.held.as_ptr_range(), self.program.thunks as usize);
        [
            registers(|it| it.heap_pointer) + self.requests.skipped..self.nursery_top(),
            self.young.survivors.start..self.young.survivors.next,
            self.old.start..self.old.next,
            held.start as usize..held.end as usize,
            thunks..thunks + self.program.thunk_count * LEAST_THUNK_WORDS * WORD_BYTES,
        ]
    }

    /// Makes the next allocation collect, by skipping the rest of the nursery.
    pub fn hasten(&mut self, is_major: bool) {
        let bottom = self.young.nursery.start;
        let skipped = registers(|it| core::mem::replace(&mut it.heap_pointer, bottom)) - bottom;
        self.requests.skipped += skipped;
        self.requests.wants_major |= is_major;
    }

    /// A collection puts a word in place of each finished cell, wherever it is stored. So once the detours through
    /// such cells have cost as much as a collection would, it is time for one.
    pub fn note_detour(&mut self, cell: Word) {
        let is_old = !self.is_young(cell.0 as usize);
        let copied = if is_old { self.old.used() } else { self.requests.last_copied };
        self.requests.detours[usize::from(is_old)] += 1;
        if self.requests.detours[usize::from(is_old)] > LEAST_DETOURS + copied / BYTES_PER_DETOUR {
            self.hasten(is_old);
        }
    }
}
