//! The two counters that bound how far a number is computed ahead of need: the allowance, and the steps left.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder};
use pifc_erase::closures::Fuel;
use pifc_runtime::layout::WORD_BYTES;

use super::Emitter;

const ALLOWANCE: i32 = 0;
const STEPS_LEFT: i32 = WORD_BYTES as i32;

/// What each run adds to the allowance, which bounds the waste for each lazy step.
const INCREASE: i64 = 8;
const LARGEST_ALLOWANCE: u64 = 2000;
const RESERVE: i64 = 200;

impl Emitter<'_> {
    pub(super) fn fuel(&mut self, fuel: Fuel, failure: Option<Block>) {
        let counters = self.address(self.symbols.statics.fuel);
        match (fuel, failure) {
            (Fuel::Spare | Fuel::Spend, Some(failure)) => {
                let (left, least) = (self.load(counters, STEPS_LEFT), if fuel == Fuel::Spare { RESERVE } else { 0 });
                let is_empty = self.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, left, least);
                self.leave_if(is_empty, failure, &[]);
                if fuel == Fuel::Spend {
                    let left = self.plus(left, -1);
                    self.store(left, counters, STEPS_LEFT);
                }
            }
            (Fuel::Refill, _) => {
                let (last, largest) = (self.load(counters, ALLOWANCE), self.word(LARGEST_ALLOWANCE));
                let larger = self.plus(last, INCREASE);
                let allowance = self.builder.ins().umin(larger, largest);
                self.store(allowance, counters, ALLOWANCE);
                let steps = self.plus(allowance, RESERVE);
                self.store(steps, counters, STEPS_LEFT);
            }
            _ => {
                let nothing = self.word(0);
                self.store(nothing, counters, ALLOWANCE);
            }
        }
    }
}
