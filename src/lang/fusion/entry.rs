//! What one entry of the REPL asks for.

use super::syntax::ast::ExprKind;
use super::syntax::token::{Token, TokenKind};
use super::syntax::{self, tokenize};

pub enum Entry<'a> {
    /// Nothing but blanks and comments.
    Blank,
    /// The word after a leading `:`.
    Command(&'a str),
    Code(Code),
}

#[derive(Clone)]
pub struct Code {
    /// The `name` of `name = expression`.
    pub name: Option<String>,
    /// The expression, indented to where it was typed so that columns in messages are right.
    pub text: String,
}

impl<'a> Entry<'a> {
    pub fn new(text: &'a str) -> Self {
        if let Some(command) = text.trim().strip_prefix(':') {
            return Self::Command(command);
        }
        if tokenize(text).is_ok_and(|tokens| tokens.len() == 1) {
            return Self::Blank;
        }
        Self::Code(definition(text).unwrap_or_else(|| Code { name: None, text: text.to_owned() }))
    }

    /// Whether the text stops short, as inside a bracket or after an operator. An empty line ends
    /// an entry in any case.
    pub fn is_unfinished(text: &str) -> bool {
        let Entry::Code(code) = Entry::new(text) else { return false };
        let stops_short =
            syntax::parse(&code.text).is_err_and(|error| error.span.range().is_empty());
        stops_short && !text.rsplit('\n').next().is_some_and(|line| line.trim().is_empty())
    }
}

fn definition(text: &str) -> Option<Code> {
    // Only the head is lexed, so that a mistake further on is reported as itself.
    let head = text.get(..text.find('=')? + 1)?;
    let [Token { kind: TokenKind::Word, span }, Token { kind: TokenKind::Assign, .. }, _] =
        tokenize(head).ok()?[..]
    else {
        return None;
    };
    let (name, expression) = (&text[span.range()], &text[head.len()..]);
    let is_name = matches!(syntax::parse(name).ok()?.kind, ExprKind::Name(_));
    (is_name && !expression.starts_with(['=', '>'])).then(|| {
        let indent = head.replace(|c| c != '\n', " ");
        Code { name: Some(name.to_owned()), text: indent + expression }
    })
}
