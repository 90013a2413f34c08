//! The prefix and infix operators.

use super::Body;
use super::conversions::converted;
use crate::lang::fuse::check::TYPE_MISMATCH;
use crate::lang::fuse::syntax::ast::{self, Operator};
use crate::lang::fuse::typed::{Arithmetic, Comparison, Conversion, Expr, ExprKind, Literal, Type};
use crate::source::Span;

impl Body<'_, '_> {
    pub(super) fn negation(&mut self, operand: &ast::Expr, span: Span) -> Expr {
        let operand = self.expression(operand, None);
        if operand.ty == Type::Unknown || !operand.ty.is_number() {
            return self.wrong_kind(&operand, "a number");
        }
        let ty = number_type(&operand, &operand);
        let operand = self.convert(operand, &ty);
        self.node(span, ExprKind::Negate(Box::new(operand)), ty)
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &ast::Expr,
        right: &ast::Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Expr {
        let (left, right) = match operator {
            Operator::Coalesce => return self.coalesce(left, right, hint, span),
            Operator::And | Operator::Or => {
                let [left, right] = [left, right].map(|it| Box::new(self.expect(it, &Type::Bool)));
                let kind = if operator == Operator::And { ExprKind::And } else { ExprKind::Or };
                return self.node(span, kind(left, right), Type::Bool);
            }
            Operator::Compare(Comparison::Equal | Comparison::NotEqual) => {
                let left = self.expression(left, right.is_null().then(Type::null).as_ref());
                let right = self.expression(right, Some(&left.ty));
                (left, right)
            }
            _ => {
                let left = self.expression(left, list_in(hint));
                let right = self.expression(right, list_in(hint).or(list_in(Some(&left.ty))));
                (left, right)
            }
        };
        if left.ty == Type::Unknown || right.ty == Type::Unknown {
            return self.broken(span);
        }
        match self.operand_type(operator, &left, &right, list_in(hint)) {
            Some(ty) => self.operation(operator, [left, right], ty, span),
            None => self.bad_operands(operator, &left.ty, &right.ty, span),
        }
    }

    /// The type in which the operator works on these two, if it does.
    fn operand_type(
        &self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        hint: Option<&Type>,
    ) -> Option<Type> {
        let common = |hint| self.common_type(&[left, right], hint).ok();
        let are = |test: fn(&Type) -> bool| test(&left.ty) && test(&right.ty);
        let has_string = [left, right].iter().any(|it| *it.ty.base() == Type::String);
        match operator {
            Operator::Compare(Comparison::Equal | Comparison::NotEqual) => {
                common(None).map(|ty| ty.unrefined())
            }
            Operator::Arithmetic(Arithmetic::Remainder) => {
                common(Some(&Type::Int)).filter(|ty| *ty == Type::Int)
            }
            _ if are(Type::is_number) => Some(number_type(left, right)),
            Operator::Compare(_) => common(None).filter(Type::is_text).map(|ty| ty.unrefined()),
            Operator::Arithmetic(Arithmetic::Add) if has_string => {
                are(Type::is_scalar).then_some(Type::String)
            }
            Operator::Arithmetic(Arithmetic::Add) => {
                common(hint).filter(|ty| matches!(ty, Type::List(_)))
            }
            _ => None,
        }
    }

    fn operation(&mut self, operator: Operator, operands: [Expr; 2], ty: Type, span: Span) -> Expr {
        if matches!(operator, Operator::Arithmetic(_)) && ty == Type::String {
            let parts = operands.into_iter().flat_map(|operand| match operand.kind {
                ExprKind::Text(parts) => parts,
                _ => vec![operand],
            });
            return self.node(span, ExprKind::Text(parts.collect()), ty);
        }
        let [left, right] = operands.map(|operand| Box::new(self.operand(operand, &ty)));
        let (kind, ty) = match operator {
            Operator::Compare(comparison) => {
                (ExprKind::Compare(comparison, left, right), Type::Bool)
            }
            Operator::Arithmetic(_) if !ty.is_number() => (ExprKind::Join(left, right), ty),
            Operator::Arithmetic(arithmetic) => (ExprKind::Arithmetic(arithmetic, left, right), ty),
            _ => (ExprKind::Range(left, right), Type::list(ty)),
        };
        self.node(span, kind, ty)
    }

    /// Only here does an Int become a Float.
    fn operand(&mut self, value: Expr, ty: &Type) -> Expr {
        match (&value.kind, value.ty.base(), ty) {
            (&ExprKind::Literal(Literal::Int(int)), _, Type::Float) => {
                self.literal(value.place.span, Literal::Float(int as f64))
            }
            (_, Type::Int, Type::Float) => {
                converted(self.convert(value, &Type::Int), Conversion::IntToFloat, Type::Float)
            }
            _ => self.convert(value, ty),
        }
    }

    fn bad_operands(&mut self, operator: Operator, left: &Type, right: &Type, span: Span) -> Expr {
        let expected = match operator {
            Operator::Compare(Comparison::Equal | Comparison::NotEqual) => "two values of one type",
            Operator::Compare(_) => "two numbers or two strings",
            Operator::Arithmetic(Arithmetic::Add) => {
                "two numbers, two lists, or a String and a scalar"
            }
            Operator::Arithmetic(Arithmetic::Remainder) => "two Ints",
            _ => "two numbers",
        };
        let found = format!("{} and {}", self.checker.shown(left), self.checker.shown(right));
        let message = format!("`{}` expects {expected}, found {found}", operator.spelling());
        let broken = self.refuse(TYPE_MISMATCH, span, message);
        [right, left].into_iter().for_each(|ty| self.advise_unwrapping(ty));
        broken
    }

    fn coalesce(
        &mut self,
        left: &ast::Expr,
        right: &ast::Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Expr {
        let left = self.maybe_null(left);
        let present = left.ty.present();
        let right_hint = if hint.is_some_and(Type::takes_null) { &left.ty } else { present };
        let right = self.expression(right, Some(right_hint));
        let ty = match present.join(&right.ty) {
            Some(joined) if !self.fits(&right, present) => joined,
            _ => present.clone(),
        };
        let (left, right) = (self.convert(left, &ty.clone().optional()), self.convert(right, &ty));
        self.node(span, ExprKind::Coalesce(Box::new(left), Box::new(right)), ty)
    }
}

fn number_type(left: &Expr, right: &Expr) -> Type {
    let has_float = [left, right].iter().any(|it| *it.ty.base() == Type::Float);
    if has_float { Type::Float } else { Type::Int }
}

fn list_in(hint: Option<&Type>) -> Option<&Type> {
    hint.map(Type::innermost).filter(|ty| matches!(ty, Type::List(_)))
}
