//! The words and signs that a source text is cut into.

use super::ast::Verb;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Keyword,
    /// Any run of word characters that starts with a digit. The parser reads its value.
    Number,
    /// An operator, a bracket or other punctuation.
    Sign,

    OpenQuote,
    /// Characters of a string, with their escapes still in them.
    Text,
    /// `{name.field}` in a string, which is text unless `name` is a local variable.
    Placeholder,
    /// `${`
    OpenInterpolation,
    CloseInterpolation,
    CloseQuote,

    Newline,
    Indent,
    Dedent,
    /// Stands for the rest of a line in which the lexer has reported an error.
    Invalid,
    End,
}

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "and", "app", "as", "at", "break", "case", "config", "continue", "delete", "else", "enum",
    "false", "fn", "for", "from", "get", "if", "import", "in", "let", "match", "migration", "null",
    "or", "patch", "post", "put", "return", "service", "table", "test", "true", "type", "var",
    "while", "without",
];

/// The longer ones come first.
#[rustfmt::skip]
pub const SIGNS: &[&str] = &[
    "==", "!=", "<=", ">=", "??", "?!", "?.", "->", "=>", "..",
    "=", "<", ">", "+", "-", "*", "/", "%", ".", ":", ",", "?", "!", "(", ")", "[", "]", "{", "}",
];

pub fn verb(word: &str) -> Option<Verb> {
    Some(match word {
        "get" => Verb::Get,
        "post" => Verb::Post,
        "put" => Verb::Put,
        "patch" => Verb::Patch,
        "delete" => Verb::Delete,
        _ => return None,
    })
}

impl Token<'_> {
    /// Whether this is the keyword or the sign `spelling`.
    pub fn is(self, spelling: &str) -> bool {
        matches!(self.kind, Kind::Keyword | Kind::Sign) && self.text == spelling
    }

    pub fn is_word(self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Keyword)
    }

    pub fn starts_expression(self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Number | Kind::OpenQuote)
            || ["(", "[", "{", "-", "!", "true", "false", "null"].iter().any(|sign| self.is(sign))
    }

    /// What a message calls it.
    pub fn description(self) -> String {
        match self.kind {
            Kind::Keyword => format!("the keyword `{}`", self.text),
            Kind::OpenQuote => "a string".to_owned(),
            Kind::Newline => "the end of the line".to_owned(),
            Kind::Indent => "an indented line".to_owned(),
            Kind::Dedent => "the end of the block".to_owned(),
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.text),
        }
    }
}
