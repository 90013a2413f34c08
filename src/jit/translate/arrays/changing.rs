//! Adding and replacing elements, where that can be done in place.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::array::SPARE_WORK;
use fusion_runtime::value::layout::{COUNT_SHIFT, GROWABLE, MIDDLE_SHIFT};
use fusion_runtime::{Tag, TagSet};

use super::{Arms, CELL, Native, ONE, Root, Translator, VERSIONED};
use crate::ir::{Inst, Op, Operand};

/// More room than this is left to Rust, which knows how much memory there is.
const MOST_INLINE_ROOM: i64 = 256;

impl<'a> Translator<'a, '_, '_> {
    /// Appends or prepends.
    pub(in crate::jit::translate) fn grow(&mut self, inst: &'a Inst) -> Native {
        let is_append = inst.op != Op::Prepend;
        let (array, element) = if is_append { (0, 1) } else { (1, 0) };
        let (array, element) = (inst.args[array], inst.args[element]);
        self.assume(array, TagSet::ARRAY);
        let forms = self.likely_forms(array) - Tag::Range.into();
        self.with_fallback(inst, false, |this, arms, slow| {
            let element = this.operand(element);
            this.for_each_form(array, forms, slow, |this, form, array| match form {
                Tag::Array if inst.op == Op::Collect => {
                    let no_room = this.builder.create_block();
                    this.fill_room(arms, array, element, is_append, no_room);
                    this.builder.switch_to_block(no_room);
                    this.start_collection(arms, array, element, inst.args[2], slow);
                }
                Tag::Array => this.fill_room(arms, array, element, is_append, slow),
                _ => this.push(arms, array, element, is_append, slow),
            });
        })
    }

    /// `subject[index = element]`
    pub(in crate::jit::translate) fn update(&mut self, inst: &'a Inst) -> Native {
        if !self.likely_forms(inst.args[0]).intersects(VERSIONED) {
            return self.in_rust(inst);
        }
        self.with_fallback(inst, false, |this, arms, slow| {
            let [array, index, element] = [0, 1, 2].map(|at| this.operand(inst.args[at]));
            let array = this.require_tags(array, VERSIONED, slow);
            let index = this.require_tags(index, TagSet::SMALL_INTEGER, slow);
            let (position, root) = (this.position(array, index, slow), this.root(array, slow));
            let position = this.builder.ins().iadd(root.start, position);
            let words = [this.meta(array), this.write(array, root, position, element, slow)];
            this.end_with_array(arms, Tag::Versioned, words);
        })
    }

    fn fill_room(
        &mut self,
        arms: &mut Arms,
        array: Native,
        element: Native,
        is_append: bool,
        slow: clif::Block,
    ) {
        let ([meta, first], length) = (self.words(array), self.count(array));
        let is_growable = self.builder.ins().band_imm_u(meta, GROWABLE as i64);
        self.require(is_growable, slow);

        let (cell, marker, step) = match is_append {
            true => (self.cell(array, length), Tag::RoomAfter, CELL),
            false => (self.offset(first, -CELL), Tag::RoomBefore, -CELL),
        };
        let edge = self.load(cell, 0);
        let is_edge = self.tag_is_between(edge, marker, marker);
        self.require(is_edge, slow);
        let room = self.builder.ins().ushr_imm_u(edge, i64::from(COUNT_SHIFT));
        self.require(room, slow);
        self.require_no_barrier(cell, element, slow);

        self.store_values(&[element], cell, 0);
        let edge = self.offset(edge, -ONE);
        self.store(edge, cell, step as i32);
        let words = [self.offset(meta, ONE), if is_append { first } else { cell }];
        self.end_with_array(arms, Tag::Array, words);
    }

    /// If `array` is empty, makes one of `element` that will take as many as `list` has.
    fn start_collection(
        &mut self,
        arms: &mut Arms,
        array: Native,
        element: Native,
        list: Operand,
        slow: clif::Block,
    ) {
        let (list, length) = (self.operand(list), self.count(array));
        self.refuse(length, slow);
        let list = self.require_tags(list, TagSet::ARRAY, slow);
        let total = self.count(list);
        let more = self.offset(total, -1);
        let is_small = self.compare(IntCC::UnsignedLessThan, more, MOST_INLINE_ROOM);
        self.require(is_small, slow);
        let cells = self.offset(total, 2);
        let bytes = self.builder.ins().imul_imm_u(cells, CELL);
        let buffer = self.bump(bytes, slow);

        let (fence, room) = (self.word(Tag::RoomAfter as u64), self.as_count(more));
        let edge = self.builder.ins().bor(fence, room);
        self.store(fence, buffer, 0);
        self.store_values(&[element], buffer, CELL as usize);
        self.store(edge, buffer, 2 * CELL as i32);
        let words =
            [self.word(Tag::Array as u64 | GROWABLE | ONE as u64), self.offset(buffer, CELL)];
        self.end_with_array(arms, Tag::Array, words);
    }

    /// Widens the window of a versioned array.
    fn push(
        &mut self,
        arms: &mut Arms,
        array: Native,
        element: Native,
        is_append: bool,
        slow: clif::Block,
    ) {
        let (root, length) = (self.root(array, slow), self.count(array));
        let (position, widening) = match is_append {
            true => (self.builder.ins().iadd(root.start, length), ONE),
            false => (self.offset(root.start, -1), ONE - (1 << MIDDLE_SHIFT)),
        };
        let capacity = self.count(root.buffer);
        let has_room = self.builder.ins().icmp(IntCC::UnsignedLessThan, position, capacity);
        self.require(has_room, slow);
        let (meta, node) = (self.meta(array), self.write(array, root, position, element, slow));
        let words = [self.offset(meta, widening), node];
        self.end_with_array(arms, Tag::Versioned, words);
    }

    /// Writes a cell of the buffer, and gives the node of the new root.
    fn write(
        &mut self,
        array: Native,
        root: Root,
        position: clif::Value,
        element: Native,
        slow: clif::Block,
    ) -> clif::Value {
        let (work, length) = (self.load(root.node, CELL as i32 + 8), self.count(array));
        let allowance = self.offset(length, SPARE_WORK as i64);
        let is_fresh = self.builder.ins().icmp(IntCC::UnsignedLessThan, work, allowance);
        self.require(is_fresh, slow);
        let cell = self.cell(root.buffer, position);
        self.require_own(root.node, slow);
        self.require_no_barrier(cell, element, slow);

        let bytes = self.word(2 * CELL as u64);
        let (node, work) = (self.bump(bytes, slow), self.offset(work, 1));
        self.store_values(&[root.buffer, Native::int(work)], node, 0);
        let count = self.as_count(position);
        let link = Native::boxed(self.offset(count, Tag::Versioned as i64), node, VERSIONED);
        let old = self.load_value(cell, 0, TagSet::VALUE);
        self.store_values(&[link, old], root.node, 0);
        self.store_values(&[element], cell, 0);
        node
    }

    fn as_count(&mut self, number: clif::Value) -> clif::Value {
        self.builder.ins().ishl_imm_u(number, i64::from(COUNT_SHIFT))
    }
}
