//! The code that every program shares. It is generated, not part of the runtime, because it makes tail calls, uses
//! the heap pointer's register, or holds roots on the stack.

mod numbers;
mod speculation;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use pifc_erase::closures::{self, Operand, Var};
use pifc_runtime::layout::{self, Info, MAX_CLOSURE_ARITY, WORD_BYTES};

use crate::conventions::Routine;
use crate::emit::{Callee, Emitter};
use crate::symbols::{Import, Mould};
use crate::unit::Unit;
use crate::{Error, tables};

pub fn define_all(program: &closures::Program, unit: &mut Unit) -> Result<(), Error> {
    Routine::all(program)
        .try_for_each(|routine| unit.define(unit.symbols.routines[&routine], |code| define(code, routine)))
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
        Routine::Total => numbers::total(code, &params),
        Routine::Predecessor => numbers::predecessor(code, params[0]),
        Routine::Speculate => speculation::speculate(code, [params[0], params[1]], params[2]),
        Routine::TryInFull => speculation::try_in_full(code, params[0]),
        Routine::Log => speculation::log(code, params[0]),
        Routine::Compute | Routine::Check => {
            code.ask_runtime_about_heap(if routine == Routine::Check { Import::Check } else { Import::Compute }, &[]);
            code.builder.ins().return_(&[]);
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
            let end = code.ask_runtime_about_heap(Import::Follow, &params[..1])[0];
            let value = code.evaluate(end, None, &[]);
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
    let (start, done, follow) = (code.block(1), code.block(1), code.block(0));
    code.jump(start, &[other]);
    code.builder.switch_to_block(start);
    let other = code.block_params()[0];
    let (header, link) = (code.header(other, 0), code.address(code.symbols.moulds.routines[&Routine::Link].info));
    let is_updated = code.tag(header);
    code.leave_if(is_updated, done, &[header]);
    // Linking to a link could close a cycle.
    let is_link = code.builder.ins().icmp(IntCC::Equal, header, link);
    code.leave_if(is_link, follow, &[]);
    // So could linking to a running thunk, and an abandoned speculation would leave that cycle behind.
    let (black_hole, self_dependent) =
        (code.address(code.symbols.moulds.routines[&Routine::BlackHole].info), code.stop_block(Import::SelfDependent));
    let is_running = code.builder.ins().icmp(IntCC::Equal, header, black_hole);
    code.leave_if(is_running, self_dependent, &[]);

    code.store(link, thunk, 0);
    let field = code.plus(thunk, WORD_BYTES as i64);
    let linked = code.overwrite(field, other);
    let its_code = code.load(header, offset_of!(Info, code) as i32);
    let only_the_head = code.word(0);
    code.tail_call(Callee::Indirect(its_code), &[linked, only_the_head]);

    code.builder.switch_to_block(follow);
    let end = code.ask_runtime_about_heap(Import::Follow, &[other])[0];
    let is_evaluated = code.tag(end);
    code.leave_if(is_evaluated, done, &[end]);
    code.jump(start, &[end]);
    code.builder.switch_to_block(done);
    code.update(thunk, code.block_params()[0]);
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
