//! Local variables and their scopes.

use std::collections::HashMap;

use super::Body;
use crate::lang::fuse::check::BAD_TYPE;
use crate::lang::fuse::syntax::MAX_NESTING;
use crate::lang::fuse::syntax::ast::{self, Name};
use crate::lang::fuse::typed::{Expr, ExprKind, Field, Local, LocalId, StatementKind, Type};
use crate::source::Span;

pub type Scope = HashMap<String, Variable>;

#[derive(Clone, Copy)]
pub struct Variable {
    pub id: LocalId,
    /// Whether it was declared with `var`.
    pub can_be_rebound: bool,
    /// The place of its name, if it was declared without a type.
    pub inferred_at: Option<Span>,
}

impl Body<'_, '_> {
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::new());
        let checked = check(self);
        self.scopes.pop();
        checked
    }

    pub(super) fn variable(&self, name: &str) -> Option<Variable> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name)).copied()
    }

    pub(super) fn read(&self, span: Span, id: LocalId) -> Expr {
        self.node(span, ExprKind::Local(id), self.locals[id.0].ty.clone())
    }

    /// Reports a name that is neither a variable nor an item.
    pub(super) fn unknown_name(&mut self, name: &Name) {
        let variables: Vec<_> = self.scopes.iter().flatten().map(|(name, _)| &**name).collect();
        self.checker.unknown(name, "name", &variables);
    }

    /// A local that no name leads to.
    pub(super) fn add_local(&mut self, ty: Type) -> LocalId {
        self.locals.push(Local { ty });
        LocalId(self.locals.len() - 1)
    }

    pub(super) fn declare_parameter(&mut self, parameter: Field) {
        let id = self.add_local(parameter.ty);
        let variable = Variable { id, can_be_rebound: false, inferred_at: None };
        self.scopes[0].insert(parameter.name, variable);
    }

    /// Declares a name that a pattern binds.
    pub(super) fn bind(&mut self, name: &Name, ty: Type) -> LocalId {
        let ty = self.bounded(ty, name.span);
        let id = self.add_local(ty);
        self.introduce(name, Variable { id, can_be_rebound: false, inferred_at: None });
        id
    }

    /// `let` or `var`.
    pub(super) fn declaration(
        &mut self,
        name: &Name,
        is_var: bool,
        annotation: Option<&ast::Type>,
        value: &ast::Expr,
    ) -> StatementKind {
        let declared = match annotation {
            Some(syntax) => Some(self.checker.annotation(syntax)),
            None => self.learned.get(&name.span).cloned(),
        };
        let value = self.expression(value, declared.as_ref());
        let ty = declared.unwrap_or_else(|| match is_var {
            true => self.bounded(value.ty.unrefined(), name.span),
            false => self.bounded(value.ty.clone(), name.span),
        });
        let (value, id) = (self.convert(value, &ty), self.add_local(ty));
        let inferred_at = annotation.is_none().then_some(name.span);
        self.introduce(name, Variable { id, can_be_rebound: is_var, inferred_at });
        StatementKind::Declare(id, value)
    }

    /// Keeps types, which could otherwise grow with every line, as shallow as the source.
    pub(super) fn bounded(&mut self, ty: Type, span: Span) -> Type {
        if ty.parts().nth(MAX_NESTING).is_none() {
            return ty;
        }
        let message = format!("the type of this has more than {MAX_NESTING} parts");
        self.checker.report(BAD_TYPE, span, message);
        Type::Unknown
    }

    fn introduce(&mut self, name: &Name, variable: Variable) {
        let scope = self.scopes.last_mut().expect("a function has a scope");
        if name.text != "_" && scope.insert(name.text.clone(), variable).is_some() {
            self.checker.report_duplicate(name);
        }
    }
}
