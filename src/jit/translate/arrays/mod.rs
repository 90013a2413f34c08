//! The operations on arrays. The runtime's `array` module has the layout of each form.

mod changing;
mod reading;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::value::layout::{COUNT_SHIFT, MIDDLE_SHIFT};
use fusion_runtime::{Tag, TagSet};

use super::Translator;
use super::allocation::CELL;
use super::native::{Arms, Native};
use crate::ir::Operand;

/// One more in the count of a meta word.
const ONE: i64 = 1 << COUNT_SHIFT;
pub const VERSIONED: TagSet = TagSet::of(&[Tag::Versioned]);

/// The root version of an array.
struct Root {
    node: clif::Value,
    buffer: Native,
    /// Where in the buffer the array starts.
    start: clif::Value,
}

impl Translator<'_, '_, '_> {
    /// The forms of `array` that are worth inline code. Versioned ones are rare, so they must have
    /// been seen.
    pub(super) fn likely_forms(&self, array: Operand) -> TagSet {
        let likely = self.likely_tags(array) & TagSet::ARRAY;
        let is_seen = array.var().is_some_and(|var| self.plan.seen(var).intersects(VERSIONED));
        if is_seen { likely } else { likely - VERSIONED }
    }

    /// Lets `arm` write the code for each of `forms`, and sends any other value to `slow`.
    fn for_each_form(
        &mut self,
        array: Operand,
        forms: TagSet,
        slow: clif::Block,
        mut arm: impl FnMut(&mut Self, Tag, Native),
    ) {
        let mut native = self.operand(array);
        for form in
            [Tag::Array, Tag::Range, Tag::Versioned].into_iter().filter(|&it| forms.contains(it))
        {
            let other = self.builder.create_block();
            let narrowed = self.require_tags(native, form.into(), other);
            arm(self, form, narrowed);
            self.builder.switch_to_block(other);
            native.tags = native.tags - form.into();
        }
        self.builder.ins().jump(slow, &[]);
    }

    /// The position that an index stands for, if it lies inside. Otherwise goes to `outside`.
    fn position(&mut self, array: Native, index: Native, outside: clif::Block) -> clif::Value {
        let (length, index) = (self.count(array), self.data(index));
        let (from_end, inside) = (self.cold_block(), self.builder.create_block());
        let position = self.builder.append_block_param(inside, I64);
        // A negative index is a large one when it is unsigned, so one test serves the usual case.
        let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.builder.ins().brif(is_inside, inside, &[index.into()], from_end, &[]);
        self.builder.switch_to_block(from_end);
        let (counted, wraps) = self.builder.ins().uadd_overflow(length, index);
        self.builder.ins().brif(wraps, inside, &[counted.into()], outside, &[]);
        self.builder.switch_to_block(inside);
        position
    }

    /// Goes on if the version of `array` is the one in its buffer.
    fn root(&mut self, array: Native, slow: clif::Block) -> Root {
        let node = self.data(array);
        let first = self.load_value(node, 0, TagSet::VALUE);
        let buffer = self.require_tags(first, TagSet::FLAT_ARRAY, slow);
        let low = self.low_half(array);
        let start = self.builder.ins().ushr_imm_u(low, i64::from(MIDDLE_SHIFT));
        Root { node, buffer, start: self.builder.ins().uextend(I64, start) }
    }

    fn step(&mut self, range: Native) -> clif::Value {
        let low = self.low_half(range);
        let step = self.builder.ins().sshr_imm_u(low, i64::from(MIDDLE_SHIFT));
        self.builder.ins().sextend(I64, step)
    }

    fn low_half(&mut self, array: Native) -> clif::Value {
        let meta = self.meta(array);
        self.builder.ins().ireduce(I32, meta)
    }

    /// The address of an element of a flat array.
    fn cell(&mut self, array: Native, position: clif::Value) -> clif::Value {
        let (first, offset) = (self.data(array), self.builder.ins().imul_imm_u(position, CELL));
        self.builder.ins().iadd(first, offset)
    }

    fn end_with_array(&mut self, arms: &mut Arms, form: Tag, [meta, data]: [clif::Value; 2]) {
        self.end_arm(arms, Native::boxed(meta, data, form.into()));
    }
}
