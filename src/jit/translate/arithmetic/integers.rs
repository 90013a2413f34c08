//! Operations on integers that fit a word, and whose results do.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::Tag;

use super::{Arms, Bounds, Native, Translator, Work};
use crate::ir::{Division, Prim};

impl Translator<'_, '_, '_> {
    pub(super) fn on_integers(&mut self, work: &mut Work, operands: &[clif::Value]) {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        if let Some(result) = work.bounds.and_then(|_| self.unchecked(work.prim, left, right)) {
            return self.end_with_integer(work, result);
        }
        if let Some(result) = self.with_constant(work, left) {
            return self.end_arm(work.arms, Native::int(result));
        }
        let zero = self.word(0);
        let ins = self.builder.ins();
        let result = match work.prim {
            Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Negate => {
                let (result, overflowed) = match work.prim {
                    Prim::Add => ins.sadd_overflow(left, right),
                    Prim::Subtract => ins.ssub_overflow(left, right),
                    Prim::Multiply => ins.smul_overflow(left, right),
                    _ => ins.ssub_overflow(zero, left),
                };
                self.refuse(overflowed, work.slow);
                Native::int(result)
            }
            Prim::Divide(division) => return self.divide_integers(work, division, left, right),
            Prim::Floor => Native::int(left),
            Prim::BitAnd => Native::int(ins.band(left, right)),
            Prim::BitOr => Native::int(ins.bor(left, right)),
            Prim::BitXor => Native::int(ins.bxor(left, right)),
            Prim::Shift => Native::int(self.shift(left, right, work.slow)),
            Prim::Less => Native::boolean(ins.icmp(IntCC::SignedLessThan, left, right)),
            Prim::LessEqual => Native::boolean(ins.icmp(IntCC::SignedLessThanOrEqual, left, right)),
            Prim::Equal => Native::boolean(ins.icmp(IntCC::Equal, left, right)),
            other => unreachable!("{other:?} has no inline code for integers"),
        };
        self.end_arm(work.arms, result);
    }

    fn unchecked(
        &mut self,
        prim: Prim,
        left: clif::Value,
        right: clif::Value,
    ) -> Option<clif::Value> {
        let ins = self.builder.ins();
        match prim {
            Prim::Add => Some(ins.iadd(left, right)),
            Prim::Subtract => Some(ins.isub(left, right)),
            Prim::Multiply => Some(ins.imul(left, right)),
            Prim::Negate => Some(ins.ineg(left)),
            _ => None,
        }
    }

    fn end_with_integer(&mut self, work: &mut Work, result: clif::Value) {
        self.end_arm(work.arms, Native::int(result).within(work.bounds.unwrap_or(Bounds::ANY)));
    }

    /// Cranelift takes three instructions to branch on the overflow flag. With a constant operand,
    /// one comparison tells as much.
    fn with_constant(&mut self, work: &Work, number: clif::Value) -> Option<clif::Value> {
        let (result, fits) = match (work.prim, work.constant?) {
            (Prim::Add | Prim::Subtract, constant) => {
                let step =
                    if work.prim == Prim::Add { constant } else { constant.checked_neg()? };
                let sum = self.offset(number, step);
                let order =
                    if step < 0 { IntCC::SignedLessThan } else { IntCC::SignedGreaterThanOrEqual };
                (sum, self.builder.ins().icmp(order, sum, number))
            }
            (Prim::Multiply, factor @ 2..) => {
                let (least, most) = (i64::MIN / factor, i64::MAX / factor);
                let biased = self.offset(number, -least);
                let fits = self.compare(IntCC::UnsignedLessThanOrEqual, biased, most - least);
                (self.builder.ins().imul_imm_s(number, factor), fits)
            }
            _ => return None,
        };
        self.require(fits, work.slow);
        Some(result)
    }

    fn divide_integers(
        &mut self,
        work: &mut Work,
        division: Division,
        dividend: clif::Value,
        divisor: clif::Value,
    ) {
        if division == Division::Exact
            && work.divisor.is_none()
            && work.results.contains(Tag::Float)
        {
            let whole = if work.results.contains(Tag::Int) {
                self.builder.create_block()
            } else {
                work.slow
            };
            self.divide_unevenly(work, dividend, divisor, whole);
            if whole == work.slow {
                return;
            }
            self.builder.switch_to_block(whole);
        }
        let truncates = matches!(division, Division::Truncated | Division::Remainder);
        let (quotient, remainder) = match work.divisor {
            Some(_) if truncates && work.operand_bounds.least < 0 => (
                self.builder.ins().sdiv(dividend, divisor),
                self.builder.ins().srem(dividend, divisor),
            ),
            Some(constant) => self.divide_by_constant(dividend, work.operand_bounds, constant),
            None => self.divide_by_variable(dividend, divisor, truncates, work.slow),
        };
        if division != Division::Exact {
            let wants_rest = matches!(division, Division::Modulo | Division::Remainder);
            let result = if wants_rest { remainder } else { quotient };
            return self.end_with_integer(work, result);
        }
        let mut block_if = |tag| {
            if work.results.contains(tag) { self.builder.create_block() } else { work.slow }
        };
        let (whole, fractional) = (block_if(Tag::Int), block_if(Tag::Float));
        self.builder.ins().brif(remainder, fractional, &[], whole, &[]);
        if whole != work.slow {
            self.builder.switch_to_block(whole);
            self.end_with_integer(work, quotient);
        }
        if fractional != work.slow {
            self.builder.switch_to_block(fractional);
            let [left, right] =
                [dividend, divisor].map(|int| self.builder.ins().fcvt_from_sint(F64, int));
            let ratio = self.builder.ins().fdiv(left, right);
            self.end_arm(work.arms, Native::float(ratio));
        }
    }

    /// The quotient rounded down, and the remainder that goes with it.
    fn divide_by_constant(
        &mut self,
        dividend: clif::Value,
        bounds: Bounds,
        divisor: i64,
    ) -> (clif::Value, clif::Value) {
        if divisor.count_ones() == 1 {
            let quotient =
                self.builder.ins().sshr_imm_u(dividend, i64::from(divisor.trailing_zeros()));
            return (quotient, self.builder.ins().band_imm_u(dividend, divisor - 1));
        }
        // For negative n, ⌊n / d⌋ is !(!n / d). Cranelift makes the division a multiplication.
        let sign = if bounds.least >= 0 {
            self.word(0)
        } else {
            self.builder.ins().sshr_imm_u(dividend, 63)
        };
        let magnitude = self.builder.ins().bxor(dividend, sign);
        let quotient = self.builder.ins().udiv_imm_u(magnitude, divisor);
        let quotient = self.builder.ins().bxor(quotient, sign);
        let product = self.builder.ins().imul_imm_u(quotient, divisor);
        (quotient, self.builder.ins().isub(dividend, product))
    }

    fn divide_by_variable(
        &mut self,
        dividend: clif::Value,
        divisor: clif::Value,
        truncates: bool,
        slow: clif::Block,
    ) -> (clif::Value, clif::Value) {
        let (mut quotients, wide) = (Arms::default(), self.builder.create_block());
        // Small natural numbers need no rounding, and some processors divide them much faster.
        let predecessor = self.offset(divisor, -1);
        let bits = self.builder.ins().bor(dividend, predecessor);
        let is_narrow = self.compare(IntCC::UnsignedLessThan, bits, i32::MAX.into());
        self.require(is_narrow, wide);
        let [left, right] = [dividend, divisor].map(|int| self.builder.ins().ireduce(I32, int));
        let quotient = self.builder.ins().udiv(left, right);
        let quotient = self.builder.ins().uextend(I64, quotient);
        self.end_arm(&mut quotients, Native::int(quotient));

        self.builder.switch_to_block(wide);
        // The instruction traps on a divisor of 0, and can on one of -1.
        let successor = self.offset(divisor, 1);
        let is_safe = self.compare(IntCC::UnsignedGreaterThan, successor, 1);
        self.require(is_safe, slow);
        let truncated = self.builder.ins().sdiv(dividend, divisor);
        let quotient =
            if truncates { truncated } else { self.round_down(truncated, dividend, divisor) };
        self.end_arm(&mut quotients, Native::int(quotient));

        let quotient = self.join(quotients);
        let quotient = self.data(quotient);
        let product = self.builder.ins().imul(quotient, divisor);
        (quotient, self.builder.ins().isub(dividend, product))
    }

    fn round_down(
        &mut self,
        truncated: clif::Value,
        dividend: clif::Value,
        divisor: clif::Value,
    ) -> clif::Value {
        let product = self.builder.ins().imul(truncated, divisor);
        let remainder = self.builder.ins().isub(dividend, product);
        // All ones if truncating has rounded up: there is a remainder, and its sign is the wrong one.
        let signs = self.builder.ins().bxor(remainder, divisor);
        let differ = self.builder.ins().sshr_imm_u(signs, 63);
        let rounded_up = self.builder.ins().select(remainder, differ, remainder);
        self.builder.ins().iadd(truncated, rounded_up)
    }

    /// Shifts to the left, or for a negative distance to the right.
    fn shift(
        &mut self,
        number: clif::Value,
        distance: clif::Value,
        slow: clif::Block,
    ) -> clif::Value {
        let biased = self.offset(distance, 63);
        let is_short = self.compare(IntCC::UnsignedLessThanOrEqual, biased, 2 * 63);
        self.require(is_short, slow);
        let (zero, negated) = (self.word(0), self.builder.ins().ineg(distance));
        let [left, right] = [distance, negated].map(|by| self.builder.ins().smax(by, zero));
        let raised = self.builder.ins().ishl(number, left);
        let restored = self.builder.ins().sshr(raised, left);
        let fits = self.builder.ins().icmp(IntCC::Equal, restored, number);
        self.require(fits, slow);
        self.builder.ins().sshr(raised, right)
    }
}
