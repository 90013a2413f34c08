//! Tokens to tree, by recursive descent.
//!
//! After an error the parser skips the line and the block under it, so one run reports the first
//! error of each statement.

mod declarations;
mod expressions;
mod literals;
mod paths;
mod patterns;
mod statements;
mod types;

use std::collections::HashMap;

use super::ast::{File, Name};
use super::hints::hint;
use super::lexer::{Lexed, tokenize};
use super::token::{Kind, Token};
use super::{MAX_NESTING, syntax_error};
use crate::source::{Finding, Span};

/// Parses a file. If there are errors, the tree holds the rest.
pub fn parse(text: &str) -> (File, Vec<Finding>) {
    let mut parser = Parser::new(text, 0);
    let mut file = File::default();
    while !parser.at_kind(Kind::End) {
        parser.recovering(|parser| parser.top_level(&mut file));
    }
    (file, parser.errors)
}

/// The error is in [`Parser::errors`].
struct Reported;

type Parsed<T> = Result<T, Reported>;

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    docs: HashMap<usize, String>,
    errors: Vec<Finding>,
    next: usize,
    /// Of the node being read.
    depth: usize,
    /// The depth of the lowest node under it so far.
    deepest: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, origin: usize) -> Self {
        let Lexed { tokens, docs, errors } = tokenize(text, origin);
        Self { tokens, docs, errors, next: 0, depth: 0, deepest: 0 }
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn at(&self, spelling: &str) -> bool {
        self.peek().is(spelling)
    }

    fn at_kind(&self, kind: Kind) -> bool {
        self.peek().kind == kind
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, spelling: &str) -> bool {
        self.advance_if(self.at(spelling))
    }

    fn eat_kind(&mut self, kind: Kind) -> bool {
        self.advance_if(self.at_kind(kind))
    }

    fn advance_if(&mut self, found: bool) -> bool {
        // Rust 1.95 miscompiles `next += usize::from(found)` here: see `.ci/lost_comparisons.py`.
        if found {
            self.next += 1;
        }
        found
    }

    fn expect(&mut self, spelling: &str) -> Parsed<()> {
        if self.eat(spelling) { Ok(()) } else { self.expected(&format!("`{spelling}`")) }
    }

    fn end_of_line(&mut self) -> Parsed<()> {
        if self.eat_kind(Kind::Newline) { Ok(()) } else { self.expected("the end of the line") }
    }

    fn name(&mut self) -> Parsed<Name> {
        if self.at_kind(Kind::Name) { self.field_name() } else { self.expected("a name") }
    }

    /// Takes a name or a keyword.
    fn field_name(&mut self) -> Parsed<Name> {
        if !self.peek().is_word() {
            return self.expected("a name");
        }
        let Token { text, span, .. } = self.advance();
        Ok(Name { text: text.to_owned(), span })
    }

    /// Takes names with dots between them.
    fn dotted_name(&mut self) -> Parsed<Vec<Name>> {
        self.separated(".", Self::name)
    }

    /// Takes the `name =` before an argument, if it is next.
    fn label(&mut self) -> Parsed<Option<Name>> {
        if !(self.peek().is_word() && self.ahead(1).is("=")) {
            return Ok(None);
        }
        let name = self.field_name()?;
        self.advance();
        Ok(Some(name))
    }

    /// Takes one or more items with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Takes items between commas, an optional last comma, and `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.at(close) && !self.eat(",") {
                return self.expected(&format!("`,` or `{close}`"));
            }
        }
        Ok(items)
    }

    /// Takes a colon, and the indented items under it.
    fn indented<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let colon = self.peek().span;
        self.expect(":")?;
        self.end_of_line()?;
        if self.at_kind(Kind::Invalid) {
            return Err(Reported);
        }
        if !self.eat_kind(Kind::Indent) {
            self.errors.push(syntax_error(colon, "expected an indented block after this `:`"));
            return Ok(Vec::new());
        }
        let mut items = Vec::new();
        while !self.eat_kind(Kind::Dedent) && !self.at_kind(Kind::End) {
            items.extend(self.recovering(&mut item));
        }
        Ok(items)
    }

    /// Takes an item that starts a line, or else skips it, with the blocks that belong to it.
    fn recovering<T>(&mut self, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.next;
        let parsed = if self.at_kind(Kind::Indent) {
            self.fail(self.peek().span, "this line is indented, but no `:` opens a block for it")
        } else {
            self.nested(item)
        };
        if parsed.is_err() {
            self.next = start;
            let is_conditional = self.at("if") || self.at("else");
            self.skip_item();
            while is_conditional && self.at("else") {
                self.skip_item();
            }
        }
        parsed.ok()
    }

    /// Skips a line and the block under it.
    fn skip_item(&mut self) {
        let mut open_blocks = 0;
        while !(self.at_kind(Kind::End) || self.at_kind(Kind::Dedent) && open_blocks == 0) {
            match self.advance().kind {
                Kind::Indent => open_blocks += 1,
                Kind::Dedent if open_blocks == 1 => break,
                Kind::Dedent => open_blocks -= 1,
                Kind::Newline if open_blocks == 0 && !self.at_kind(Kind::Indent) => break,
                _ => {}
            }
        }
    }

    /// Reads a node one level down.
    fn nested<T>(&mut self, node: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let deepest = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let parsed = self.deepen().and_then(|()| node(self));
        self.depth -= 1;
        self.deepest = if parsed.is_ok() { self.deepest.max(deepest) } else { deepest };
        parsed
    }

    /// Notes that what has been read of the current node becomes the child of a new one.
    fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest <= MAX_NESTING {
            return Ok(());
        }
        self.fail(self.peek().span, format!("the source nests more than {MAX_NESTING} levels deep"))
    }

    /// From `start` to the last token taken.
    fn span_from(&self, start: Span) -> Span {
        Span { start: start.start, end: self.tokens[self.next - 1].span.end }
    }

    fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let found = self.peek();
        // Whatever is amiss on such a line, the lexer has named its cause.
        let mut line = self.tokens[self.next..].iter().take_while(|t| t.kind != Kind::Newline);
        if line.any(|token| token.kind == Kind::Invalid) {
            return Err(Reported);
        }
        let message = format!("expected {what}, found {}", found.description());
        let hint = hint([self.tokens[self.next.saturating_sub(1)], found, self.ahead(1)]);
        self.errors.push(syntax_error(found.span, message).hint(hint));
        Err(Reported)
    }

    fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Parsed<T> {
        self.errors.push(syntax_error(span, message));
        Err(Reported)
    }
}
