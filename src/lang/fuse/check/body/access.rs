//! Reading the parts of structs, lists and maps, also through optionals.

use super::Body;
use crate::lang::fuse::check::TYPE_MISMATCH;
use crate::lang::fuse::syntax::ast::{self, Name};
use crate::lang::fuse::typed::{Expr, ExprKind, Type};
use crate::source::Span;

impl Body<'_, '_> {
    pub(super) fn field(&mut self, base: Expr, name: &Name, span: Span) -> Expr {
        if base.ty == Type::Never {
            return base;
        }
        match self.field_in(&base.ty, name) {
            Some((position, ty)) => self.node(span, ExprKind::Field(Box::new(base), position), ty),
            None => self.broken(span),
        }
    }

    /// The position and the type of a field. Reports if there is none.
    pub(super) fn field_in(&mut self, owner: &Type, name: &Name) -> Option<(usize, Type)> {
        if let Type::Struct(id) = *owner {
            let position = self.checker.field_of(id, name)?;
            return Some((position, self.checker.program[id].fields[position].ty.clone()));
        }
        if *owner != Type::Unknown {
            let message = format!("{} has no field `{}`", self.checker.shown(owner), name.text);
            self.checker.report(TYPE_MISMATCH, name.span, message);
            self.advise_unwrapping(owner);
        }
        None
    }

    pub(super) fn index(
        &mut self,
        base: Expr,
        index: &ast::Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Expr {
        match base.ty.clone() {
            Type::List(element) => {
                let index = Box::new(self.expect(index, &Type::Int));
                self.node(span, ExprKind::Element(Box::new(base), index), Type::clone(&element))
            }
            Type::Map(key, value) => {
                // A key that breaks the map's refinement is simply not there.
                let key = self.key(index, key.base());
                let map = self.convert(base, &Type::Map(key.ty.clone().into(), value.clone()));
                let (value, or_null) = (Type::clone(&value), hint.is_some_and(Type::takes_null));
                let ty = if or_null { value.optional() } else { value };
                let (map, key) = (Box::new(map), Box::new(key));
                self.node(span, ExprKind::Entry { map, key, or_null }, ty)
            }
            other => {
                self.expression(index, None);
                if other == Type::Never { base } else { self.wrong_kind(&base, "a list or a map") }
            }
        }
    }

    /// A key for a map whose keys are of type `ty`. For `{}`, any kind of key will do.
    pub(super) fn key(&mut self, syntax: &ast::Expr, ty: &Type) -> Expr {
        let key = self.expression(syntax, Some(ty));
        let ty = match ty {
            Type::Never => self.checker.key_type(key.ty.base(), syntax.span),
            known => known.clone(),
        };
        // The map's type is taken from the key's, even if the key gives no value.
        let key = self.convert(key, &ty);
        if key.ty == Type::Never { Expr { ty, ..key } } else { key }
    }

    /// `base?.…` or `base?[…]`, where `part` reads from the value if there is one.
    pub(super) fn if_present(
        &mut self,
        base: &ast::Expr,
        span: Span,
        part: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let value = self.maybe_null(base);
        let local = self.add_local(value.ty.present().clone());
        let present = self.read(base.span, local);
        let then = part(self, present);
        let ty = then.ty.clone().optional();
        let (value, then) = (Box::new(value), Box::new(self.convert(then, &ty)));
        self.node(span, ExprKind::IfPresent { value, local, then }, ty)
    }

    /// What stands before `??`, `?.` or `?[`, as an optional.
    pub(super) fn maybe_null(&mut self, syntax: &ast::Expr) -> Expr {
        let value = self.expression(syntax, Some(&Type::null()));
        if matches!(value.ty, Type::Result(..)) {
            return self.wrong_kind(&value, "an optional");
        }
        let ty = value.ty.clone().optional();
        self.convert(value, &ty)
    }
}
