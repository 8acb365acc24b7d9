//! The code that every program shares. It is generated, not part of the runtime, because it makes tail calls, uses
//! the heap pointer's register, or holds roots on the stack.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value, types};
use cranelift_codegen::isa::CallConv;
use pifc_erase::closures::{self, Operand, Var};
use pifc_runtime::layout::{self, Info, Kind, MAX_CLOSURE_ARITY, NUMBER_TAG, SUCCESSOR_TAG, TAG_BITS, WORD_BYTES};

use crate::emit::{Callee, Emitter};
use crate::symbols::{Import, Mould, THUNK_PARAMETERS, own_signature, signature};
use crate::unit::Unit;
use crate::{Error, tables};

/// A thunk that is asked for all of its number keeps a frame while it adds up the next thunk, so a long chain of them
/// would fill the stack. Past this depth only heads are asked for, and the chain is followed in a loop.
const DEEPEST_IN_FULL: i64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Main,
    /// See [`layout::Program::enter`].
    Enter,
    /// Given the bytes that did not fit, collects, reserves them, and returns the heap pointer.
    Collect,
    Evaluate,
    Total,
    /// The predecessor of a cell that counts more than one.
    Shorten,
    /// Applies a thunk or a function of any arity to this many arguments.
    Apply(usize),
    /// The code of a partial application `[function, arguments...]`.
    Partial {
        held: usize,
        missing: usize,
    },
    /// Ends a thunk whose result is another thunk. See [`Kind::Link`].
    Become,
    Link,
    /// The code of a thunk that is running.
    BlackHole,
    /// The code of the placeholder for types.
    Type,
    /// The code of the variables that the printer makes up, and of their applications.
    Stuck,
}

impl Routine {
    pub fn all() -> impl Iterator<Item = Routine> {
        use Routine::*;
        let partials = |held| (1..=MAX_CLOSURE_ARITY - held).map(move |missing| Partial { held, missing });
        let calls = (1..=MAX_CLOSURE_ARITY).flat_map(move |count| partials(count).chain([Apply(count)]));
        [Main, Enter, Collect, Evaluate, Total, Shorten, Become, Link, BlackHole, Type, Stuck].into_iter().chain(calls)
    }

    pub fn name(self) -> String {
        match self {
            Routine::Main => "main".to_owned(),
            Routine::Apply(count) => format!("pifc.apply.{count}"),
            Routine::Partial { held, missing } => format!("pifc.partial.{held}.{missing}"),
            _ => format!("pifc.{self:?}").to_lowercase(),
        }
    }

    pub fn signature(self, foreign: CallConv) -> Signature {
        match self {
            Routine::Main => signature(foreign, 2, 0),
            Routine::Enter => signature(foreign, 4, 1),
            Routine::Collect | Routine::Evaluate | Routine::Shorten => own_signature(1),
            Routine::Link | Routine::BlackHole => own_signature(THUNK_PARAMETERS),
            Routine::Total | Routine::Become | Routine::Type | Routine::Stuck => own_signature(2),
            Routine::Apply(count) | Routine::Partial { missing: count, .. } => own_signature(count + 1),
        }
    }

    /// If this is the code of some object: its kind, its number of fields and its arity.
    pub fn object(self) -> Option<(Kind, usize, usize)> {
        match self {
            Routine::Partial { held, missing } => Some((Kind::Function, 1 + held, missing)),
            Routine::Link => Some((Kind::Link, 1, 0)),
            Routine::BlackHole => Some((Kind::BlackHole, 1, 0)),
            Routine::Type => Some((Kind::Type, 0, 1)),
            Routine::Stuck => Some((Kind::Stuck, 2, 1)),
            _ => None,
        }
    }
}

pub fn define_all(unit: &mut Unit) -> Result<(), Error> {
    Routine::all().try_for_each(|routine| unit.define(unit.symbols.routines[&routine], |code| define(code, routine)))
}

fn define(code: &mut Emitter, routine: Routine) {
    let params = code.block_params();
    match routine {
        Routine::Main => {
            let program = code.address(tables::PROGRAM);
            code.stop(Import::Start, &[params[0], params[1], program]);
        }
        Routine::Enter => enter(code, &params),
        Routine::Collect => collect(code, params[0]),
        Routine::Evaluate => {
            let value = code.evaluate(params[0], None, &[]);
            code.give(value);
        }
        Routine::Total => total(code, &params),
        Routine::Shorten => {
            let [count, rest] = [0, 1].map(|index| code.field(params[0], SUCCESSOR_TAG, index));
            let count = code.plus(count, -(1 << TAG_BITS));
            give_new(code, code.symbols.moulds.successor, &[count, rest]);
        }
        Routine::Apply(count) => apply(code, &params[..count], params[count]),
        Routine::Partial { held, missing } => {
            let fields: Vec<Value> =
                (0..=held).map(|index| code.field(params[missing], layout::function_tag(missing), index)).collect();
            let callee = Callee::Indirect(code.code(fields[0], held + missing));
            code.tail_call(callee, &[&fields[1..], &params[..missing], &fields[..1]].concat());
        }
        Routine::Become => become_other(code, params[0], params[1]),
        Routine::Link => {
            let value = code.ask_runtime(Import::Follow, &params[..1]);
            code.give(value);
        }
        Routine::BlackHole => code.stop(Import::SelfDependent, &[]),
        Routine::Type => code.give(params[1]),
        Routine::Stuck => give_new(code, code.symbols.moulds.routines[&routine], &[params[1], params[0]]),
    }
}

fn enter(code: &mut Emitter, params: &[Value]) {
    // C expects this register to be kept, and Cranelift never saves it.
    let foreign = code.builder.ins().get_pinned_reg(types::I64);
    let heap_pointer = code.load(params[0], 0);
    code.builder.ins().set_pinned_reg(heap_pointer);
    let result = code.call(Callee::Indirect(params[1]), &params[2..], &[]);
    let heap_pointer = code.builder.ins().get_pinned_reg(types::I64);
    code.store(heap_pointer, params[0], 0);
    code.builder.ins().set_pinned_reg(foreign);
    code.give(result);
}

fn collect(code: &mut Emitter, bytes: Value) {
    let (frame, past_the_end) =
        (code.builder.ins().get_frame_pointer(types::I64), code.builder.ins().get_pinned_reg(types::I64));
    let before = code.builder.ins().iadd(past_the_end, bytes);
    let top = code.ask_runtime(Import::Collect, &[frame, before, bytes]);
    let after = code.builder.ins().isub(top, bytes);
    code.builder.ins().set_pinned_reg(after);
    code.give(after);
}

fn become_other(code: &mut Emitter, thunk: Value, other: Value) {
    let (done, follow) = (code.block(1), code.block(0));
    let (header, link) = (code.header(other, 0), code.address(code.symbols.moulds.routines[&Routine::Link].info));
    let is_updated = code.tag(header);
    code.leave_if(is_updated, done, &[header]);
    // Linking to a link could close a cycle.
    let is_link = code.builder.ins().icmp(IntCC::Equal, header, link);
    code.leave_if(is_link, follow, &[]);

    code.store(link, thunk, 0);
    let field = code.plus(thunk, WORD_BYTES as i64);
    let linked = code.overwrite(field, other);
    // If the thunk is its own result, this is still the code of a black hole.
    let its_code = code.load(header, offset_of!(Info, code) as i32);
    let only_the_head = code.word(0);
    code.tail_call(Callee::Indirect(its_code), &[linked, only_the_head]);

    code.builder.switch_to_block(follow);
    let value = code.ask_runtime(Import::Follow, &[other]);
    code.jump(done, &[value]);
    code.builder.switch_to_block(done);
    code.update(thunk, code.block_params()[0]);
}

fn total(code: &mut Emitter, params: &[Value]) {
    let (start, word) = (code.block(2), code.block(0));
    let (overflow, no_number) = (code.stop_block(Import::Overflow), code.stop_block(Import::NoValue));
    let counter = code.address(code.symbols.statics.total_depth);
    let depth = code.load(counter, 0);
    let deeper = code.plus(depth, 1);
    code.store(deeper, counter, 0);
    let is_shallow = code.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, depth, DEEPEST_IN_FULL);
    let in_full = code.builder.ins().uextend(types::I64, is_shallow);
    code.jump(start, params);
    code.builder.switch_to_block(start);
    let [sum, number] = [0, 1].map(|index| code.block_params()[index]);
    let number = code.evaluate(number, Some(in_full), &[]);
    let is_word = code.has_tag(number, NUMBER_TAG);
    code.leave_if(is_word, word, &[]);

    let is_cell = code.has_tag(number, SUCCESSOR_TAG);
    code.leave_unless(is_cell, no_number);
    let info = code.header(number, SUCCESSOR_TAG);
    let kind = code.builder.ins().uload32(MemFlagsData::trusted(), info, offset_of!(Info, kind) as i32);
    let is_cell = code.equals(kind, Kind::Successor as u64);
    code.leave_unless(is_cell, no_number);
    let [count, rest] = [0, 1].map(|index| code.field(number, SUCCESSOR_TAG, index));
    let larger = code.add([sum, count], Some(overflow));
    code.jump(start, &[larger, rest]);

    code.builder.switch_to_block(word);
    code.store(depth, counter, 0);
    let result = code.add([sum, number], Some(overflow));
    code.give(result);
}

fn apply(code: &mut Emitter, args: &[Value], function: Value) {
    let vars = hold(code, args);
    let function = code.evaluate(function, None, &vars);
    let args = code.get_all(&operands(&vars));
    let tag = code.tag(function);
    for arity in 1..=MAX_CLOSURE_ARITY {
        let other = (arity < MAX_CLOSURE_ARITY).then(|| code.block(0));
        if let Some(other) = other {
            let fits = code.equals(tag, layout::function_tag(arity));
            code.leave_unless(fits, other);
        }
        apply_known(code, &args, function, arity);
        other.into_iter().for_each(|other| code.builder.switch_to_block(other));
    }
}

fn apply_known(code: &mut Emitter, args: &[Value], function: Value, arity: usize) {
    if arity > args.len() {
        let mould = code.symbols.moulds.routines[&Routine::Partial { held: args.len(), missing: arity - args.len() }];
        return give_new(code, mould, &[&[function], args].concat());
    }
    let (own, extra) = args.split_at(arity);
    let (callee, own) = (Callee::Indirect(code.code(function, arity)), [own, &[function]].concat());
    if extra.is_empty() {
        return code.tail_call(callee, &own);
    }
    let extra = hold(code, extra);
    let result = code.call(callee, &own, &extra);
    let (callee, mut args) = (code.code_to_apply(result, extra.len()), code.get_all(&operands(&extra)));
    args.push(result);
    code.tail_call(callee, &args);
}

fn give_new(code: &mut Emitter, mould: Mould, fields: &[Value]) {
    let fields = hold(code, fields);
    let object = code.allocate(mould, &operands(&fields), &fields);
    code.give(object);
}

/// Names the values, so that they can be kept across a collection.
fn hold(code: &mut Emitter, values: &[Value]) -> Vec<Var> {
    let vars: Vec<Var> = (0..values.len() as u32).map(Var::from_u32).collect();
    vars.iter().zip(values).for_each(|(&var, &value)| code.bind_as(var, value, closures::Kind::Lazy));
    vars
}

fn operands(vars: &[Var]) -> Vec<Operand> {
    vars.iter().copied().map(Operand::Var).collect()
}
