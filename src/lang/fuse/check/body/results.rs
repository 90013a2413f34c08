//! The ways out of a function: `return`, a final expression, the end of its code, and `?!`.

use super::Body;
use crate::lang::fuse::check::schedule::Role;
use crate::lang::fuse::check::{MISPLACED, TYPE_MISMATCH};
use crate::lang::fuse::syntax::ast;
use crate::lang::fuse::typed::{
    BuiltIn, Exit, Expr, ExprKind, Literal, Statement, StatementKind, StructId, Type,
};
use crate::source::Span;

/// What a function gives on its ways out, from which its result can be inferred.
#[derive(Default)]
pub struct Outcomes {
    values: Option<Type>,
    may_give_nothing: bool,
    has_explicit_value: bool,
}

impl Outcomes {
    pub fn add(&mut self, ty: Type, is_explicit: bool) {
        if ty == Type::Unit {
            self.may_give_nothing = true;
            return;
        }
        self.has_explicit_value |= is_explicit;
        // One that does not fit the others is reported when the function is checked again.
        let earlier = self.values.take().unwrap_or(Type::Never);
        self.values = Some(earlier.join(&ty).unwrap_or(earlier));
    }

    /// Where only some ways end in a value and none returns one, those values are dropped.
    pub fn result(self) -> Type {
        let is_owed = self.has_explicit_value || !self.may_give_nothing;
        self.values.filter(|ty| is_owed && *ty != Type::Never).unwrap_or(Type::Unit)
    }
}

impl Body<'_, '_> {
    pub(super) fn explicit_return(
        &mut self,
        value: Option<&ast::Expr>,
        span: Span,
    ) -> StatementKind {
        let result = self.result.clone();
        let value = match value {
            Some(value) => self.expression(value, result.as_ref()),
            None => self.literal(span, Literal::Unit),
        };
        if result == Some(Type::Unit) && !self.fits(&value, &Type::Unit) {
            self.mismatch(&value, &Type::Unit);
            let hint = "only a function with `->` and a type after its parameters returns a value";
            self.checker.advise(hint.to_owned());
            return StatementKind::Return(value);
        }
        self.give(value, true)
    }

    /// Returns the value, or only evaluates it if it is to be dropped.
    pub(super) fn final_value(&mut self, value: &ast::Expr) -> StatementKind {
        let result = self.result.clone();
        let value = self.expression(value, result.as_ref());
        // `assert(false)` is how a program says that it has no value to give.
        let is_assertion = matches!(value.kind, ExprKind::BuiltIn(BuiltIn::Assert, _));
        if is_assertion || result == Some(Type::Unit) && value.ty != Type::Unit {
            self.outcomes.add(Type::Unit, false);
            return StatementKind::Evaluate(value);
        }
        self.give(value, false)
    }

    fn give(&mut self, value: Expr, is_explicit: bool) -> StatementKind {
        let ty = self.bounded(value.ty.clone(), value.place.span);
        self.outcomes.add(ty, is_explicit);
        StatementKind::Return(self.convert(value, &self.result.clone().unwrap_or(Type::Unknown)))
    }

    /// What happens where the code gives no value.
    pub(super) fn end_of_function(&mut self, span: Span) -> Statement {
        let nothing = self.literal(span, Literal::Unit);
        let kind = match self.result.clone().filter(|result| self.fits(&nothing, result)) {
            Some(result) => StatementKind::Return(self.convert(nothing, &result)),
            None => StatementKind::MissingResult,
        };
        self.statement_at(span, kind)
    }

    /// `value ?! error`
    pub(super) fn unwrap(
        &mut self,
        value: &ast::Expr,
        error: Option<&ast::Expr>,
        span: Span,
    ) -> Expr {
        let value = self.expression(value, Some(&Type::null()));
        let (ty, own_error) = match &value.ty {
            Type::Optional(inner) => (Type::clone(inner), None),
            Type::Result(inner, error) => (Type::clone(inner), Some(Type::clone(error))),
            Type::Never => return value,
            _ => (self.wrong_kind(&value, "an optional or a result").ty, Some(Type::Unknown)),
        };
        let wanted = self.error_type(span);
        let caught = own_error.filter(|_| error.is_none()).map(|ty| self.add_local(ty));
        let error = match (error, caught) {
            (Some(error), _) => self.expression(error, wanted.as_ref()),
            (None, Some(caught)) => self.read(span, caught),
            (None, None) => self.missing_value(span),
        };
        let (exit, error) = match wanted {
            Some(wanted) => (Exit::Return, self.convert_error(error, &wanted)),
            None => (Exit::Abort, error),
        };
        let (value, error) = (Box::new(value), Box::new(error));
        self.node(span, ExprKind::Unwrap { value, caught, error, exit }, ty)
    }

    /// That of the error with which `?!` returns, or nothing if it aborts, which takes any.
    fn error_type(&mut self, span: Span) -> Option<Type> {
        match (self.role, &self.result) {
            (Role::Entry, _) => return None,
            (Role::Function, Some(Type::Result(_, error))) => return Some(Type::clone(error)),
            (Role::Function, Some(Type::Unknown) | None) => {}
            (Role::Function, Some(result)) => {
                let result = result.shown(&self.checker.program).to_string();
                let message = format!("`?!` returns an error, but this function gives `{result}`");
                self.checker.report(TYPE_MISMATCH, span, message);
                self.checker.advise(format!("declare it with `-> {result}!`"));
            }
            (Role::Default | Role::Setting(..), _) => {
                self.checker.report(MISPLACED, span, "a default value cannot use `?!`");
            }
        }
        Some(Type::Unknown)
    }

    /// `Error(message="missing value")`
    fn missing_value(&mut self, span: Span) -> Expr {
        let value = ast::ExprKind::Literal(Literal::Text("missing value".to_owned()));
        let message = ast::Argument { name: None, value: ast::Expr { kind: value, span } };
        self.construct(StructId::ERROR, &[message], span)
    }
}
