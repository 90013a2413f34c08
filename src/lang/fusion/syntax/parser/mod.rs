//! Tokens to tree, by recursive descent without backtracking.

mod expression;
mod pattern;
#[cfg(test)]
mod tests;

use super::ast::{Expr, Literal};
use super::hints::{self, Expected};
use super::token::{Token, TokenKind};
use super::unescape::unescape;
use super::{SyntaxError, tokenize};
use crate::source::Span;

/// Parses the one expression that a source text holds.
///
/// Recursion follows the nesting of the source, and the deepest that is allowed needs more than an
/// ordinary thread's stack. Chains of operators are read in a loop, but lean left in the tree.
pub fn parse(text: &str) -> Result<Expr, SyntaxError> {
    let mut parser = Parser { text, tokens: tokenize(text)?, next: 0, open_prefixes: 0 };
    let expression = parser.expression()?;
    parser.expect(TokenKind::End, Expected::End)?;
    Ok(expression)
}

type Parsed<T> = Result<T, SyntaxError>;

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    /// The prefix operators around the current position. The lexer bounds all other nesting.
    open_prefixes: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token {
        self.tokens[self.next]
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.peek().kind == kind
    }

    fn advance(&mut self) -> Token {
        let token = self.peek();
        self.next += usize::from(token.kind != TokenKind::End);
        token
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: TokenKind, expected: Expected) -> Parsed<Token> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    fn unexpected(&self, expected: Expected) -> SyntaxError {
        hints::unexpected(self.text, &self.tokens, self.next, expected)
    }

    /// From `first` to the last token taken.
    fn span_from(&self, first: Token) -> Span {
        Span { start: first.span.start, end: self.tokens[self.next - 1].span.end }
    }

    fn text_of(&self, token: Token) -> &'a str {
        &self.text[token.span.range()]
    }

    /// Takes an opening bracket, items between commas, an optional last comma, and `close`.
    fn list(
        &mut self,
        close: TokenKind,
        mut item: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        let open = self.advance();
        while !self.eat(close) {
            item(self)?;
            if !self.at(close) {
                self.expect(TokenKind::Comma, Expected::CommaOrClose(open))?;
            }
        }
        Ok(())
    }

    /// Takes a quoted key and its colon.
    fn key(&mut self) -> Parsed<String> {
        let token = self.expect(TokenKind::String, Expected::Key)?;
        let text = unescape(self.text, token)?;
        self.expect(TokenKind::Colon, Expected::Colon)?;
        Ok(text)
    }

    /// Takes a literal, if one is next.
    fn literal(&mut self) -> Parsed<Option<Literal>> {
        let first = self.peek();
        let signed = self.at_negative_number();
        let last = self.tokens[self.next + usize::from(signed)];
        let spelling = &self.text[first.span.start as usize..last.span.end as usize];
        let literal = match (last.kind, spelling) {
            (TokenKind::Word, "null") => Literal::Null,
            (TokenKind::Word, "true") => Literal::Boolean(true),
            (TokenKind::Word, "false") => Literal::Boolean(false),
            (TokenKind::Integer, _) => Literal::Integer(spelling.to_owned()),
            (TokenKind::Float, _) => Literal::Float(spelling.parse().expect("lexed as a float")),
            (TokenKind::String, _) => Literal::String(unescape(self.text, last)?),
            _ => return Ok(None),
        };
        self.next += 1 + usize::from(signed);
        Ok(Some(literal))
    }

    /// Where an operand may start, a minus that touches a number is its sign.
    fn at_negative_number(&self) -> bool {
        let [minus, number, ..] = self.tokens[self.next..] else { return false };
        minus.kind == TokenKind::MINUS
            && matches!(number.kind, TokenKind::Integer | TokenKind::Float)
            && minus.span.end == number.span.start
    }
}
