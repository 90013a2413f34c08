//! Elements, slices and lengths.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::value::layout::{MIDDLE_BITS, MIDDLE_SHIFT};
use fusion_runtime::{Tag, TagSet};

use super::{Arms, CELL, Native, ONE, Translator, VERSIONED};
use crate::ir::Inst;
use crate::ir::eval::absent;
use crate::jit::translate::arithmetic::Bounds;

impl<'a> Translator<'a, '_, '_> {
    /// An element that is known to be there.
    pub(in crate::jit::translate) fn element(&mut self, inst: &'a Inst, position: i32) -> Native {
        self.of_array(inst, |this, arms, form, array, slow| {
            let origin = if position < 0 { this.count(array) } else { this.word(0) };
            let position = this.offset(origin, position.into());
            let element = this.element_at(form, array, position, slow);
            this.end_arm(arms, element);
        })
    }

    pub(in crate::jit::translate) fn slice(
        &mut self,
        inst: &'a Inst,
        front: u32,
        back: u32,
    ) -> Native {
        self.of_array(inst, |this, arms, form, array, slow| {
            let ([meta, data], front) = (this.words(array), i64::from(front));
            let meta = this.offset(meta, -ONE * (front + i64::from(back)));
            let words = match form {
                Tag::Array => [meta, this.offset(data, CELL * front)],
                Tag::Range => {
                    let step = this.step(array);
                    let distance = this.builder.ins().imul_imm_u(step, front);
                    [meta, this.builder.ins().iadd(data, distance)]
                }
                _ => {
                    let (low, furthest) = (this.low_half(array), (1 << MIDDLE_BITS) - front);
                    let start = this.builder.ins().ushr_imm_u(low, i64::from(MIDDLE_SHIFT));
                    let fits = this.compare(IntCC::SignedLessThan, start, furthest);
                    this.require(fits, slow);
                    [this.offset(meta, front << MIDDLE_SHIFT), data]
                }
            };
            this.end_with_array(arms, form, words);
        })
    }

    pub(in crate::jit::translate) fn length(&mut self, inst: &'a Inst) -> Native {
        let likely = self.likely_tags(inst.args[0]);
        if !likely.intersects(TagSet::ARRAY) {
            return self.in_rust(inst);
        }
        self.with_fallback(inst, likely.is_within(TagSet::ARRAY), |this, arms, slow| {
            let subject = this.operand(inst.args[0]);
            let array = this.require_tags(subject, TagSet::ARRAY, slow);
            let length = this.count(array);
            this.end_arm(arms, Native::int(length).within(Bounds::LENGTH));
        })
    }

    /// `array[index]`, where both are likely to be just that.
    pub(in crate::jit::translate) fn find_element(&mut self, inst: &'a Inst) -> Native {
        let (subject, index, seen) = (inst.args[0], inst.args[1], self.plan.seen(inst.result));
        let forms = self.likely_forms(subject);
        let expects_success = !seen.is_empty()
            && self.likely_tags(subject).is_within(forms - VERSIONED)
            && self.likely_tags(index).is_within(TagSet::SMALL_INTEGER);
        if expects_success {
            [subject, index].into_iter().for_each(|operand| _ = self.speculate(operand));
        }
        let from_end = index.constant().and_then(|index| index.as_int()).filter(|&index| index < 0);
        self.with_fallback(inst, expects_success, |this, arms, slow| {
            let index = this.operand(index);
            let index = this.require_tags(index, TagSet::SMALL_INTEGER, slow);
            let missing = seen.intersects(TagSet::ERROR).then(|| this.builder.create_block());
            this.for_each_form(subject, forms, slow, |this, form, array| {
                let position = match from_end {
                    Some(index) => this.position_from_end(array, index, missing.unwrap_or(slow)),
                    None => this.position(array, index, missing.unwrap_or(slow)),
                };
                let element = this.element_at(form, array, position, slow);
                this.end_arm(arms, element);
            });
            if let Some(missing) = missing {
                this.end_absent(arms, missing);
            }
        })
    }

    /// Fills `block` with the outcome that nothing was found.
    pub(in crate::jit::translate) fn end_absent(&mut self, arms: &mut Arms, block: clif::Block) {
        self.builder.switch_to_block(block);
        let absent = self.constant(absent());
        self.end_arm(arms, absent);
    }

    /// Does an instruction whose first operand is known to be an array.
    fn of_array(
        &mut self,
        inst: &'a Inst,
        mut arm: impl FnMut(&mut Self, &mut Arms, Tag, Native, clif::Block),
    ) -> Native {
        let array = inst.args[0];
        self.assume(array, TagSet::ARRAY);
        self.speculate(array);
        let forms = self.likely_forms(array);
        if forms.is_empty() {
            return self.in_rust(inst);
        }
        if self.tags(array) == TagSet::FLAT_ARRAY {
            let (mut arms, array) = (Arms::default(), self.operand(array));
            let unused = self.cold_block();
            arm(self, &mut arms, Tag::Array, array, unused);
            return self.join(arms);
        }
        let expects_success = self.likely_tags(array).is_within(forms - VERSIONED);
        self.with_fallback(inst, expects_success, |this, arms, slow| {
            this.for_each_form(array, forms, slow, |this, form, array| {
                arm(this, arms, form, array, slow)
            });
        })
    }

    fn position_from_end(
        &mut self,
        array: Native,
        index: i64,
        outside: clif::Block,
    ) -> clif::Value {
        let length = self.count(array);
        let is_inside =
            self.compare(IntCC::UnsignedGreaterThanOrEqual, length, index.wrapping_neg());
        self.require(is_inside, outside);
        self.offset(length, index)
    }

    fn element_at(
        &mut self,
        form: Tag,
        array: Native,
        position: clif::Value,
        slow: clif::Block,
    ) -> Native {
        let cell = match form {
            Tag::Array => self.cell(array, position),
            Tag::Range => {
                let (start, step) = (self.data(array), self.step(array));
                let distance = self.builder.ins().imul(step, position);
                return Native::int(self.builder.ins().iadd(start, distance));
            }
            _ => {
                let root = self.root(array, slow);
                let position = self.builder.ins().iadd(root.start, position);
                self.cell(root.buffer, position)
            }
        };
        self.load_value(cell, 0, TagSet::VALUE)
    }
}
