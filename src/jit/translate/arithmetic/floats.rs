//! Operations on floats, and on integers that meet one.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::TagSet;

use super::{Bounds, Native, Translator, Work};
use crate::ir::{Division, Prim};

/// Every integer up to this size is a float too.
const LARGEST_EXACT: i64 = 1 << f64::MANTISSA_DIGITS;

impl Translator<'_, '_, '_> {
    pub(super) fn as_float(&mut self, work: &Work, number: Native) -> clif::Value {
        if number.tags.is_within(TagSet::FLOAT) {
            return self.float(number);
        }
        let (int, is_float) = (self.data(number), self.has_tags(number, TagSet::FLOAT));
        if matches!(work.prim, Prim::Less | Prim::LessEqual) {
            // Order across the two kinds is exact, so the conversion has to be.
            let is_exact = self.is_exact_as_float(int);
            let is_usable = self.builder.ins().bor(is_exact, is_float);
            self.require(is_usable, work.slow);
        }
        let converted = self.builder.ins().fcvt_from_sint(F64, int);
        if number.tags.is_within(TagSet::SMALL_INTEGER) {
            return converted;
        }
        let float = self.float(number);
        self.builder.ins().select(is_float, float, converted)
    }

    pub(super) fn on_floats(&mut self, work: &mut Work, operands: &[clif::Value]) {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let ins = self.builder.ins();
        let result = match work.prim {
            Prim::Add => Native::float(ins.fadd(left, right)),
            Prim::Subtract => Native::float(ins.fsub(left, right)),
            Prim::Multiply => Native::float(ins.fmul(left, right)),
            Prim::Negate => Native::float(ins.fneg(left)),
            Prim::Divide(Division::Ieee) => Native::float(ins.fdiv(left, right)),
            Prim::Divide(division) => {
                self.require_float(FloatCC::OrderedNotEqual, right, 0.0, work.slow);
                let ratio = self.builder.ins().fdiv(left, right);
                match division {
                    Division::Exact => Native::float(ratio),
                    _ => self.floor(ratio, work.slow),
                }
            }
            Prim::Floor => self.floor(left, work.slow),
            Prim::SquareRoot => {
                // As unsigned bits, negative numbers and NaN lie above infinity.
                let bits = self.data(Native::float(left));
                let is_fine =
                    self.compare(IntCC::UnsignedLessThan, bits, f64::INFINITY.to_bits() as i64);
                self.require(is_fine, work.slow);
                Native::float(self.builder.ins().sqrt(left))
            }
            Prim::Less => Native::boolean(ins.fcmp(FloatCC::LessThan, left, right)),
            Prim::LessEqual => Native::boolean(ins.fcmp(FloatCC::LessThanOrEqual, left, right)),
            Prim::Equal => Native::boolean(ins.fcmp(FloatCC::Equal, left, right)),
            other => unreachable!("{other:?} has no inline code for floats"),
        };
        self.end_arm(work.arms, result);
    }

    /// Divides two integers as floats, which is several times as quick as finding the remainder. If
    /// the dividend is a float too, rounding cannot make a fraction of a whole quotient. Where the
    /// quotient may be whole, or the divisor is 0, it goes to `other`.
    pub(super) fn divide_unevenly(
        &mut self,
        work: &mut Work,
        dividend: clif::Value,
        divisor: clif::Value,
        other: clif::Block,
    ) {
        let is_exact = self.is_exact_as_float(dividend);
        self.require(is_exact, other);
        let [left, right] =
            [dividend, divisor].map(|int| self.builder.ins().fcvt_from_sint(F64, int));
        let ratio = self.builder.ins().fdiv(left, right);
        let Bounds { least, most } = work.operand_bounds;
        if least > 0 && least == most {
            let (is_larger, unsure) =
                (self.compare(IntCC::SignedGreaterThan, divisor, most), self.cold_block());
            self.require(is_larger, unsure);
            self.end_arm(work.arms, Native::float(ratio));
            self.builder.switch_to_block(unsure);
        }
        let whole = self.builder.ins().floor(ratio);
        let has_fraction = self.builder.ins().fcmp(FloatCC::GreaterThan, ratio, whole);
        self.require(has_fraction, other);
        self.end_arm(work.arms, Native::float(ratio));
    }

    fn is_exact_as_float(&mut self, int: clif::Value) -> clif::Value {
        let biased = self.offset(int, LARGEST_EXACT);
        self.compare(IntCC::UnsignedLessThanOrEqual, biased, 2 * LARGEST_EXACT)
    }

    fn floor(&mut self, number: clif::Value, slow: clif::Block) -> Native {
        let magnitude = self.builder.ins().fabs(number);
        self.require_float(FloatCC::LessThan, magnitude, i64::MAX as f64, slow);
        let whole = self.builder.ins().floor(number);
        Native::int(self.builder.ins().fcvt_to_sint_sat(I64, whole))
    }

    fn require_float(&mut self, how: FloatCC, number: clif::Value, bound: f64, slow: clif::Block) {
        let bound = self.builder.ins().f64const(bound);
        let holds = self.builder.ins().fcmp(how, number, bound);
        self.require(holds, slow);
    }
}
