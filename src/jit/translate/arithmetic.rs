//! Arithmetic and comparison on machine integers and floats. Big integers and errors go to Rust.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::{Tag, TagSet, Value};

use super::Translator;
use super::native::{Arms, FLOAT, INT, Native};
use crate::ir::{Division, Inst, Op, Operand, Prim, Test};

const MACHINE_NUMBER: TagSet = TagSet::SMALL_INTEGER.union(TagSet::FLOAT);
/// Every integer up to this size is a float too.
const LARGEST_EXACT: i64 = 1 << f64::MANTISSA_DIGITS;

pub fn is_inline(op: Op) -> bool {
    match op {
        Op::Prim(prim) => !matches!(prim, Prim::Length | Prim::ConcatText | Prim::ToString),
        op => matches!(op, Op::ByConstant(..)),
    }
}

/// One instruction being compiled.
struct Work<'w> {
    prim: Prim,
    /// The divisor, if that is a constant above 1.
    divisor: Option<i64>,
    /// The second operand, if that is a constant integer.
    constant: Option<i64>,
    /// The kinds of result that are worth having code for.
    results: TagSet,
    arms: &'w mut Arms,
    slow: clif::Block,
}

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn arithmetic(&mut self, inst: &'a Inst) -> Native {
        let mut operands = inst.args.clone();
        let (prim, divisor) = match inst.op {
            Op::Prim(prim) => (prim, None),
            Op::ByConstant(division, divisor) => (Prim::Divide(division), Some(divisor)),
            _ => unreachable!("the operation is arithmetic"),
        };
        operands.extend(divisor.map(|divisor| Value::from(divisor).into()));
        if let (Prim::Equal, &[subject, Operand::Const(atom)] | &[Operand::Const(atom), subject]) =
            (prim, &operands[..])
            && let Some(test) = Test::equal_to(atom)
        {
            return self.test_value(test, subject);
        }

        if matches!(prim, Prim::Add | Prim::Multiply) && operands[0].constant().is_some() {
            operands.reverse();
        }
        let constant = operands.get(1).and_then(|right| right.constant()?.as_int());

        let likely: Vec<_> = operands.iter().map(|&operand| self.likely_tags(operand)).collect();
        let all_can_be = |tags| likely.iter().all(|likely| likely.intersects(tags));
        let any_can_be = |tags| likely.iter().any(|likely| likely.intersects(tags));
        let on_integers = prim != Prim::SquareRoot && all_can_be(TagSet::SMALL_INTEGER);
        let (on_floats, float_operands) = match prim {
            Prim::BitAnd | Prim::BitOr | Prim::BitXor | Prim::Shift => (false, TagSet::EMPTY),
            Prim::Divide(Division::Modulo) => (false, TagSet::EMPTY),
            Prim::Equal => (all_can_be(TagSet::FLOAT), TagSet::FLOAT),
            Prim::SquareRoot => (all_can_be(MACHINE_NUMBER), MACHINE_NUMBER),
            _ => (all_can_be(MACHINE_NUMBER) && any_can_be(TagSet::FLOAT), MACHINE_NUMBER),
        };
        if !on_integers && !on_floats {
            return self.in_rust(inst);
        }
        let covered = if on_floats { float_operands } else { TagSet::SMALL_INTEGER };
        let seen = self.plan.seen(inst.result);
        let expects_success = self.plan.options.speculates
            && likely.iter().all(|likely| likely.is_within(covered))
            && !seen.is_empty()
            && seen.is_within(INT | FLOAT | TagSet::BOOLEAN);
        if expects_success {
            operands
                .iter()
                .zip(&likely)
                .for_each(|(&operand, &tags)| _ = self.guard_tags(operand, tags));
        }

        self.with_fallback(inst, expects_success, |this, arms, slow| {
            let results = if expects_success { seen } else { TagSet::ANY };
            let mut work = Work { prim, divisor, constant, results, arms, slow };
            let natives = this.operands(&operands);
            // Goes on with the operands if each is of a kind that is both likely and `wanted`.
            let sort_out = |this: &mut Self, wanted: TagSet, other| -> Vec<_> {
                let pairs = natives.iter().zip(&likely);
                pairs
                    .map(|(&native, &likely)| this.require_tags(native, likely & wanted, other))
                    .collect()
            };
            if on_integers {
                let other = if on_floats { this.builder.create_block() } else { slow };
                let integers = sort_out(this, TagSet::SMALL_INTEGER, other);
                let integers: Vec<_> = integers.into_iter().map(|int| this.data(int)).collect();
                this.on_integers(&mut work, &integers);
                if on_floats {
                    this.builder.switch_to_block(other);
                }
            }
            if on_floats {
                let numbers = sort_out(this, float_operands, slow);
                let floats: Vec<_> =
                    numbers.into_iter().map(|it| this.as_float(&work, it)).collect();
                this.on_floats(&mut work, &floats);
            }
        })
    }

    /// The outcome of a test as a boolean.
    fn test_value(&mut self, test: Test, subject: Operand) -> Native {
        let (subject, mut arms) = (self.operand(subject), Arms::default());
        let (yes, no) = (self.builder.create_block(), self.builder.create_block());
        self.ask(test, subject, yes, no);
        for (block, truth) in [(yes, true), (no, false)] {
            self.builder.switch_to_block(block);
            let truth = self.constant(truth.into());
            self.end_arm(&mut arms, truth);
        }
        self.join(arms)
    }

    fn on_integers(&mut self, work: &mut Work, operands: &[clif::Value]) {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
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
        let (quotient, remainder) = match work.divisor {
            Some(constant) => self.divide_by_constant(dividend, constant),
            None => self.divide_by_variable(dividend, divisor, work.slow),
        };
        if division != Division::Exact {
            let result = if division == Division::Modulo { remainder } else { quotient };
            return self.end_arm(work.arms, Native::int(result));
        }
        let mut block_if = |tag| {
            if work.results.contains(tag) { self.builder.create_block() } else { work.slow }
        };
        let (whole, fractional) = (block_if(Tag::Int), block_if(Tag::Float));
        self.builder.ins().brif(remainder, fractional, &[], whole, &[]);
        if whole != work.slow {
            self.builder.switch_to_block(whole);
            self.end_arm(work.arms, Native::int(quotient));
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
        divisor: i64,
    ) -> (clif::Value, clif::Value) {
        if divisor.count_ones() == 1 {
            let quotient =
                self.builder.ins().sshr_imm_u(dividend, i64::from(divisor.trailing_zeros()));
            return (quotient, self.builder.ins().band_imm_u(dividend, divisor - 1));
        }
        // For negative n, ⌊n / d⌋ is !(!n / d). Cranelift makes the division a multiplication.
        let sign = self.builder.ins().sshr_imm_u(dividend, 63);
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
        slow: clif::Block,
    ) -> (clif::Value, clif::Value) {
        // The instruction traps on a divisor of 0, and can on one of -1.
        let successor = self.offset(divisor, 1);
        let is_safe = self.compare(IntCC::UnsignedGreaterThan, successor, 1);
        self.require(is_safe, slow);
        let truncated = self.builder.ins().sdiv(dividend, divisor);
        let product = self.builder.ins().imul(truncated, divisor);
        let remainder = self.builder.ins().isub(dividend, product);
        // All ones if truncating has rounded up: there is a remainder, and its sign is the wrong one.
        let signs = self.builder.ins().bxor(remainder, divisor);
        let differ = self.builder.ins().sshr_imm_u(signs, 63);
        let rounded_up = self.builder.ins().select(remainder, differ, remainder);
        let correction = self.builder.ins().band(divisor, rounded_up);
        (
            self.builder.ins().iadd(truncated, rounded_up),
            self.builder.ins().iadd(remainder, correction),
        )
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

    fn as_float(&mut self, work: &Work, number: Native) -> clif::Value {
        if number.tags.is_within(TagSet::FLOAT) {
            return self.float(number);
        }
        let (int, is_float) = (self.data(number), self.has_tags(number, TagSet::FLOAT));
        if matches!(work.prim, Prim::Less | Prim::LessEqual) {
            // Order across the two kinds is exact, so the conversion has to be.
            let biased = self.offset(int, LARGEST_EXACT);
            let is_exact = self.compare(IntCC::UnsignedLessThanOrEqual, biased, 2 * LARGEST_EXACT);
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

    fn on_floats(&mut self, work: &mut Work, operands: &[clif::Value]) {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let ins = self.builder.ins();
        let result = match work.prim {
            Prim::Add => Native::float(ins.fadd(left, right)),
            Prim::Subtract => Native::float(ins.fsub(left, right)),
            Prim::Multiply => Native::float(ins.fmul(left, right)),
            Prim::Negate => Native::float(ins.fneg(left)),
            Prim::Divide(division) => {
                self.require_float(FloatCC::NotEqual, right, 0.0, work.slow);
                let ratio = self.builder.ins().fdiv(left, right);
                match division {
                    Division::Exact => Native::float(ratio),
                    _ => self.floor(ratio, work.slow),
                }
            }
            Prim::Floor => self.floor(left, work.slow),
            Prim::SquareRoot => {
                self.require_float(FloatCC::GreaterThanOrEqual, left, 0.0, work.slow);
                self.require_float(FloatCC::LessThan, left, f64::INFINITY, work.slow);
                Native::float(self.builder.ins().sqrt(left))
            }
            Prim::Less => Native::boolean(ins.fcmp(FloatCC::LessThan, left, right)),
            Prim::LessEqual => Native::boolean(ins.fcmp(FloatCC::LessThanOrEqual, left, right)),
            Prim::Equal => Native::boolean(ins.fcmp(FloatCC::Equal, left, right)),
            other => unreachable!("{other:?} has no inline code for floats"),
        };
        self.end_arm(work.arms, result);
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
