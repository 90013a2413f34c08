//! Expressions in general, names, and the literals of strings, lists and maps.

use super::Body;
use crate::lang::fuse::check::names::Item;
use crate::lang::fuse::check::prelude::Intrinsic;
use crate::lang::fuse::check::schedule::Role;
use crate::lang::fuse::check::{MISPLACED, TYPE_MISMATCH};
use crate::lang::fuse::syntax::ast::{self, ExprKind as Syntax, Name, Piece};
use crate::lang::fuse::typed::{Expr, ExprKind, Literal, Type};
use crate::source::Span;

/// What can stand before a dot.
pub enum Term {
    Value(Expr),
    Item(Item),
}

impl Body<'_, '_> {
    pub(super) fn expression(&mut self, syntax: &ast::Expr, hint: Option<&Type>) -> Expr {
        match self.term(syntax, hint) {
            Term::Value(value) => value,
            Term::Item(Item::Broken) => self.broken(syntax.span),
            Term::Item(item) => {
                let (text, kind) = (self.checker.text(syntax.span), item.description());
                let message = format!("expected a value, but `{text}` is {kind}");
                self.refuse(TYPE_MISMATCH, syntax.span, message)
            }
        }
    }

    pub(super) fn term(&mut self, syntax: &ast::Expr, hint: Option<&Type>) -> Term {
        let span = syntax.span;
        Term::Value(match &syntax.kind {
            Syntax::Name(name) => return self.name(name),
            Syntax::Member { base, name, is_safe: false } => match self.term(base, None) {
                Term::Value(base) => self.field(base, name, span),
                Term::Item(owner) => {
                    let item = self.checker.member(&owner, name);
                    return self.item(item, span);
                }
            },
            Syntax::Member { base, name, is_safe: true } => {
                self.if_present(base, span, |body, base| body.field(base, name, span))
            }
            Syntax::Index { base, index, is_safe: false } => {
                let base = self.expression(base, None);
                self.index(base, index, hint, span)
            }
            Syntax::Index { base, index, is_safe: true } => {
                self.if_present(base, span, |body, base| body.index(base, index, hint, span))
            }
            Syntax::Literal(literal) => self.literal(span, literal.clone()),
            Syntax::Interpolation(pieces) => self.interpolation(pieces, span),
            Syntax::List(elements) => self.list(elements, hint, span),
            Syntax::Map(entries) => self.map(entries, hint, span),
            Syntax::Call(call) => self.call(call, hint, span),
            Syntax::Unwrap(value, error) => self.unwrap(value, error.as_deref(), span),
            Syntax::Negate(operand) => self.negation(operand, span),
            Syntax::Not(operand) => {
                let operand = self.expect(operand, &Type::Bool);
                self.node(span, ExprKind::Not(Box::new(operand)), Type::Bool)
            }
            Syntax::Binary(operator, left, right) => {
                self.binary(*operator, left, right, hint, span)
            }
        })
    }

    fn name(&mut self, name: &Name) -> Term {
        if let Some(variable) = self.variable(&name.text) {
            return Term::Value(self.read(name.span, variable.id));
        }
        let item = self.checker.lookup(&name.text).unwrap_or_else(|| {
            self.unknown_name(name);
            Item::Broken
        });
        self.item(item, name.span)
    }

    /// The item's value, if it has one.
    fn item(&mut self, item: Item, span: Span) -> Term {
        Term::Value(match item {
            Item::Intrinsic(Intrinsic::None) => self.literal(span, Literal::Null),
            Item::Variant(id, position) => self.variant(id, position, &[], span),
            Item::Setting(id, position) => {
                if matches!(self.role, Role::Setting(own, at) if (own, at) <= (id, position)) {
                    let message = "config is resolved in order, so this has no value yet";
                    self.checker.report(MISPLACED, span, message);
                }
                let ty = self.checker.program[id].settings[position].field.ty.clone();
                self.node(span, ExprKind::Setting(id, position), ty)
            }
            other => return Term::Item(other),
        })
    }

    fn interpolation(&mut self, pieces: &[Piece], span: Span) -> Expr {
        let mut parts: Vec<Expr> = Vec::new();
        for piece in pieces {
            let part = match piece {
                Piece::Text(text) => self.literal(span, Literal::Text(text.clone())),
                Piece::Value(value) => self.expression(value, None),
                Piece::Placeholder(names) => self.placeholder(names, span),
            };
            match (parts.last_mut().map(|last| &mut last.kind), &part.kind) {
                (
                    Some(ExprKind::Literal(Literal::Text(text))),
                    ExprKind::Literal(Literal::Text(more)),
                ) => {
                    text.push_str(more);
                }
                _ => parts.push(part),
            }
        }
        // Braces that turned out to be text leave a literal, which may pass as a refined type.
        if let [Expr { kind: ExprKind::Literal(text @ Literal::Text(_)), .. }] = &parts[..] {
            return self.literal(span, text.clone());
        }
        self.node(span, ExprKind::Text(parts), Type::String)
    }

    fn placeholder(&mut self, names: &[Name], span: Span) -> Expr {
        let Some(variable) = self.variable(&names[0].text) else {
            let names: Vec<_> = names.iter().map(|name| &*name.text).collect();
            return self.literal(span, Literal::Text(format!("{{{}}}", names.join("."))));
        };
        let first = self.read(names[0].span, variable.id);
        names[1..].iter().fold(first, |base, name| self.field(base, name, name.span))
    }

    fn list(&mut self, elements: &[ast::Expr], hint: Option<&Type>, span: Span) -> Expr {
        let hint = match hint.map(Type::innermost) {
            Some(Type::List(element)) => Some(&**element),
            _ => None,
        };
        let elements = elements.iter().map(|element| self.expression(element, hint)).collect();
        let (elements, ty) = self.unify(elements, hint);
        self.node(span, ExprKind::List(elements), Type::list(ty))
    }

    fn map(&mut self, entries: &[(ast::Expr, ast::Expr)], hint: Option<&Type>, span: Span) -> Expr {
        let (key_hint, value_hint) = match hint.map(Type::innermost) {
            Some(Type::Map(key, value)) => (Some(&**key), Some(&**value)),
            _ => (None, None),
        };
        let entry = |(key, value): &(_, _)| {
            (self.expression(key, key_hint), self.expression(value, value_hint))
        };
        let (keys, values) = entries.iter().map(entry).unzip();
        let (keys, key) = self.unify(keys, key_hint);
        let key = self.checker.key_type(&key, entries.first().map_or(span, |(key, _)| key.span));
        let (values, value) = self.unify(values, value_hint);
        self.node(
            span,
            ExprKind::Map(keys.into_iter().zip(values).collect()),
            Type::map(key, value),
        )
    }
}
