//! Building values in the arena, and reading the parts of those that have them side by side.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::value::layout::{COUNT_SHIFT, VALUE_SIZE};
use fusion_runtime::{Tag, TagSet, Value};

use super::Translator;
use super::native::Native;
use crate::ir::{Inst, Op, Operand};
use crate::jit::Context;

pub const CELL: i64 = VALUE_SIZE as i64;

impl Translator<'_, '_, '_> {
    /// Builds an array, object, closure, record or error.
    pub(super) fn make(&mut self, inst: &Inst) -> Native {
        let parts = self.operands(&inst.args);
        let counted = |tag: Tag, count: u64| tag as u64 | count << COUNT_SHIFT;
        let (meta, shape) = match inst.op {
            Op::MakeObject(shape) => (shape.meta(), Some(shape)),
            Op::MakeClosure(function) => (Value::function_meta(function.0, parts.len()), None),
            Op::MakeRecord(form) => (form.meta(), None),
            Op::Raise => (counted(Tag::Error, inst.site.0.into()), None),
            _ => (counted(Tag::Array, parts.len() as u64), None),
        };
        let (meta, address) = (self.word(meta), self.reserve(parts.len()));
        self.store_values(&parts, address, 0);
        Native::boxed(meta, address, inst.op.result_tags(|_| TagSet::VALUE)).with_shape(shape)
    }

    /// Takes room for `count` values. When the window is used up the code takes an exit, which
    /// keeps calls and their spills out of it.
    pub(super) fn reserve(&mut self, count: usize) -> clif::Value {
        let (bytes, exit) = (self.word((count * VALUE_SIZE) as u64), self.exit_block());
        self.bump(bytes, exit)
    }

    /// Takes `bytes` from the window, or else goes to `full`.
    pub(super) fn bump(&mut self, bytes: clif::Value, full: clif::Block) -> clif::Value {
        let (start, window_end) = (self.field(Context::CURSOR), self.field(Context::WINDOW_END));
        let end = self.builder.ins().iadd(start, bytes);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, window_end);
        self.require(fits, full);
        self.set_field(Context::CURSOR, end);
        start
    }

    /// A member, capture or payload that is known to be there.
    pub(super) fn child(&mut self, parent: Operand, position: usize) -> Native {
        let parent = self.operand(parent);
        let first = self.data(parent);
        self.load_value(first, (position * VALUE_SIZE) as i32, TagSet::VALUE)
    }

    /// Goes on if `cell` is in this call's own region. The heap need not be told of a write to it,
    /// since every mark that is in use lies below both the cell and whatever it points at.
    pub(super) fn require_own(&mut self, cell: clif::Value, other: clif::Block) {
        let mark = self.mark();
        let is_own = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, cell, mark);
        self.require(is_own, other);
    }

    /// Goes on if the heap need not be told that `cell` now holds `value`: if the cell is the call's
    /// own, or the value points nowhere and the write will not have to be taken back.
    pub(super) fn require_no_barrier(
        &mut self,
        cell: clif::Value,
        value: Native,
        slow: clif::Block,
    ) {
        let harmless = self.builder.create_block();
        if !value.tags.is_within(TagSet::IMMEDIATE) {
            let older = self.builder.create_block();
            self.require_own(cell, older);
            self.builder.ins().jump(harmless, &[]);
            self.builder.switch_to_block(older);
            self.require_tags(value, TagSet::IMMEDIATE, slow);
        }
        let settled = self.field(Context::SETTLED);
        let is_recent = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, cell, settled);
        self.builder.ins().brif(is_recent, harmless, &[], slow, &[]);
        self.builder.switch_to_block(harmless);
    }
}
