//! Source text to tokens, one at a time.
//!
//! Only the parser knows whether `/` opens a pattern or `[[` a string, and a string can hold whole
//! expressions. So the token for such a literal is just its opening character. The parser reads the
//! rest, and then asks for the token after it.

use crate::source::{Span, line_end};

const KEYWORDS: [&str; 16] = [
    "async", "break", "class", "else", "elseif", "extends", "false", "for", "if", "in", "local",
    "nil", "return", "true", "while", "yield",
];

/// The symbols of more than one character, with the longest first.
const LONG_SYMBOLS: [&str; 15] =
    ["...", "..", "::", "->", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "//", "?:"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    Keyword,
    /// Anything that starts like a number.
    Number,
    /// Any other character too, so that lexing never fails.
    Symbol,
    #[default]
    End,
}

#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    /// Whether a line ends between the token before and this one.
    pub starts_line: bool,
}

pub struct Lexer<'a> {
    pub text: &'a str,
    line_end: char,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, line_end: line_end(text) }
    }

    pub fn first(&self) -> Token<'a> {
        self.token_from(if self.text.starts_with("#!") { self.end_of_line(0) } else { 0 })
    }

    pub fn after(&self, token: Token) -> Token<'a> {
        self.token_from(token.span.end as usize)
    }

    /// The first token at or after `offset`.
    pub fn token_from(&self, offset: usize) -> Token<'a> {
        let start = self.skip_blanks(offset);
        let rest = &self.text[start..];
        let (kind, length) = match rest.as_bytes() {
            [] => (TokenKind::End, 0),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number_length(rest)),
            [first, ..] if is_word(char::from(*first)) => {
                let length = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
                let is_keyword = KEYWORDS.contains(&&rest[..length]);
                (if is_keyword { TokenKind::Keyword } else { TokenKind::Name }, length)
            }
            _ => {
                let long = LONG_SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol));
                (TokenKind::Symbol, long.map_or(rest.ceil_char_boundary(1), |symbol| symbol.len()))
            }
        };
        Token {
            kind,
            text: &rest[..length],
            span: Span::new(start, start + length),
            starts_line: self.text[offset..start].contains(self.line_end),
        }
    }

    /// How much white space the token's line starts with.
    pub fn indentation(&self, token: Token) -> usize {
        let before = &self.text[..token.span.start as usize];
        let line = before.rsplit(self.line_end).next().unwrap_or_default();
        line.len() - line.trim_ascii_start().len()
    }

    /// Skips white space and comments.
    fn skip_blanks(&self, mut offset: usize) -> usize {
        loop {
            let rest = self.text[offset..].trim_ascii_start();
            offset = self.text.len() - rest.len();
            if !rest.starts_with("--") {
                return offset;
            }
            offset = self.end_of_line(offset);
        }
    }

    fn end_of_line(&self, offset: usize) -> usize {
        self.text[offset..].find(self.line_end).map_or(self.text.len(), |length| offset + length)
    }
}

pub fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// Takes letters too, so that `12ab` is one malformed number and not two tokens.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let exponent = if matches!(bytes, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    let continues = |index: &usize| match bytes[*index] {
        b'+' | b'-' => bytes[index - 1].to_ascii_lowercase() == exponent,
        byte => byte == b'.' || is_word(char::from(byte)),
    };
    1 + (1..bytes.len()).take_while(continues).count()
}
