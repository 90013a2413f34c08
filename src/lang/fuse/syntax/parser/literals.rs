//! Numbers, strings and the other literals.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{ExprKind, Literal, Name, Piece};
use crate::lang::fuse::syntax::lexer::unescape;
use crate::lang::fuse::syntax::token::{Kind, Token};
use crate::source::Span;

impl Parser<'_> {
    /// Takes a number, `true`, `false` or `null`, if one is next.
    pub(super) fn scalar(&mut self) -> Parsed<Option<Literal>> {
        if self.at_number() {
            return self.number().map(Some);
        }
        let words = [
            ("true", Literal::Bool(true)),
            ("false", Literal::Bool(false)),
            ("null", Literal::Null),
        ];
        Ok(words.into_iter().find(|(word, _)| self.eat(word)).map(|(_, literal)| literal))
    }

    /// Whether a number is next, with or without a minus.
    pub(super) fn at_number(&self) -> bool {
        self.ahead(usize::from(self.at("-"))).kind == Kind::Number
    }

    pub(super) fn number(&mut self) -> Parsed<Literal> {
        let start = self.peek().span;
        let sign = if self.eat("-") { "-" } else { "" };
        let digits = self.advance().text;
        let (text, span) = (format!("{sign}{digits}"), self.span_from(start));
        if !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            self.fail(span, format!("`{text}` is not a number: write only digits and a point"))
        } else if let Ok(value) = text.parse() {
            Ok(Literal::Int(value))
        } else if !text.contains('.') {
            self.fail(span, "this number does not fit in the 64 bits of an Int")
        } else if let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite()) {
            Ok(Literal::Float(value))
        } else {
            self.fail(span, "this number is too large for a Float")
        }
    }

    pub(super) fn string(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let mut pieces = Vec::new();
        while !self.eat_kind(Kind::CloseQuote) {
            if self.eat_kind(Kind::OpenInterpolation) {
                pieces.push(Piece::Value(self.expression()?));
                if !self.eat_kind(Kind::CloseInterpolation) {
                    return self.expected("`}`");
                }
                continue;
            }
            match (self.peek().kind, pieces.last_mut()) {
                (Kind::Text, Some(Piece::Text(text))) => text.extend(unescape(self.advance().text)),
                (Kind::Text, _) => {
                    pieces.push(Piece::Text(unescape(self.advance().text).collect()))
                }
                (Kind::Placeholder, _) => pieces.push(Piece::Placeholder(names(self.advance()))),
                _ => return self.expected("`\"`"),
            }
        }
        Ok(match &mut pieces[..] {
            [] => ExprKind::Literal(Literal::Text(String::new())),
            [Piece::Text(text)] => ExprKind::Literal(Literal::Text(std::mem::take(text))),
            _ => ExprKind::Interpolation(pieces),
        })
    }

    /// Takes a string in a place where nothing is interpolated.
    pub(super) fn plain_string(&mut self, expected: &str) -> Parsed<Name> {
        let start = self.peek().span;
        if !self.eat_kind(Kind::OpenQuote) {
            return self.expected(expected);
        }
        let mut text = String::new();
        while matches!(self.peek().kind, Kind::Text | Kind::Placeholder) {
            text.extend(unescape(self.advance().text));
        }
        if !self.eat_kind(Kind::CloseQuote) {
            return self.expected("plain text");
        }
        Ok(Name { text, span: self.span_from(start) })
    }
}

/// The names between the dots of a placeholder.
fn names(placeholder: Token) -> Vec<Name> {
    let mut end = placeholder.span.start as usize;
    let name = |text: &str| {
        let start = end + 1;
        end = start + text.len();
        Name { text: text.to_owned(), span: Span::new(start, end) }
    };
    placeholder.text.trim_matches(['{', '}']).split('.').map(name).collect()
}
