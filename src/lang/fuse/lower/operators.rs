//! Arithmetic, comparison and logic.
//!
//! The IR's integers grow past 64 bits where FUSE's overflow, so a test of the tag follows each
//! operation. It costs native code nothing, since that has already left at the overflow.

use fusion_runtime::TagSet;

use super::{INT, Lowering, constant, tags_of};
use crate::ir::{BlockId, Division, Op, Operand, Prim, Test, Then};
use crate::lang::fuse::typed::{Arithmetic, Comparison, Expr, ExprKind, Literal, Place};

impl Lowering<'_, '_> {
    pub(super) fn arithmetic(
        &mut self,
        how: Arithmetic,
        left: &Expr,
        right: &Expr,
        whole: &Expr,
    ) -> Operand {
        let is_on_ints = tags_of(&whole.ty) == INT;
        let prim = match how {
            Arithmetic::Add => Prim::Add,
            Arithmetic::Subtract => Prim::Subtract,
            Arithmetic::Multiply => Prim::Multiply,
            Arithmetic::Divide if is_on_ints => Prim::Divide(Division::Truncated),
            Arithmetic::Divide => Prim::Divide(Division::Ieee),
            Arithmetic::Remainder => Prim::Divide(Division::Remainder),
        };
        let operands = [self.expression(left), self.expression(right)];
        if is_on_ints {
            self.on_ints(prim, &operands, whole.place)
        } else {
            self.emit(Op::Prim(prim), &operands)
        }
    }

    pub(super) fn negation(&mut self, operand: &Expr, place: Place) -> Operand {
        let value = self.expression(operand);
        match tags_of(&operand.ty) {
            INT => self.on_ints(Prim::Negate, &[value], place),
            _ => self.emit(Op::Prim(Prim::Negate), &[value]),
        }
    }

    /// Any number as a Float.
    pub(super) fn as_float(&mut self, number: Operand) -> Operand {
        self.emit(Op::Prim(Prim::Multiply), &[number, constant(1.0)])
    }

    /// `int(float)`
    pub(super) fn truncated(&mut self, float: Operand, place: Place) -> Operand {
        let misfit =
            self.aside(|this| this.fail("the Float is outside the range of an Int", place));
        let towards_zero_from_below = |this: &mut Self| {
            let magnitude = this.emit(Op::Prim(Prim::Negate), &[float]);
            let whole = this.emit(Op::Prim(Prim::Floor), &[magnitude]);
            this.frame.builder.unless(Test::Tags(TagSet::INTEGER), whole, |it| it.jump(misfit));
            this.emit(Op::Prim(Prim::Negate), &[whole])
        };
        let is_negative = self.emit(Op::Prim(Prim::Less), &[float, constant(0.0)]);
        let whole = self.choose((Test::IS_TRUE, is_negative), towards_zero_from_below, |this| {
            this.emit(Op::Prim(Prim::Floor), &[float])
        });
        self.frame.builder.unless(Test::Tags(INT), whole, |it| it.jump(misfit));
        whole
    }

    /// A condition as a value.
    pub(super) fn truth(&mut self, condition: &Expr) -> Operand {
        if let ExprKind::Compare(how, left, right) = &condition.kind
            && *how != Comparison::NotEqual
        {
            return self.comparison(*how, left, right);
        }
        let join = self.frame.builder.join();
        let no = self.aside(|this| this.frame.builder.send(constant(false), Then::Jump(join)));
        self.condition(condition, true, no);
        self.frame.builder.send(constant(true), Then::Jump(join));
        self.frame.builder.resume_at(join)
    }

    /// Goes on if `condition` is as `wanted`, and otherwise to `other`.
    pub(super) fn condition(&mut self, condition: &Expr, wanted: bool, other: BlockId) {
        let (value, wanted) = match &condition.kind {
            ExprKind::Not(operand) => return self.condition(operand, !wanted, other),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let needs_both = wanted == matches!(condition.kind, ExprKind::And(..));
                let after = self.frame.builder.block();
                match needs_both {
                    true => self.condition(left, wanted, other),
                    false => self.condition(left, !wanted, after),
                }
                self.condition(right, wanted, other);
                self.frame.builder.jump(after);
                return self.frame.builder.switch_to(after);
            }
            ExprKind::Compare(how, left, right) => {
                (self.comparison(*how, left, right), wanted != (*how == Comparison::NotEqual))
            }
            _ => (self.expression(condition), wanted),
        };
        match wanted {
            true => self.frame.builder.unless(Test::IS_TRUE, value, |it| it.jump(other)),
            false => self.frame.builder.when(Test::IS_TRUE, value, |it| it.jump(other)),
        }
    }

    /// For `!=` it gives the opposite.
    fn comparison(&mut self, how: Comparison, left: &Expr, right: &Expr) -> Operand {
        let is_equality = matches!(how, Comparison::Equal | Comparison::NotEqual);
        let left = match (&left.kind, &right.kind) {
            // Whether there is a remainder does not depend on the rounding, and this one is cheaper.
            (
                ExprKind::Arithmetic(Arithmetic::Remainder, dividend, divisor),
                ExprKind::Literal(Literal::Int(0)),
            ) if is_equality => {
                let operands = [self.expression(dividend), self.expression(divisor)];
                self.on_ints(Prim::Divide(Division::Modulo), &operands, left.place)
            }
            _ => self.expression(left),
        };
        let right = self.expression(right);
        let (prim, operands) = match how {
            Comparison::Equal | Comparison::NotEqual => (Prim::Equal, [left, right]),
            Comparison::Less => (Prim::Less, [left, right]),
            Comparison::LessOrEqual => (Prim::LessEqual, [left, right]),
            Comparison::Greater => (Prim::Less, [right, left]),
            Comparison::GreaterOrEqual => (Prim::LessEqual, [right, left]),
        };
        self.emit(Op::Prim(prim), &operands)
    }

    fn on_ints(&mut self, prim: Prim, operands: &[Operand], place: Place) -> Operand {
        if let Prim::Divide(_) = prim {
            self.when(Test::Equals(0i64.into()), operands[1], |this| {
                this.fail("division by zero", place)
            });
        }
        let result = self.emit(Op::Prim(prim), operands);
        self.unless(Test::Tags(INT), result, |this| {
            this.fail("the result is too large for an Int", place)
        });
        result
    }
}
