//! Functions, lambdas, classes and interfaces.

use std::rc::Rc;

use super::{Context, Parsed, Parser};
use crate::lang::script::syntax::SyntaxError;
use crate::lang::script::syntax::ast::{
    Block, Class, Expr, ExprKind, Field, Function, Key, Signature, Statement, StatementKind, Target,
};
use crate::lang::script::syntax::lexer::TokenKind;
use crate::source::Span;

impl<'a> Parser<'a> {
    /// A definition that starts with `local`, `async`, `class` or `interface`.
    pub(super) fn definition(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.token.span;
        let mut is_async = self.eat("async");
        let is_local = self.eat("local");
        is_async = is_async || self.eat("async");
        let is_class = !is_async && self.eat("class");
        let is_interface = !is_async && !is_class && self.at_declaration() && self.eat("interface");

        let name_start = self.token.span;
        let target = if is_local {
            Target::Local(self.name()?)
        } else if self.token.kind == TokenKind::Name || self.at("@") {
            Target::Place(self.place()?)
        } else {
            return Err(self.unexpected("a name"));
        };
        let kind = if is_class {
            self.class(Some(&self.lexer.text[self.span_from(name_start).range()]))?
        } else if is_interface {
            self.interface()?
        } else {
            self.function(start, is_async)?.kind
        };
        Ok(StatementKind::Define(target, self.node(start, kind)))
    }

    /// Whether the parenthesis that is next opens parameters, as opposed to arguments.
    pub(super) fn at_parameters(&self) -> bool {
        if !self.at("(") {
            return false;
        }
        let mut token = self.second();
        while token.kind == TokenKind::Name || matches!(token.text, "," | "...") {
            token = self.lexer.after(token);
        }
        token.text == "=" || (token.text == ")" && is_arrow(self.lexer.after(token).text))
    }

    /// What follows the name of a function.
    pub(super) fn function(&mut self, start: Span, is_async: bool) -> Parsed<Expr<'a>> {
        self.expect("(")?;
        let signature = Signature { is_async, ..self.parameters()? };
        self.expect(")")?;
        self.arrow_and_body(start, signature, Context::Alone, Self::function_body)
    }

    pub(super) fn lambda(&mut self, context: Context) -> Parsed<Expr<'a>> {
        let start = self.advance().span;
        let signature = self.parameters()?;
        self.arrow_and_body(start, signature, context, |parser| {
            parser.either(|parser| parser.returned(context, true), Self::block)
        })
    }

    fn parameters(&mut self) -> Parsed<Signature<'a>> {
        let mut signature = Signature::default();
        let mut has_more = !self.at(")") && !is_arrow(self.token.text);
        while has_more {
            if self.eat("...") {
                signature.has_varargs = true;
                break;
            }
            let name = self.name()?;
            let default = self.eat("=").then(|| self.expression()).transpose()?;
            signature.parameters.push((name, default));
            has_more = self.eat(",");
        }
        Ok(signature)
    }

    fn arrow_and_body(
        &mut self,
        start: Span,
        mut signature: Signature<'a>,
        context: Context,
        body: impl FnOnce(&mut Self) -> Parsed<Block<'a>>,
    ) -> Parsed<Expr<'a>> {
        if self.eat("=>") {
            signature.parameters.insert(0, ("self", None));
        } else if !self.eat("->") {
            return Err(self.unexpected("`->` or `=>`"));
        }
        let key = (self.token.span.start, context);
        if !self.bodies.contains_key(&key) {
            let body = body(self).map(Rc::new);
            self.bodies.insert(key, (body, self.position()));
        }
        let (body, end) = self.bodies[&key].clone();
        self.go_to(end);
        Ok(self.node(start, ExprKind::Function(Box::new(Function { signature, body: body? }))))
    }

    /// A block, else a list of expressions, else a statement.
    fn function_body(&mut self) -> Parsed<Block<'a>> {
        let returned = |parser: &mut Self| parser.returned(Context::Alone, false);
        if self.at("{") {
            self.either(Self::block, returned)
        } else {
            self.either(returned, Self::block)
        }
    }

    /// A body of expressions, which are returned. Outside a lambda, a lone call with `;` is not.
    fn returned(&mut self, context: Context, is_lambda: bool) -> Parsed<Block<'a>> {
        let start = self.token.span;
        let not_values = || SyntaxError::new("expected the values to return", start);
        if self.at_declaration() {
            return Err(not_values());
        }
        let mut values = self.separated(|parser| parser.expression_in(context))?;
        let is_place = values.iter().all(Expr::is_assignable);
        if is_place && (self.at("=") || (self.at_parameters() && !self.token.starts_line))
            || (self.at("=") && matches!(values[..], [Expr { kind: ExprKind::Table(_), .. }]))
        {
            return Err(not_values());
        }
        let has_semicolon = self.eat(";");
        let kind = if has_semicolon && !is_lambda && values.len() == 1 && values[0].is_call() {
            StatementKind::Call(values.remove(0))
        } else {
            StatementKind::Return(values)
        };
        let statement = Statement { kind, span: self.span_from(start) };
        Ok(Block { statements: vec![statement], end: self.previous.span })
    }

    /// What follows the name of a class, or its keyword if it has none.
    pub(super) fn class(&mut self, name: Option<&'a str>) -> Parsed<ExprKind<'a>> {
        let parent = self.eat("extends").then(|| self.expression()).transpose()?;
        let interface = self.eat("implements").then(|| self.expression()).transpose()?;
        let members = self.members(|parser| parser.nested(Self::member))?;
        Ok(ExprKind::Class(Box::new(Class { name, parent, interface, members })))
    }

    fn member(&mut self) -> Parsed<Field<'a>> {
        let start = self.token.span;
        let is_async = self.eat("async");
        let (key, value) = match if is_async { Key::Position } else { self.key()? } {
            Key::Position if self.at_word() => {
                (Key::Name(self.advance().text), self.function(start, is_async)?)
            }
            Key::Position => return Err(self.unexpected("a member or `}`")),
            key => {
                let value = self.expression()?;
                self.end_of_statement()?;
                (key, value)
            }
        };
        Ok(Field { key, value, span: self.span_from(start) })
    }

    fn interface(&mut self) -> Parsed<ExprKind<'a>> {
        let name = |parser: &mut Self| {
            let name = parser.word()?;
            parser.end_of_statement().map(|()| name)
        };
        self.members(name).map(ExprKind::Interface)
    }

    fn members<T>(&mut self, mut member: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("{")?;
        let mut members = Vec::new();
        while !self.eat("}") {
            if !self.eat(";") {
                members.push(member(self)?);
            }
        }
        Ok(members)
    }
}

fn is_arrow(symbol: &str) -> bool {
    matches!(symbol, "->" | "=>")
}
