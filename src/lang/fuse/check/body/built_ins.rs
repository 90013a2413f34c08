//! Calls of the built-in functions, of `log`, and of `Some`, `Ok` and `Err`.

use super::Body;
use crate::lang::fuse::check::BAD_ARGUMENTS;
use crate::lang::fuse::check::prelude::{Intrinsic, LOG_LEVELS};
use crate::lang::fuse::syntax::ast;
use crate::lang::fuse::typed::{BuiltIn, Expr, ExprKind, Literal, Type};
use crate::source::Span;

impl Body<'_, '_> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        call: &ast::Call,
        hint: Option<&Type>,
        span: Span,
    ) -> Expr {
        let (name, arguments) = (self.checker.text(call.callee.span), &call.arguments[..]);
        let counts = match intrinsic {
            Intrinsic::Log(level) => return self.log(Some(level), arguments, span),
            Intrinsic::BuiltIn(BuiltIn::Assert) => 1..=2,
            Intrinsic::Ok => 0..=1,
            _ => 1..=1,
        };
        if !self.has_count(name, arguments, counts, span) {
            return self.broken(span);
        }
        // Only `assert` takes a second argument, its message.
        let mut labels =
            arguments.iter().enumerate().filter_map(|(at, it)| Some((at, it.name.as_ref()?)));
        if let Some((_, label)) = labels.find(|(at, label)| (*at, &*label.text) != (1, "message")) {
            let message = format!("`{name}` has no parameter `{}`", label.text);
            self.checker.report(BAD_ARGUMENTS, label.span, message);
        }
        let Intrinsic::BuiltIn(built_in) = intrinsic else {
            return self.wrapper(intrinsic, arguments.first().map(|it| &it.value), hint, span);
        };
        let (first, ty) = self.first_operand(built_in, call, span);
        let rest = arguments[1..].iter().map(|argument| self.expression(&argument.value, None));
        let operands = [first].into_iter().chain(rest).collect();
        self.node(span, ExprKind::BuiltIn(built_in, operands), ty)
    }

    /// With the type of the call.
    fn first_operand(&mut self, built_in: BuiltIn, call: &ast::Call, span: Span) -> (Expr, Type) {
        let syntax = &call.arguments[0].value;
        match built_in {
            BuiltIn::Print => (self.expression(syntax, None), Type::Unit),
            BuiltIn::Encode => (self.expression(syntax, None), Type::String),
            BuiltIn::Assert => (self.expect(syntax, &Type::Bool), Type::Unit),
            BuiltIn::Env => (self.expect(syntax, &Type::String), Type::String.optional()),
            BuiltIn::Truncate => (self.expect(syntax, &Type::Float), Type::Int),
            BuiltIn::ParseInt => (self.expect(syntax, &Type::String), Type::Int.optional()),
            BuiltIn::ParseFloat => (self.expect(syntax, &Type::String), Type::Float.optional()),
            BuiltIn::Len => {
                let has_length =
                    |ty: &Type| ty.is_text() || matches!(ty, Type::List(_) | Type::Map(..));
                (self.operand_of_kind(syntax, has_length, "a list, a map or a string"), Type::Int)
            }
            BuiltIn::Keys => {
                let map = self.operand_of_kind(syntax, |ty| matches!(ty, Type::Map(..)), "a map");
                let key = if let Type::Map(key, _) = &map.ty { key } else { &map.ty }.clone();
                (map, Type::list(key))
            }
            BuiltIn::Serve => {
                let is_port = |ty: &Type| matches!(ty, Type::Int | Type::String);
                (self.operand_of_kind(syntax, is_port, "an Int or a String"), Type::Unit)
            }
            BuiltIn::Decode => {
                let ty = Type::result(self.type_argument(call, span), Type::VALIDATION_ERROR);
                (self.expect(syntax, &Type::String), ty)
            }
            BuiltIn::Refine => {
                let ty = self.type_argument(call, span);
                let value = self.expression(syntax, Some(&ty));
                (self.convert_unchecked(value, &ty), Type::result(ty, Type::VALIDATION_ERROR))
            }
        }
    }

    /// An operand whose base type passes `test`, as that type.
    fn operand_of_kind(&mut self, syntax: &ast::Expr, test: fn(&Type) -> bool, kind: &str) -> Expr {
        let value = self.expression(syntax, None);
        let base = value.ty.base().clone();
        if base.is_void() || test(&base) {
            self.convert(value, &base)
        } else {
            self.wrong_kind(&value, kind)
        }
    }

    fn type_argument(&mut self, call: &ast::Call, span: Span) -> Type {
        match &call.ty {
            Some(syntax) => self.checker.annotation(syntax),
            None => {
                let name = self.checker.text(call.callee.span);
                let message = format!("`{name}` needs a type, as in `{name}<Email>(text)`");
                self.refuse(BAD_ARGUMENTS, span, message).ty
            }
        }
    }

    /// `Some(…)`, `Ok(…)` or `Err(…)`.
    fn wrapper(
        &mut self,
        wrapper: Intrinsic,
        syntax: Option<&ast::Expr>,
        hint: Option<&Type>,
        span: Span,
    ) -> Expr {
        let (value_hint, error_hint) = match hint.map(Type::present) {
            Some(Type::Result(value, error)) => (Some(&**value), Some(&**error)),
            _ => (None, None),
        };
        let hint = match wrapper {
            Intrinsic::Ok => value_hint,
            Intrinsic::Err => error_hint,
            _ => value_hint.or(hint).map(Type::present),
        };
        let inner = match (syntax, wrapper, hint) {
            (None, ..) => self.literal(span, Literal::Unit),
            (Some(syntax), Intrinsic::Err, Some(&Type::ERROR)) => {
                let error = self.expression(syntax, hint);
                self.convert_error(error, &Type::ERROR)
            }
            (Some(syntax), ..) => self.expression(syntax, hint),
        };
        let inner = self.convert_if_fit(inner, hint);
        let (ty, other) =
            (inner.ty.clone(), |hint: Option<&Type>| hint.cloned().unwrap_or(Type::Never));
        match wrapper {
            Intrinsic::Ok => {
                self.node(span, ExprKind::Ok(Box::new(inner)), Type::result(ty, other(error_hint)))
            }
            Intrinsic::Err => {
                self.node(span, ExprKind::Err(Box::new(inner)), Type::result(other(value_hint), ty))
            }
            _ => self.convert(inner, &ty.optional()),
        }
    }

    /// `log.LEVEL(…)`, or without a `level`, `log(…)`.
    pub(super) fn log(
        &mut self,
        level: Option<&str>,
        arguments: &[ast::Argument],
        span: Span,
    ) -> Expr {
        let (level, rest) = match (level, arguments) {
            (None, [first, ast::Argument { name: None, .. }, ..]) if may_be_level(&first.value) => {
                (self.expect(&first.value, &Type::String), &arguments[1..])
            }
            _ => (self.literal(span, Literal::Text(level.unwrap_or("info").to_owned())), arguments),
        };
        let [ast::Argument { name: None, value: message }, data @ ..] = rest else {
            return self.refuse(BAD_ARGUMENTS, span, "a line of the log needs a message");
        };
        let (level, message) = (Box::new(level), Box::new(self.expression(message, None)));
        let datum = |it: &ast::Argument| {
            (it.name.as_ref().map(|name| name.text.clone()), self.expression(&it.value, None))
        };
        let data = data.iter().map(datum).collect();
        self.node(span, ExprKind::Log { level, message, data }, Type::Unit)
    }
}

/// In `log(a, b)`, the first argument is the level, unless it is plainly some other text.
fn may_be_level(first: &ast::Expr) -> bool {
    match &first.kind {
        ast::ExprKind::Literal(Literal::Text(text)) => LOG_LEVELS.contains(&&*text.to_lowercase()),
        kind => !matches!(kind, ast::ExprKind::Interpolation(_)),
    }
}
