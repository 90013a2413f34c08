//! The prefix and binary operators.

use fusion_runtime::{TagSet, Value};

use super::Lowering;
use super::apply::Applied;
use crate::ir::{Division, Exits, Op, Operand, Prim, Test, Then};
use crate::lang::fusion::syntax::ast::{BinaryOperator, Expr, UnaryOperator};
use crate::source::Span;

impl<'a> Lowering<'a, '_> {
    pub(super) fn unary(
        &mut self,
        operator: UnaryOperator,
        operand: &'a Expr,
        span: Span,
        on_error: Then,
    ) -> Operand {
        let operand = self.value(operand, on_error);
        match operator {
            UnaryOperator::Negate => {
                self.attempt(Op::Prim(Prim::Negate), &[operand], span, on_error)
            }
            UnaryOperator::Not => {
                self.require_boolean(operand, "not: expected a boolean", span, on_error);
                self.builder.emit(Op::Is(TagSet::FALSE), &[operand])
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: BinaryOperator,
        at: Span,
        sides: [&'a Expr; 2],
        on_error: Then,
    ) -> Operand {
        use BinaryOperator::*;
        let prim = match operator {
            Pipe => {
                return self.joined(on_error, |this, exits| this.pipe(sides[0], sides[1], exits));
            }
            MapPipe => return self.library_pipe("map", at, sides, on_error),
            FilterPipe => return self.library_pipe("filter", at, sides, on_error),
            ReducePipe => return self.library_pipe("reduce", at, sides, on_error),
            Default => return self.joined(on_error, |this, exits| this.default(sides, exits)),
            And | Or => return self.short_circuit(operator == Or, at, sides, on_error),
            Multiply => Prim::Multiply,
            Divide => Prim::Divide(Division::Exact),
            Quotient => Prim::Divide(Division::Quotient),
            Modulo => Prim::Divide(Division::Modulo),
            Add => Prim::Add,
            Subtract => Prim::Subtract,
            Less | Greater => Prim::Less,
            LessEqual | GreaterEqual => Prim::LessEqual,
            Equal | NotEqual => Prim::Equal,
        };
        let mut operands = sides.map(|side| self.value(side, on_error));
        if matches!(operator, Greater | GreaterEqual) {
            operands.reverse();
        }
        let result = self.attempt(Op::Prim(prim), &operands, at, on_error);
        match operator {
            NotEqual => self.builder.emit(Op::Is(TagSet::FALSE), &[result]),
            _ => result,
        }
    }

    /// `xs |: f` and its kin are `{"f": f, "xs": xs} | @name`.
    fn library_pipe(
        &mut self,
        name: &str,
        at: Span,
        [xs, f]: [&'a Expr; 2],
        on_error: Then,
    ) -> Operand {
        let members = [f, xs].map(|side| self.value(side, on_error));
        let shape = self.module.constants.shapes.for_literal(&["f", "xs"]);
        let argument = self.builder.emit(Op::MakeObject(shape), &members);
        let reference = self.loader.library_reference(self.module, name);
        let applied = Applied::Library(self.referenced(reference, at, on_error), self.site(at));
        self.joined(on_error, |this, exits| this.apply(applied, argument, exits))
    }

    pub(super) fn default(&mut self, [left, right]: [&'a Expr; 2], exits: Exits) {
        let (failed, fallback) = (self.builder.join(), self.builder.block());
        let value = self.value(left, Then::Jump(failed));
        self.builder.when(Test::Tags(TagSet::NULL), value, |builder| builder.jump(fallback));
        self.builder.send(value, exits.value);

        let error = self.builder.resume_at(failed);
        let is_absence = self.builder.emit(Op::IsAbsence, &[error]);
        self.builder.when(Test::IS_TRUE, is_absence, |builder| builder.jump(fallback));
        self.builder.send(error, exits.error);

        self.builder.switch_to(fallback);
        self.lower(right, exits);
    }

    /// `||` if `deciding` is true, and `&&` if it is false.
    fn short_circuit(
        &mut self,
        deciding: bool,
        at: Span,
        [left, right]: [&'a Expr; 2],
        on_error: Then,
    ) -> Operand {
        let complaint = match deciding {
            true => "or: expected a pair of booleans",
            false => "and: expected a pair of booleans",
        };
        let deciding = Value::from(deciding);
        self.joined(on_error, |this, exits| {
            let left = this.value(left, on_error);
            this.require_boolean(left, complaint, at, on_error);
            this.builder.when(Test::Tags(deciding.tag().into()), left, |builder| {
                builder.send(deciding.into(), exits.value);
            });
            let right = this.value(right, on_error);
            this.require_boolean(right, complaint, at, on_error);
            this.builder.send(right, exits.value);
        })
    }

    fn require_boolean(&mut self, value: Operand, complaint: &'static str, at: Span, then: Then) {
        let site = self.site(at);
        self.builder.unless(Test::Tags(TagSet::BOOLEAN), value, |builder| {
            let error = builder.emit_at(Op::Raise, &[Value::from(complaint).into()], site);
            builder.send(error, then);
        });
    }
}
