//! Making objects, and telling constructors apart.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::Switch;
use pifc_erase::closures::{Depth, Object, Operand, Pattern, Var};
use pifc_erase::interface::Constructor;
use pifc_runtime::layout::{
    self, CONSTANT_TAG, Info, NURSERY_FULL_BIT, SHARED_TAG, TAG_BITS, TAG_MASK, WORD_BYTES, Walked,
};

use super::Emitter;
use crate::conventions::Routine;
use crate::symbols::{Import, Mould};

/// With more arms, a jump table beats a chain of tests.
const MOST_TESTS: usize = 5;

impl Emitter<'_> {
    pub(super) fn allocate_all(&mut self, objects: &[(Var, Object)], live: &[Var]) {
        self.come_from(objects.first().and_then(|(var, _)| self.program.site(*var)));
        let room =
            self.reserve(objects.iter().map(|(_, object)| self.symbols.moulds.of(object.sort).words).sum(), live);
        let mut start = 0;
        for (var, object) in objects {
            self.come_from(self.program.site(*var));
            let (mould, mut fields) = (self.own_mould(object.sort), object.fields.clone());
            fields.resize(mould.words - 1, Operand::Number(0));
            let fields = self.get_all(&fields);
            let pointer = self.build(room, start, mould, &fields);
            self.bind(*var, pointer);
            start += mould.words;
        }
    }

    /// Makes one object. `live` must hold the variables among its fields.
    pub fn allocate(&mut self, mould: Mould, fields: &[Operand], live: &[Var]) -> Value {
        let room = self.reserve(1 + fields.len(), live);
        let fields = self.get_all(fields);
        self.build(room, 0, mould, &fields)
    }

    /// Moves the heap pointer down by this many words, collecting if need be, and returns it.
    pub(super) fn reserve(&mut self, words: usize, live: &[Var]) -> Value {
        let (bytes, full) = ((words * WORD_BYTES) as i64, self.cold_block());
        let before = self.builder.ins().get_pinned_reg(types::I64);
        let after = self.plus(before, -bytes);
        self.builder.ins().set_pinned_reg(after);
        let is_full = self.builder.ins().band_imm_u(after, NURSERY_FULL_BIT as i64);
        self.leave_if(is_full, full, &[]);
        self.choose(
            live,
            full,
            |_| after,
            |this| {
                let bytes = this.word(bytes as u64);
                this.call(this.routine(Routine::Collect), &[bytes], live)
            },
        )
    }

    /// Fills in an object that begins `start` words into the room.
    pub(super) fn build(&mut self, room: Value, start: usize, mould: Mould, fields: &[Value]) -> Value {
        self.charge(1 + fields.len());
        let info = self.address(mould.info);
        for (word, &value) in (start..).zip([info].iter().chain(fields)) {
            self.store(value, room, (word * WORD_BYTES) as i32);
        }
        self.plus(room, (start * WORD_BYTES) as i64 + mould.tag as i64)
    }

    /// Branches on an evaluated operand, and returns the block for each pattern.
    pub(super) fn dispatch(&mut self, operand: Operand, patterns: &[Pattern]) -> Vec<Block> {
        let blocks: Vec<Block> = patterns.iter().map(|_| self.block(0)).collect();
        let (last, tested) = (blocks[blocks.len() - 1], &patterns[..patterns.len() - 1]);
        if let Some(&condition) = operand.as_var().and_then(|var| self.conditions.get(&var)) {
            let block = |value| {
                let position =
                    tested.iter().position(|&pattern| pattern == Pattern::Constructor(Constructor::boolean(value)));
                position.map_or(last, |position| blocks[position])
            };
            self.builder.ins().brif(condition, block(true), &[], block(false), &[]);
            return blocks;
        }

        let value = self.get(operand);
        let shares_tag = |pattern: &Pattern| matches!(*pattern, Pattern::Constructor(id) if self.has_fields(id) && self.symbols.moulds.constructors[id].tag == SHARED_TAG);
        if tested.len() > MOST_TESTS || tested.iter().any(shares_tag) {
            let (identity, mut switch) = (self.identity(value), Switch::new());
            for (pattern, &block) in tested.iter().zip(&blocks) {
                if let Pattern::Constructor(id) = pattern {
                    switch.set_entry(id.as_u32().into(), block);
                }
            }
            switch.emit(&mut self.builder, identity, last);
            return blocks;
        }
        for (index, (&pattern, &block)) in tested.iter().zip(&blocks).enumerate() {
            let fits = self.fits(value, pattern);
            if index + 1 < tested.len() {
                self.leave_if(fits, block, &[]);
            } else {
                self.builder.ins().brif(fits, block, &[], last, &[]);
            }
        }
        blocks
    }

    fn fits(&mut self, value: Value, pattern: Pattern) -> Value {
        match pattern {
            Pattern::Constructor(id) if self.has_fields(id) => {
                self.has_tag(value, self.symbols.moulds.constructors[id].tag)
            }
            Pattern::Constructor(id) => self.equals(value, layout::constant(id.as_u32())),
            Pattern::Zero => self.equals(value, layout::number(0)),
            Pattern::Succ => self.builder.ins().icmp_imm_u(IntCC::NotEqual, value, layout::number(0) as i64),
            Pattern::Any => self.word(1),
        }
    }

    pub(super) fn require_walked(&mut self, value: Value, depth: Depth, otherwise: Block) {
        let depth = self.word(if depth == Depth::Spine { Walked::Spine } else { Walked::Whole } as u64);
        let is_finite = self.ask_runtime_about_heap(Import::Walk, &[value, depth])[0];
        self.leave_unless(is_finite, otherwise);
    }

    /// Which constructor the value is.
    fn identity(&mut self, value: Value) -> Value {
        let (done, is_constant) = (self.block(1), self.has_tag(value, CONSTANT_TAG));
        let payload = self.builder.ins().ushr_imm_u(value, i64::from(TAG_BITS));
        self.leave_if(is_constant, done, &[payload]);
        let object = self.builder.ins().band_imm_s(value, !TAG_MASK as i64);
        let info = self.header(object, 0);
        let identity = self.load(info, offset_of!(Info, constructor) as i32);
        self.jump(done, &[identity]);
        self.builder.switch_to_block(done);
        self.block_params()[0]
    }

    fn has_fields(&self, constructor: Constructor) -> bool {
        self.program.interface.constructors[constructor].fields > 0
    }
}
