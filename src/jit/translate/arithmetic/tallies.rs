//! Sums, extremes and counts that take their elements one by one.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::TagSet;

use super::{Arms, Bounds, MACHINE_NUMBER, Native, Translator, Work};
use crate::ir::{Inst, Prim, Reducer};

impl<'a> Translator<'a, '_, '_> {
    pub(in crate::jit::translate) fn take(&mut self, inst: &'a Inst, reducer: Reducer) -> Native {
        if reducer == Reducer::Length {
            let count = self.operand(inst.args[0]);
            let count = self.data(count);
            return Native::int(self.offset(count, 1));
        }
        let likely = [0, 1].map(|at| self.likely_tags(inst.args[at]));
        let (numbers, can_be_first) =
            (likely.map(|it| it & MACHINE_NUMBER), likely[0].intersects(TagSet::NULL));
        if numbers[1].is_empty() || (numbers[0].is_empty() && !can_be_first) {
            return self.in_rust(inst);
        }
        let seen = self.plan.seen(inst.result);
        let expects_success =
            !seen.is_empty() && seen.is_within(MACHINE_NUMBER) && likely[1] == numbers[1];
        if expects_success {
            self.speculate(inst.args[1]);
        }
        self.with_fallback(inst, expects_success, |this, arms, slow| {
            let [tally, element] = [0, 1].map(|at| this.operand(inst.args[at]));
            let element = this.require_tags(element, numbers[1], slow);
            if can_be_first {
                let later = if numbers[0].is_empty() { slow } else { this.builder.create_block() };
                this.require_tags(tally, TagSet::NULL, later);
                this.end_arm(arms, element);
                if numbers[0].is_empty() {
                    return;
                }
                this.builder.switch_to_block(later);
            }
            let prim = if reducer == Reducer::Sum { Prim::Add } else { Prim::Less };
            let mut work = Work {
                prim,
                divisor: None,
                constant: None,
                operand_bounds: Bounds::ANY,
                bounds: None,
                results: seen,
                arms,
                slow,
            };
            let pair = [this.require_tags(tally, numbers[0], slow), element];
            this.combine(&mut work, reducer.side(), pair);
        })
    }

    pub(in crate::jit::translate) fn conclude(
        &mut self,
        inst: &'a Inst,
        reducer: Reducer,
    ) -> Native {
        let likely = self.likely_tags(inst.args[0]);
        let settled = likely & reducer.settled_tags();
        if settled.is_empty() {
            return self.in_rust(inst);
        }
        self.with_fallback(inst, settled == likely, |this, arms, slow| {
            let tally = this.operand(inst.args[0]);
            let result = this.require_tags(tally, settled, slow);
            this.end_arm(arms, result);
        })
    }

    /// Adds two numbers, or takes the second if it lies on `side` of the first.
    fn combine(&mut self, work: &mut Work, side: Option<Ordering>, pair: [Native; 2]) {
        let all_can_be = |tags| pair.iter().all(|number| number.tags.intersects(tags));
        let on_floats = pair.iter().any(|number| number.tags.intersects(TagSet::FLOAT));
        if all_can_be(TagSet::SMALL_INTEGER) {
            let other = if on_floats { self.builder.create_block() } else { work.slow };
            let pair = pair.map(|number| self.require_tags(number, TagSet::SMALL_INTEGER, other));
            let ints = pair.map(|int| self.data(int));
            match side {
                None => self.on_integers(work, &ints),
                Some(side) => {
                    let how =
                        if side.is_lt() { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                    let is_better = self.builder.ins().icmp(how, ints[1], ints[0]);
                    self.end_with_choice(work.arms, is_better, pair);
                }
            }
            if !on_floats {
                return;
            }
            self.builder.switch_to_block(other);
        }
        let floats = pair.map(|number| self.as_float(work, number));
        let Some(side) = side else { return self.on_floats(work, &floats) };
        let is_ordered = self.builder.ins().fcmp(FloatCC::Ordered, floats[0], floats[1]);
        self.require(is_ordered, work.slow);
        let how = if side.is_lt() { FloatCC::LessThan } else { FloatCC::GreaterThan };
        let is_better = self.builder.ins().fcmp(how, floats[1], floats[0]);
        self.end_with_choice(work.arms, is_better, pair);
    }

    /// Without a branch, since which of two numbers is the greater is seldom predictable.
    fn end_with_choice(&mut self, arms: &mut Arms, takes_second: clif::Value, pair: [Native; 2]) {
        let tags = pair[0].tags | pair[1].tags;
        let [first, second] = pair.map(|number| self.registers(number, tags));
        let select = |(first, second)| self.builder.ins().select(takes_second, second, first);
        let chosen = Native::take(tags, &mut first.into_iter().zip(second).map(select));
        self.end_arm(arms, chosen);
    }
}
