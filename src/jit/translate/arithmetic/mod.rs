//! Arithmetic and comparison on machine integers and floats. Big integers and errors go to Rust.

mod bounds;
mod floats;
mod integers;
mod tallies;

use cranelift_codegen::ir::{self as clif, condcodes::IntCC};
use fusion_runtime::{TagSet, Value};

pub use bounds::Bounds;

use super::Translator;
use super::native::{Arms, FLOAT, INT, Native};
use crate::ir::{Division, Inst, Op, Operand, Prim, Test};

const MACHINE_NUMBER: TagSet = TagSet::SMALL_INTEGER.union(TagSet::FLOAT);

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
    /// Those of the first operand, if it is an integer.
    operand_bounds: Bounds,
    /// Those of an integer result, if it cannot overflow.
    bounds: Option<Bounds>,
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
        let needs_floats = matches!(prim, Prim::SquareRoot | Prim::Divide(Division::Ieee));
        let on_integers = !needs_floats && all_can_be(TagSet::SMALL_INTEGER);
        let (on_floats, float_operands) = match prim {
            Prim::BitAnd | Prim::BitOr | Prim::BitXor | Prim::Shift => (false, TagSet::EMPTY),
            Prim::Divide(Division::Modulo | Division::Truncated | Division::Remainder) => {
                (false, TagSet::EMPTY)
            }
            Prim::Equal => (all_can_be(TagSet::FLOAT), TagSet::FLOAT),
            _ if needs_floats => (all_can_be(MACHINE_NUMBER), MACHINE_NUMBER),
            _ => (all_can_be(MACHINE_NUMBER) && any_can_be(TagSet::FLOAT), MACHINE_NUMBER),
        };
        if prim == Prim::Equal && likely == [TagSet::STRING; 2] {
            return self.texts_are_equal(inst);
        }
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
        if expects_success && !on_floats {
            self.guard_smallness(prim, &operands);
        }

        self.with_fallback(inst, expects_success, |this, arms, slow| {
            let results = if expects_success { seen } else { TagSet::ANY };
            let natives = this.operands(&operands);
            let known: Vec<_> = natives.iter().map(|native| native.bounds).collect();
            let (operand_bounds, bounds) = (known[0], Bounds::of_result(prim, &known));
            let mut work =
                Work { prim, divisor, constant, operand_bounds, bounds, results, arms, slow };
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

    /// Guards that integers which have always been small are, if `prim` then cannot overflow. One
    /// comparison serves all the uses of a variable, and is cheaper than one test for overflow.
    fn guard_smallness(&mut self, prim: Prim, operands: &[Operand]) {
        let natives = self.operands(operands);
        let known: Vec<_> = natives.iter().map(|native| native.bounds).collect();
        let worth_guarding = |at: usize| {
            let is_known = known[at].is_within(Bounds::SMALL);
            operands[at].var().filter(|&var| !is_known && self.plan.is_small(var))
        };
        let guarded: Vec<_> = (0..operands.len()).map(worth_guarding).collect();
        let hoped =
            known.iter().zip(&guarded).map(|(&known, var)| var.map_or(known, |_| Bounds::SMALL));
        if Bounds::of_result(prim, &known).is_some()
            || Bounds::of_result(prim, &Vec::from_iter(hoped)).is_none()
        {
            return;
        }
        for (var, native) in
            guarded.into_iter().zip(natives).filter_map(|(var, it)| Some((var?, it)))
        {
            let number = self.data(native);
            let is_small = self.compare(IntCC::UnsignedLessThanOrEqual, number, Bounds::SMALL.most);
            self.guard(is_small);
            self.define(var, native.within(Bounds::SMALL));
        }
    }
}
