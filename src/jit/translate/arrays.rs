//! Allocation, and the operations on arrays. The runtime's `array` module has their layout.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::value::layout::{COUNT_SHIFT, GROWABLE, VALUE_SIZE};
use fusion_runtime::{Tag, TagSet, Value};

use super::Translator;
use super::native::{Arms, Native};
use crate::ir::eval::absent;
use crate::ir::{Inst, Op, Operand};
use crate::jit::Context;

/// One more in the count of a meta word.
const ONE: i64 = 1 << COUNT_SHIFT;
const CELL: i64 = VALUE_SIZE as i64;

impl<'a> Translator<'a, '_, '_> {
    /// Builds an array, object, closure or error.
    pub(super) fn make(&mut self, inst: &Inst) -> Native {
        let parts = self.operands(&inst.args);
        let counted = |tag: Tag, count: u64| tag as u64 | count << COUNT_SHIFT;
        let (meta, shape) = match inst.op {
            Op::MakeObject(shape) => (shape.meta(), Some(shape)),
            Op::MakeClosure(function) => (Value::function_meta(function.0, parts.len()), None),
            Op::Raise => (counted(Tag::Error, inst.site.0.into()), None),
            _ => (counted(Tag::Array, parts.len() as u64), None),
        };
        let (meta, address) = (self.word(meta), self.allocate(&parts));
        Native::boxed(meta, address, inst.op.result_tags(|_| TagSet::VALUE)).with_shape(shape)
    }

    /// Bumps the cursor. When the window is used up the code takes an exit, which keeps calls and
    /// their spills out of it.
    pub(super) fn allocate(&mut self, values: &[Native]) -> clif::Value {
        let (start, window_end) = (self.field(Context::CURSOR), self.field(Context::WINDOW_END));
        let end = self.offset(start, CELL * values.len() as i64);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, window_end);
        self.guard(fits);
        self.set_field(Context::CURSOR, end);
        self.store_values(values, start, 0);
        start
    }

    /// An element, member, capture or payload that is known to be there.
    pub(super) fn child(&mut self, parent: Operand, position: i32) -> Native {
        let parent = self.operand(parent);
        let origin = if position < 0 { self.end_of(parent) } else { self.data(parent) };
        self.load_value(origin, position * CELL as i32, TagSet::VALUE)
    }

    pub(super) fn slice(&mut self, array: Operand, front: u32, back: u32) -> Native {
        let array = self.operand(array);
        let [meta, data] = self.words(array);
        let meta = self.offset(meta, -ONE * i64::from(front + back));
        Native::boxed(meta, self.offset(data, CELL * i64::from(front)), TagSet::ARRAY)
    }

    pub(super) fn length(&mut self, inst: &'a Inst) -> Native {
        let likely = self.likely_tags(inst.args[0]);
        if !likely.intersects(TagSet::ARRAY) {
            return self.in_rust(inst);
        }
        self.with_fallback(inst, likely == TagSet::ARRAY, |this, arms, slow| {
            let subject = this.operand(inst.args[0]);
            let array = this.require_tags(subject, TagSet::ARRAY, slow);
            let length = this.count(array);
            this.end_arm(arms, Native::int(length));
        })
    }

    /// `array[index]`, where both are likely to be just that.
    pub(super) fn find_element(&mut self, inst: &'a Inst) -> Native {
        let seen = self.plan.seen(inst.result);
        let expects_success = !seen.is_empty()
            && self.likely_tags(inst.args[0]) == TagSet::ARRAY
            && self.likely_tags(inst.args[1]).is_within(TagSet::SMALL_INTEGER);
        self.with_fallback(inst, expects_success, |this, arms, slow| {
            let (array, index) = (this.operand(inst.args[0]), this.operand(inst.args[1]));
            let array = this.require_tags(array, TagSet::ARRAY, slow);
            let index = this.require_tags(index, TagSet::SMALL_INTEGER, slow);
            let (length, index) = (this.count(array), this.data(index));
            let sign = this.builder.ins().sshr_imm_u(index, 63);
            let origin = this.builder.ins().band(length, sign);
            let position = this.builder.ins().iadd(origin, index);

            let is_inside = this.builder.ins().icmp(IntCC::UnsignedLessThan, position, length);
            let outside = seen.intersects(TagSet::ERROR).then(|| this.builder.create_block());
            this.require(is_inside, outside.unwrap_or(slow));
            let cell = this.cell(array, position);
            let element = this.load_value(cell, 0, TagSet::VALUE);
            this.end_arm(arms, element);
            if let Some(outside) = outside {
                this.end_absent(arms, outside);
            }
        })
    }

    /// Fills `block` with the outcome that nothing was found.
    pub(super) fn end_absent(&mut self, arms: &mut Arms, block: clif::Block) {
        self.builder.switch_to_block(block);
        let absent = self.constant(absent());
        self.end_arm(arms, absent);
    }

    /// Appends or prepends into spare room.
    pub(super) fn grow(&mut self, inst: &'a Inst) -> Native {
        let is_append = inst.op == Op::Append;
        let (array, element) = if is_append { (0, 1) } else { (1, 0) };
        self.with_fallback(inst, false, |this, arms, slow| {
            let (array, element) =
                (this.operand(inst.args[array]), this.operand(inst.args[element]));
            let [meta, first] = this.words(array);
            let is_growable = this.builder.ins().band_imm_u(meta, GROWABLE as i64);
            this.require(is_growable, slow);

            let (cell, marker, step) = match is_append {
                true => (this.end_of(array), Tag::RoomAfter, CELL),
                false => (this.offset(first, -CELL), Tag::RoomBefore, -CELL),
            };
            let edge = this.load(cell, 0);
            let is_edge = this.tag_is_between(edge, marker, marker);
            this.require(is_edge, slow);
            let room = this.builder.ins().ushr_imm_u(edge, i64::from(COUNT_SHIFT));
            this.require(room, slow);
            this.require_no_barrier(cell, element, slow);

            this.store_values(&[element], cell, 0);
            let edge = this.offset(edge, -ONE);
            this.store(edge, cell, step as i32);
            let meta = this.offset(meta, ONE);
            this.end_arm(
                arms,
                Native::boxed(meta, if is_append { first } else { cell }, TagSet::ARRAY),
            );
        })
    }

    /// Goes on if the heap need not be told that `cell` now holds `value`. It need not if the cell
    /// is in this call's own region, since every mark that is in use then lies below both. Nor if
    /// the value points nowhere, unless the write may have to be taken back.
    fn require_no_barrier(&mut self, cell: clif::Value, value: Native, slow: clif::Block) {
        let (mark, harmless) = (self.mark(), self.builder.create_block());
        if !value.tags.is_within(TagSet::IMMEDIATE) {
            let is_own = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, cell, mark);
            self.refuse(is_own, harmless);
            self.require_tags(value, TagSet::IMMEDIATE, slow);
        }
        let settled = self.field(Context::SETTLED);
        let is_recent = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, cell, settled);
        self.builder.ins().brif(is_recent, harmless, &[], slow, &[]);
        self.builder.switch_to_block(harmless);
    }

    fn end_of(&mut self, array: Native) -> clif::Value {
        let length = self.count(array);
        self.cell(array, length)
    }

    fn cell(&mut self, array: Native, position: clif::Value) -> clif::Value {
        let (first, offset) = (self.data(array), self.builder.ins().imul_imm_u(position, CELL));
        self.builder.ins().iadd(first, offset)
    }
}
