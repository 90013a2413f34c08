//! Reading members and combining objects, by their shapes.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::value::layout::VALUE_SIZE;
use fusion_runtime::{Shape, Tag, TagSet};

use super::Translator;
use super::arrays::VERSIONED;
use super::native::{Arms, Native};
use crate::interp::SeenShapes;
use crate::ir::eval::absent;
use crate::ir::{Inst, Op, Operand};
use crate::jit::context::CacheLine;

const SHAPED: TagSet = TagSet::of(&[Tag::Shaped]);
/// A member read that has seen many shapes has a cache with two to the power of this many lines.
const CACHE_BITS: u32 = 6;
/// Spreads the addresses of shapes over the lines: 2⁶⁴ divided by the golden ratio.
const SCATTER: u64 = 0x9E37_79B9_7F4A_7C15;
/// A larger object is combined by a call.
const LARGEST_INLINE_OBJECT: usize = 32;

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn find(&mut self, inst: &'a Inst) -> Native {
        let (subject, index) = (inst.args[0], inst.args[1]);
        let (likely, key) =
            (self.likely_tags(subject), index.constant().and_then(|key| key.as_str()));
        match key {
            Some(key) if likely.intersects(SHAPED) => self.find_member(inst, key),
            None if !self.likely_forms(subject).is_empty()
                && self.likely_tags(index).intersects(TagSet::SMALL_INTEGER) =>
            {
                self.find_element(inst)
            }
            // Reading an old version of an array may allocate, which the plain helper cannot.
            _ => self.with_fallback(inst, !likely.intersects(VERSIONED), |this, arms, slow| {
                let (subject, index) = (this.operand(subject), this.operand(index));
                let subject = this.require_tags(subject, TagSet::ANY - VERSIONED, slow);
                let words = [this.words(subject), this.words(index)];
                let [meta, data] = this.call_rust(this.links.helpers.find, words.as_flattened());
                this.end_arm(arms, Native::boxed(meta, data, TagSet::ANY));
            }),
        }
    }

    fn find_member(&mut self, inst: &Inst, key: &str) -> Native {
        let subject = inst.args[0];
        if let Some(shape) = self.expected_shape(inst) {
            return self.member(subject, shape.slot_of(key));
        }
        let (SeenShapes::Two(first, second), true) =
            (self.plan.routine.profile.shapes(inst.result), self.plan.options.speculates)
        else {
            return self.cached_member(subject, inst.args[1]);
        };
        let [is_first, is_second] = [first, second].map(|shape| self.has_shape(subject, shape));
        let [in_first, in_second] = [first, second].map(|shape| shape.slot_of(key));
        if in_first == in_second {
            // No branch, which data that mixes the two shapes would mispredict.
            let is_either = self.builder.ins().bor(is_first, is_second);
            self.guard(is_either);
            return self.member(subject, in_first);
        }
        let (mut arms, other) = (Arms::default(), self.builder.create_block());
        self.require(is_first, other);
        let member = self.member(subject, in_first);
        self.end_arm(&mut arms, member);
        self.builder.switch_to_block(other);
        self.guard(is_second);
        let member = self.member(subject, in_second);
        self.end_arm(&mut arms, member);
        self.join(arms)
    }

    /// The shape of the first operand, if it is known or worth guarding for.
    fn expected_shape(&mut self, inst: &Inst) -> Option<Shape> {
        let subject = self.operand(inst.args[0]);
        if let (None, Operand::Var(var), SeenShapes::One(shape)) =
            (subject.shape, inst.args[0], self.plan.routine.profile.shapes(inst.result))
            && self.plan.options.speculates
        {
            let has_shape = self.has_shape(inst.args[0], shape);
            self.guard(has_shape);
            let (meta, slots) = (self.word(shape.meta()), self.data(subject));
            self.define(var, Native::boxed(meta, slots, SHAPED).with_shape(Some(shape)));
            return Some(shape);
        }
        subject.shape
    }

    fn has_shape(&mut self, subject: Operand, shape: Shape) -> clif::Value {
        let subject = self.operand(subject);
        let meta = self.meta(subject);
        self.compare(IntCC::Equal, meta, shape.meta() as i64)
    }

    fn member(&mut self, object: Operand, slot: Option<usize>) -> Native {
        match slot {
            Some(slot) => self.child(object, slot),
            None => self.constant(absent()),
        }
    }

    fn cached_member(&mut self, subject: Operand, key: Operand) -> Native {
        let mut cache: Box<[_]> = [CacheLine::EMPTY; 1 << CACHE_BITS].into();
        let lines = self.word(cache.as_mut_ptr() as u64);
        self.links.caches.push(cache);

        let subject = self.operand(subject);
        let [meta, slots] = self.words(subject);
        let hash = self.builder.ins().imul_imm_s(meta, SCATTER as i64);
        let number = self.builder.ins().ushr_imm_u(hash, i64::from(64 - CACHE_BITS));
        let distance = self.builder.ins().imul_imm_u(number, size_of::<CacheLine>() as i64);
        let line = self.builder.ins().iadd(lines, distance);
        let (mut arms, miss, missing) =
            (Arms::default(), self.cold_block(), self.builder.create_block());

        let cached = self.load(line, CacheLine::META as i32);
        let is_hit = self.builder.ins().icmp(IntCC::Equal, cached, meta);
        self.require(is_hit, miss);
        let offset = self.load(line, CacheLine::OFFSET as i32);
        let is_present = self.compare(IntCC::SignedGreaterThanOrEqual, offset, 0);
        self.require(is_present, missing);
        let slot = self.builder.ins().iadd(slots, offset);
        let member = self.load_value(slot, 0, TagSet::VALUE);
        self.end_arm(&mut arms, member);
        self.end_absent(&mut arms, missing);

        self.builder.switch_to_block(miss);
        let key = self.operand(key);
        let [key_meta, key_data] = self.words(key);
        let args = [meta, slots, key_meta, key_data, line];
        let [meta, data] = self.call_rust(self.links.helpers.find_and_cache, &args);
        self.end_arm(&mut arms, Native::boxed(meta, data, TagSet::ANY));
        self.join(arms)
    }

    /// A merge, an amendment or a removal. With the shapes known, that is copying slots.
    pub(super) fn reshape(&mut self, inst: &'a Inst) -> Native {
        let Some((shape, sources)) = self.sources(inst) else { return self.in_rust(inst) };
        let slots = self.reserve(sources.len());
        // One at a time, so that they do not all need a register at once.
        for (position, (from, slot)) in sources.into_iter().enumerate() {
            let member = match slot {
                Some(slot) => self.child(from, slot),
                None => self.operand(from),
            };
            self.store_values(&[member], slots, position * VALUE_SIZE);
        }
        Native::boxed(self.word(shape.meta()), slots, SHAPED).with_shape(Some(shape))
    }

    /// The shape of the result, and where each of its members comes from.
    fn sources(&mut self, inst: &Inst) -> Option<(Shape, Vec<Source>)> {
        let second = match inst.op {
            Op::Amend(keys) | Op::Without(keys) => keys,
            _ => self.operand(inst.args[1]).shape?,
        };
        let first = self.expected_shape(inst)?;
        let adds = !matches!(inst.op, Op::Without(_));
        let kept = first.names().filter(|key| adds || second.slot_of(key).is_none());
        let added = second.names().filter(|key| adds && first.slot_of(key).is_none());
        let keys: Vec<_> = kept.chain(added).collect();
        let source = |key: &&str| match second.slot_of(key) {
            Some(slot) if inst.op == Op::Merge => (inst.args[1], Some(slot)),
            Some(slot) => (inst.args[1 + slot], None),
            None => (inst.args[0], first.slot_of(key)),
        };
        (keys.len() <= LARGEST_INLINE_OBJECT)
            .then(|| (self.links.shapes.for_literal(&keys), keys.iter().map(source).collect()))
    }
}

/// An operand, or one of its slots.
type Source = (Operand, Option<usize>);
