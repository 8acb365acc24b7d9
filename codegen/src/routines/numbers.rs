//! The routines that take cells apart.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use pifc_erase::Operation;
use pifc_erase::closures::{Kind as Bits, Operand, Var};
use pifc_runtime::layout::{self, Info, Kind, Registers, SUCCESSOR_TAG};

use super::give_new;
use crate::emit::{Emitter, Number};
use crate::symbols::Import;

/// A thunk that is asked for all of its number keeps a frame while it adds up the next thunk, so a long chain of them
/// would fill the stack. Past a certain depth only heads are asked for, and the chain is followed in this loop.
pub fn total(code: &mut Emitter, params: &[Value]) {
    let (start, unfinished, no_number) = (code.block(2), code.block(0), code.stop_block(Import::NoValue));
    let [depth, most] =
        [offset_of!(Registers, depth_in_full), offset_of!(Registers, most_in_full)].map(|at| code.register(at));
    let deeper = code.plus(depth, 1);
    code.set_register(offset_of!(Registers, depth_in_full), deeper);
    let is_shallow = code.builder.ins().icmp(IntCC::UnsignedLessThan, depth, most);
    let in_full = code.builder.ins().uextend(types::I64, is_shallow);
    code.jump(start, params);

    code.builder.switch_to_block(start);
    let (sum, number) = (Var::from_u32(0), code.block_params()[1]);
    code.bind_as(sum, code.block_params()[0], Bits::Finite);
    let number = code.evaluate(number, Some(in_full), &[sum]);
    let sum = Number::finite(code.get(Operand::Var(sum)));
    code.require_finite(number, unfinished);
    code.set_register(offset_of!(Registers, depth_in_full), depth);
    let result = code.calculate(Operation::Add, [sum, Number::finite(number)], None);
    code.give(result);

    code.builder.switch_to_block(unfinished);
    let is_cell = code.has_tag(number, SUCCESSOR_TAG);
    code.leave_unless(is_cell, no_number);
    let info = code.header(number, SUCCESSOR_TAG);
    let kind = code.builder.ins().uload32(MemFlagsData::trusted(), info, offset_of!(Info, kind) as i32);
    let is_cell = code.equals(kind, Kind::Successor as u64);
    code.leave_unless(is_cell, no_number);
    code.watch(None);
    let [count, rest] = [0, 1].map(|index| code.field(number, SUCCESSOR_TAG, index));
    let larger = code.calculate(Operation::Add, [sum, Number::finite(count)], None);
    code.jump(start, &[larger, rest]);
}

pub fn predecessor(code: &mut Emitter, number: Value) {
    let (big, longer, is_cell) = (code.block(0), code.block(0), code.has_tag(number, SUCCESSOR_TAG));
    code.leave_unless(is_cell, big);
    let [count, rest] = [0, 1].map(|index| code.field(number, SUCCESSOR_TAG, index));
    let is_one = code.equals(count, layout::number(1));
    code.leave_unless(is_one, longer);
    code.give(rest);

    code.builder.switch_to_block(big);
    let smaller = code.decrement(Number::finite(number));
    code.give(smaller);

    code.builder.switch_to_block(longer);
    let count = code.decrement(Number::finite(count));
    give_new(code, code.symbols.moulds.successor, &[count, rest]);
}
