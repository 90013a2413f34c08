//! Making a value pass as the type that its place asks for, or saying why it does not.

use super::Body;
use crate::lang::fuse::check::TYPE_MISMATCH;
use crate::lang::fuse::check::relations::Trust;
use crate::lang::fuse::syntax::ast;
use crate::lang::fuse::typed::{Conversion, Expr, ExprKind, Literal, Type};

/// One step on the way from a value to a type.
#[derive(Clone, Copy)]
enum Change {
    /// Of a literal that is valid for the new type.
    Retype,
    Convert(Conversion),
    WrapInOk,
}

const WIDEN: Change = Change::Convert(Conversion::Widen);

impl Body<'_, '_> {
    /// Checks an expression that must pass as `ty`.
    pub(super) fn expect(&mut self, syntax: &ast::Expr, ty: &Type) -> Expr {
        let value = self.expression(syntax, Some(ty));
        self.convert(value, ty)
    }

    pub(super) fn fits(&self, value: &Expr, ty: &Type) -> bool {
        self.changes(value, ty, Trust::Proven).is_some()
    }

    pub(super) fn convert(&mut self, value: Expr, ty: &Type) -> Expr {
        match self.changes(&value, ty, Trust::Proven) {
            Some(changes) => changes.into_iter().fold(value, apply),
            None => self.mismatch(&value, ty),
        }
    }

    /// Converts a value that will be checked against `ty`, and so claims none of its refinements.
    pub(super) fn convert_unchecked(&mut self, value: Expr, ty: &Type) -> Expr {
        let Some(changes) = self.changes(&value, ty, Trust::ToBeChecked) else {
            return self.mismatch(&value, ty);
        };
        let changes = changes.into_iter().chain([(WIDEN, ty.clone())]);
        changes.map(|(change, ty)| (change, ty.unchecked())).fold(value, apply)
    }

    /// In the place of an error, a value of any type passes as `Error`.
    pub(super) fn convert_error(&mut self, error: Expr, ty: &Type) -> Expr {
        if *ty == Type::ERROR && !self.fits(&error, ty) {
            return converted(error, Conversion::ToError, Type::ERROR);
        }
        self.convert(error, ty)
    }

    /// Converts the value if it fits `hint`, and otherwise leaves the complaint to its place.
    pub(super) fn convert_if_fit(&mut self, value: Expr, hint: Option<&Type>) -> Expr {
        match hint {
            Some(ty) if self.fits(&value, ty) => self.convert(value, ty),
            _ => value,
        }
    }

    /// Each with the type that it leads to.
    fn changes(&self, value: &Expr, to: &Type, trust: Trust) -> Option<Vec<(Change, Type)>> {
        let is_valid_literal =
            || matches!(&value.kind, ExprKind::Literal(it) if self.checker.admits(to, it));
        let (mut changes, last) = match (&value.ty, to) {
            (from, _) if from == to || from.is_void() => return Some(Vec::new()),
            _ if is_valid_literal() => (Vec::new(), Change::Retype),
            (from, _) if from.widens_to(to, trust) => (Vec::new(), WIDEN),
            (&Type::Struct(id), &Type::ERROR) if self.checker.is_error(id) => {
                (Vec::new(), Change::Convert(Conversion::ToError))
            }
            (Type::Result(from, error), Type::Result(inner, wanted))
                if **wanted == Type::ERROR && from.widens_to(inner, trust) =>
            {
                let widened = Type::Result(inner.clone(), error.clone());
                (vec![(WIDEN, widened)], Change::Convert(Conversion::ErrToError))
            }
            (_, Type::Optional(inner)) => (self.changes(value, inner, trust)?, WIDEN),
            (_, Type::Result(inner, _)) => (self.changes(value, inner, trust)?, Change::WrapInOk),
            _ => return None,
        };
        changes.push((last, to.clone()));
        Some(changes)
    }

    /// A type that all the values pass as: `hint` if it will do, and otherwise the narrowest. If
    /// there is none, gives the first value that stands out, and the type of those before it.
    pub(super) fn common_type<'e>(
        &self,
        values: &[&'e Expr],
        hint: Option<&Type>,
    ) -> Result<Type, (&'e Expr, Type)> {
        let suits_all = |ty: &&Type| values.iter().all(|value| self.fits(value, ty));
        if let Some(hint) = hint.filter(suits_all) {
            return Ok(hint.clone());
        }
        let mut common = Type::Never;
        for &value in values {
            match common.join(&value.ty) {
                Some(joined) => common = joined,
                None => {
                    let found = [&common, &value.ty].into_iter().find(suits_all).cloned();
                    return found.ok_or((value, common));
                }
            }
        }
        Ok(common)
    }

    /// Converts the values to their common type, and gives that.
    pub(super) fn unify(&mut self, values: Vec<Expr>, hint: Option<&Type>) -> (Vec<Expr>, Type) {
        match (self.common_type(&Vec::from_iter(&values), hint), hint) {
            (Ok(ty), _) => (values.into_iter().map(|value| self.convert(value, &ty)).collect(), ty),
            (Err(_), Some(hint)) if !hint.contains(&Type::Never) => {
                (values.into_iter().map(|value| self.convert(value, hint)).collect(), Type::Unknown)
            }
            (Err((odd, common)), _) => (vec![self.mismatch(odd, &common)], Type::Unknown),
        }
    }

    pub(super) fn mismatch(&mut self, value: &Expr, ty: &Type) -> Expr {
        let (expected, span) = (self.checker.shown(ty), value.place.span);
        let lacks_only_proof = self.changes(value, ty, Trust::ToBeChecked).is_some();
        if lacks_only_proof && matches!(value.kind, ExprKind::Literal(_)) {
            let message = format!("{} is not a valid {expected}", self.checker.text(span));
            return self.refuse(TYPE_MISMATCH, span, message);
        }
        let broken = self.wrong_kind(value, &expected);
        let hint = match (&value.ty, ty) {
            _ if lacks_only_proof => {
                let ty = ty.innermost().shown(&self.checker.program);
                format!("`refine<{ty}>(…)` checks a value, and gives a result")
            }
            (from, _) if self.checker.shown(from) == expected => {
                "these are different types of one name, from different modules".to_owned()
            }
            (from, Type::Result(_, error)) if from == &**error => {
                "to return it as the error, write `Err(…)`".to_owned()
            }
            (from, _) => match (from.base(), ty.innermost().base()) {
                (Type::Int, Type::Float) => {
                    "write a point, as in `2.0`, or multiply by `1.0`".into()
                }
                (Type::Float, Type::Int) => "`int(…)` drops the fraction".to_owned(),
                _ => return broken,
            },
        };
        self.checker.advise(hint);
        broken
    }

    /// Reports a value that is not what `expected` describes, unless its type is unknown.
    pub(super) fn wrong_kind(&mut self, value: &Expr, expected: &str) -> Expr {
        if value.ty != Type::Unknown {
            let found = match value.kind {
                ExprKind::Literal(Literal::Unit) => "no value".to_owned(),
                _ => self.checker.shown(&value.ty),
            };
            let message = format!("expected {expected}, found {found}");
            self.checker.report(TYPE_MISMATCH, value.place.span, message);
            if !expected.contains(['?', '!']) {
                self.advise_unwrapping(&value.ty);
            }
        }
        self.broken(value.place.span)
    }

    pub(super) fn advise_unwrapping(&mut self, ty: &Type) {
        self.checker.advise(match ty {
            Type::Optional(inner) if **inner != Type::Never => {
                "it may be null: use `??`, `?.`, `?!` or `match`".to_owned()
            }
            Type::Result(..) => "it may be an error: use `?!` or `match`".to_owned(),
            _ => return,
        });
    }
}

fn apply(value: Expr, (change, ty): (Change, Type)) -> Expr {
    match change {
        Change::Retype => Expr { ty, ..value },
        Change::Convert(Conversion::Widen) if value.ty == ty || value.ty.is_void() => value,
        Change::Convert(conversion) => converted(value, conversion, ty),
        Change::WrapInOk => Expr { place: value.place, kind: ExprKind::Ok(Box::new(value)), ty },
    }
}

pub fn converted(value: Expr, conversion: Conversion, ty: Type) -> Expr {
    Expr { place: value.place, kind: ExprKind::Convert(conversion, Box::new(value)), ty }
}
