//! Tokens to tree, by recursive descent. It backtracks only over the body of a function.

mod definitions;
mod expressions;
mod hints;
mod literals;
mod statements;

use std::collections::HashMap;
use std::mem;
use std::rc::Rc;

use super::SyntaxError;
use super::ast::{Block, Expr, ExprKind};
use super::lexer::{Lexer, Token, TokenKind};
use crate::source::Span;

/// How deep statements and expressions may nest. Lua's own parser allows no more.
const MAX_NESTING: usize = 200;

pub fn parse(text: &str) -> Parsed<Block<'_>> {
    let lexer = Lexer::new(text);
    let mut parser = Parser {
        token: lexer.first(),
        previous: Token::default(),
        lexer,
        depth: 0,
        bodies: HashMap::new(),
    };
    let statements = parser.statements()?;
    if parser.token.kind != TokenKind::End {
        return Err(parser.unexpected("a statement"));
    }
    Ok(Block { statements, end: parser.previous.span })
}

type Parsed<T> = Result<T, SyntaxError>;

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// The next token to take.
    token: Token<'a>,
    previous: Token<'a>,
    depth: usize,
    /// The bodies read so far, by their offsets. Without them, nested functions would take
    /// exponential time.
    bodies: HashMap<(u32, Context), Body<'a>>,
}

/// What came of reading a function's body, and where the parser then was.
type Body<'a> = (Parsed<Rc<Block<'a>>>, Position<'a>);

/// A point to which the parser can return: its previous and its next token.
type Position<'a> = (Token<'a>, Token<'a>);

/// What may follow an expression with nothing but a space between.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Context {
    /// Nothing, so `f (x)` is a call and `"a" "b"` one string.
    Alone,
    /// A statement, so a suffix must touch what it follows.
    Condition,
    /// Another operand, so strings do not join either.
    Operand,
}

impl<'a> Parser<'a> {
    fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    fn second(&self) -> Token<'a> {
        self.lexer.after(self.token)
    }

    /// Whether nothing stands between the previous token and the next.
    fn touches(&self) -> bool {
        self.previous.span.end == self.token.span.start
    }

    fn advance(&mut self) -> Token<'a> {
        let next = self.second();
        self.previous = mem::replace(&mut self.token, next);
        self.previous
    }

    /// Goes on after a literal that was read without the lexer, and ends at `offset`.
    fn resume(&mut self, offset: usize) {
        self.previous = Token { span: Span::new(offset - 1, offset), ..Token::default() };
        self.token = self.lexer.token_from(offset);
    }

    fn position(&self) -> Position<'a> {
        (self.previous, self.token)
    }

    fn go_to(&mut self, position: Position<'a>) {
        (self.previous, self.token) = position;
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, expected: &str) -> SyntaxError {
        let Token { kind, text, span, .. } = self.token;
        let (found, span) = match (kind, text) {
            (TokenKind::End, _) => ("the end of the file".to_owned(), self.previous.span),
            (TokenKind::Keyword, _) => (format!("the keyword `{text}`"), span),
            (_, "\"" | "'") => ("a string".to_owned(), span),
            _ => (format!("`{}`", text.escape_debug()), span),
        };
        let message = format!("expected {expected}, found {found}");
        SyntaxError { message, span, hint: hints::between(self.previous.text, text) }
    }

    /// From `start` to the last token taken.
    fn span_from(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous.span.end }
    }

    fn node(&self, start: Span, kind: ExprKind<'a>) -> Expr<'a> {
        Expr { kind, span: self.span_from(start) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let message = format!("the source nests more than {MAX_NESTING} levels deep");
            return Err(SyntaxError::new(message, self.token.span));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Tries `first`, and then `second`. If both fail, the one that got further is blamed.
    fn either<T>(
        &mut self,
        first: impl FnOnce(&mut Self) -> Parsed<T>,
        second: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let start = self.position();
        first(self).or_else(|error| {
            let reached = self.token.span.start;
            self.go_to(start);
            second(self).map_err(|other| {
                if self.token.span.start > reached {
                    return other;
                }
                self.token = self.lexer.token_from(reached as usize);
                error
            })
        })
    }

    /// One item or more, between commas. A comma before `}` is left for the caller.
    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.at(",") && self.second().text != "}" {
            self.advance();
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> Parsed<&'a str> {
        match self.token.kind {
            TokenKind::Name => Ok(self.advance().text),
            _ => Err(self.unexpected("a name")),
        }
    }

    fn names(&mut self) -> Parsed<Vec<&'a str>> {
        self.separated(Self::name)
    }

    fn at_word(&self) -> bool {
        matches!(self.token.kind, TokenKind::Name | TokenKind::Keyword)
    }

    /// The name of a member, which may be a keyword.
    fn word(&mut self) -> Parsed<&'a str> {
        if self.at_word() { Ok(self.advance().text) } else { Err(self.unexpected("a name")) }
    }
}
