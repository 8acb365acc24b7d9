//! Keeps the big numbers, and frees those whose handles have gone.
//!
//! No address and no word looks like a handle, so they can be found by reading through the stack and the heap with no
//! knowledge of what is there. A handle in a dead object only delays the freeing of its number.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Index, Range};

use dashu_int::UBig;

use crate::layout::{self, JUMP_BUFFER_BYTES, WORD_BYTES};
use crate::machine::{registers, with_heap};
use crate::word::Word;
use crate::{os, profile, start, stop};

/// The bytes that may be added between two sweeps, at the least.
const SLACK: usize = 1 << 20;

pub struct Table {
    /// A free entry is zero, which is never big.
    numbers: Vec<UBig>,
    free: Vec<usize>,
    /// The entries before this one are never freed.
    permanent: usize,
    word_limit: u64,
    bytes: usize,
    sweep_at: usize,
    pub work: u64,
}

impl Table {
    pub fn new(word_limit: u64) -> Table {
        Table { numbers: Vec::new(), free: Vec::new(), permanent: 0, word_limit, bytes: 0, sweep_at: 0, work: 0 }
    }

    /// Generated code knows a numeral by its handle, even one that a word could hold. Only before the run begins.
    pub fn add_numeral(&mut self, number: UBig) {
        self.numbers.push(number);
        self.permanent = self.numbers.len();
    }

    /// Only before the run begins.
    pub fn add_permanent(&mut self, number: UBig) -> Word {
        let word = self.add(number, 0);
        self.permanent = self.numbers.len();
        word
    }

    /// Gives a word if the number is within the limit, or is at most `largest_word`.
    pub fn add(&mut self, number: UBig, largest_word: u64) -> Word {
        if let Some(small) = u64::try_from(&number).ok().filter(|&small| small <= self.word_limit.max(largest_word)) {
            return Word::number(small);
        }
        self.bytes += bytes(number.as_words().len());
        let index = self.free.pop().unwrap_or_else(|| {
            self.numbers.push(UBig::ZERO);
            self.numbers.len() - 1
        });
        self.numbers[index] = number;
        Word(layout::handle(index))
    }

    /// Sweeps if it is time to, and stops the run if a number of this many words would pass the heap's limit.
    pub fn make_room(&mut self, words: usize) {
        if words == 0 || self.bytes + bytes(words) < self.sweep_at {
            return;
        }
        let scanned = self.sweep();
        let (limit, is_stressed) = with_heap(|heap| (heap.limit(), heap.is_stressed())).expect("the run has begun");
        // An operation needs a few times the size of its result for its own work.
        if self.bytes + 4 * bytes(words) > limit {
            profile::take_census_of_numbers(self.bytes);
            stop::heap_exhausted(limit);
        }
        // Small dead objects may be holding large numbers, and nothing else would prompt their collection.
        if self.bytes > scanned {
            with_heap(|heap| heap.hasten(true));
        }
        let growth = if is_stressed { scanned / 16 } else { (self.bytes.max(scanned) / 2).max(SLACK) };
        self.sweep_at = (self.bytes + growth).min(limit);
    }

    /// Returns how many bytes it read.
    #[inline(never)]
    fn sweep(&mut self) -> usize {
        // The stack from here up then holds every register of every caller.
        let mut saved = [0_usize; JUMP_BUFFER_BYTES / WORD_BYTES];
        os::save_registers(&mut saved);
        let stack = saved.as_ptr() as usize..start::stack().end;
        let operands = registers(|it| it.operands.as_ptr_range());
        let mut ranges: Vec<Range<usize>> = vec![stack, operands.start as usize..operands.end as usize];
        with_heap(|heap| ranges.extend(heap.occupied()));

        let mut is_live = vec![false; self.numbers.len()];
        for address in ranges.iter().flat_map(|range| range.clone().step_by(WORD_BYTES)) {
            // SAFETY: the ranges are mapped and aligned. The read is volatile since some of it was never written.
            let word = unsafe { (address as *const Word).read_volatile() };
            if let Some(mark) = word.as_handle().and_then(|index| is_live.get_mut(index)) {
                *mark = true;
            }
        }
        for (index, number) in self.numbers.iter_mut().enumerate().skip(self.permanent) {
            if !is_live[index] && !number.is_zero() {
                self.bytes -= bytes(core::mem::take(number).as_words().len());
                self.free.push(index);
            }
        }
        ranges.iter().map(Range::len).sum::<usize>() + self.numbers.len()
    }
}

impl Index<usize> for Table {
    type Output = UBig;

    fn index(&self, index: usize) -> &UBig {
        &self.numbers[index]
    }
}

fn bytes(words: usize) -> usize {
    size_of::<UBig>() + words * WORD_BYTES
}
