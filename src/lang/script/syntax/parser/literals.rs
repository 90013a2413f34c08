//! Numbers, strings, patterns and tables.

use std::{mem, slice};

use super::{Context, Parsed, Parser};
use crate::lang::script::syntax::ast::{ExprKind, Field, Key, Piece, StatementKind};
use crate::lang::script::syntax::strings::{self, Stop};
use crate::lang::script::syntax::{SyntaxError, numbers};
use crate::source::Span;

impl<'a> Parser<'a> {
    pub(super) fn number(&mut self) -> Parsed<ExprKind<'a>> {
        let token = self.advance();
        let malformed =
            || SyntaxError::new(format!("`{}` is not a number", token.text), token.span);
        numbers::value(token.text).map(ExprKind::Number).ok_or_else(malformed)
    }

    /// A string in quotation marks or apostrophes, joined with those that follow it.
    pub(super) fn quoted_strings(&mut self, context: Context) -> Parsed<ExprKind<'a>> {
        let (mut pieces, mut bytes) = (Vec::new(), Vec::new());
        loop {
            let end = if self.at("'") {
                let (text, end) = strings::raw(self.lexer.text, self.token.span)?;
                bytes.extend(text.bytes());
                end
            } else {
                self.interpolated(&mut pieces, &mut bytes)?
            };
            self.resume(end);
            if context == Context::Operand || !(self.at("\"") || self.at("'")) {
                pieces.push(Piece::Bytes(bytes));
                return Ok(ExprKind::String(pieces));
            }
        }
    }

    /// Reads `"…"` and gives its end. The text after its last interpolation stays in `bytes`.
    fn interpolated(&mut self, pieces: &mut Vec<Piece<'a>>, bytes: &mut Vec<u8>) -> Parsed<usize> {
        let open = self.token.span;
        loop {
            let (stop, end) =
                strings::escaped(self.lexer.text, open, self.token.span.end as usize, bytes)?;
            if stop == Stop::Quote {
                return Ok(end);
            }
            self.resume(end);
            pieces.push(Piece::Bytes(mem::take(bytes)));
            pieces.push(Piece::Interpolated(self.expression()?));
            if !self.at("}") {
                return Err(self.unexpected("the `}` that ends `#{`"));
            }
        }
    }

    pub(super) fn long_string(&mut self) -> Parsed<ExprKind<'a>> {
        let start = self.token.span.start as usize;
        let Some(length) = strings::long_bracket(self.rest()) else {
            return Err(self.unexpected("an expression").hint("a list is written `{a, b}`"));
        };
        let (text, end) = strings::long(self.lexer.text, Span::new(start, start + length))?;
        self.resume(end);
        Ok(ExprKind::String(vec![Piece::Bytes(text.into_bytes())]))
    }

    pub(super) fn pattern(&mut self) -> Parsed<ExprKind<'a>> {
        let (pattern, end) = strings::pattern(self.lexer.text, self.token.span)?;
        self.resume(end);
        Ok(ExprKind::Pattern(pattern))
    }

    pub(super) fn table(&mut self) -> Parsed<ExprKind<'a>> {
        self.expect("{")?;
        let mut fields = Vec::new();
        while !self.eat("}") {
            let field = self.field()?;
            if fields.is_empty()
                && let Some(iteration) = self.generator(slice::from_ref(&field.value))?
            {
                self.expect("}")?;
                return Ok(ExprKind::Comprehension(Box::new(field), iteration));
            }
            if swallows_a_field(&field.value.kind) || (self.at("=") && is_function(&field)) {
                return Err(SyntaxError::new("this lambda takes the commas after it", field.span)
                    .hint("put the lambda in parentheses"));
            }
            if !self.at("}") && !self.eat(",") {
                return Err(self.unexpected("`,` or `}`"));
            }
            fields.push(field);
        }
        Ok(ExprKind::Table(fields))
    }

    fn field(&mut self) -> Parsed<Field<'a>> {
        let start = self.token.span;
        let key = self.key()?;
        let value = self.expression()?;
        Ok(Field { key, value, span: self.span_from(start) })
    }

    /// Takes `name =` or `[key] =`, if one is next.
    pub(super) fn key(&mut self) -> Parsed<Key<'a>> {
        let rest = self.rest();
        let key = if self.at_word() && self.second().text == "=" {
            Key::Name(self.advance().text)
        } else if rest.starts_with("[[[") || (self.at("[") && strings::long_bracket(rest).is_none())
        {
            Key::Computed(self.bracketed()?)
        } else {
            return Ok(Key::Position);
        };
        self.expect("=")?;
        Ok(key)
    }

    /// The text from the next token on.
    fn rest(&self) -> &'a str {
        &self.lexer.text[self.token.span.start as usize..]
    }
}

fn is_function(field: &Field) -> bool {
    matches!(field.value.kind, ExprKind::Function(_))
}

/// In `{f = \x-> x, y = 1}`, the lambda's body would be the assignment `x, y = 1`.
fn swallows_a_field(value: &ExprKind) -> bool {
    let ExprKind::Function(function) = value else { return false };
    let [statement] = &function.body.statements[..] else { return false };
    let has_braces = function.body.end.end > statement.span.end;
    !has_braces && matches!(&statement.kind, StatementKind::Assign(places, _) if places.len() > 1)
}
