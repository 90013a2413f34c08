//! Text to tokens.
//!
//! The lexer keeps a stack of open brackets. That tells it which `)` resumes a string, bounds the
//! nesting before anything recurses, and marks each `(` that holds a `=>` as a function, so the
//! parser never has to try a parenthesis both ways.

use super::token::{Token, TokenKind};
use super::{MAX_NESTING, SyntaxError, hints};
use crate::source::{Span, line_end};

/// The tokens of `text`, the last of which is [`TokenKind::End`]. Only white space and comment
/// lines lie between them.
pub fn tokenize(text: &str) -> Result<Vec<Token>, SyntaxError> {
    if u32::try_from(text.len()).is_err() {
        return Err(SyntaxError::new("the source is larger than 4 GiB", Span::default()));
    }
    let mut lexer = Lexer {
        text,
        line_end: line_end(text),
        position: 0,
        tokens: Vec::new(),
        open: Vec::new(),
        open_strings: 0,
    };
    loop {
        lexer.skip_blanks()?;
        if lexer.rest().is_empty() {
            return Ok(lexer.finish());
        }
        let start = lexer.position;
        let kind = lexer.scan()?;
        lexer.push(Token { kind, span: Span::new(start, lexer.position) })?;
    }
}

struct Lexer<'a> {
    text: &'a str,
    line_end: char,
    position: usize,
    tokens: Vec<Token>,
    /// The index of each opening token that is not closed yet.
    open: Vec<usize>,
    /// How many of those are strings.
    open_strings: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.position = self.text.len() - self.rest().trim_start_matches(wanted).len();
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    /// Takes `prefix` only when a `wanted` character follows it.
    fn eat_before(&mut self, prefix: &str, wanted: impl Fn(char) -> bool) -> bool {
        self.rest().strip_prefix(prefix).is_some_and(|after| after.starts_with(wanted))
            && self.eat(prefix)
    }

    fn skip_blanks(&mut self) -> Result<(), SyntaxError> {
        let mut first_on_line = self.tokens.is_empty();
        // A string may hold a carriage return in any file, and so may the code that it embeds.
        let line_end = if self.open_strings == 0 { self.line_end } else { '\n' };
        loop {
            self.skip_while(|c| is_blank(c) && c != line_end);
            if first_on_line && self.eat("#") {
                self.skip_while(|c| c != line_end);
            }
            let line_ends = self.eat("\n") || self.eat("\r");
            if line_ends || self.rest().is_empty() {
                self.refuse_open_interpolation()?;
            }
            if !line_ends {
                return Ok(());
            }
            first_on_line = true;
        }
    }

    fn scan(&mut self) -> Result<TokenKind, SyntaxError> {
        let start = self.position;
        if self.eat("\"") {
            return self.string(start, TokenKind::String, TokenKind::StringStart);
        }
        if self.innermost().is_some_and(|open| open.kind == TokenKind::StringStart) && self.eat(")")
        {
            return self.string(start, TokenKind::StringEnd, TokenKind::StringMiddle);
        }
        if self.eat("@") {
            return self.reference(start);
        }
        if self.rest().starts_with(is_digit) {
            return Ok(self.number());
        }
        if self.rest().starts_with(starts_word) {
            self.skip_while(continues_word);
            return Ok(TokenKind::Word);
        }
        let (kind, length) = TokenKind::punctuation(self.rest().as_bytes())
            .ok_or_else(|| hints::stray_character(self.text, start))?;
        self.position += length;
        Ok(kind)
    }

    /// A `.` or `e` without digits is not part of the number: `1.e` reads a member.
    fn number(&mut self) -> TokenKind {
        let mut kind = TokenKind::Integer;
        self.skip_while(is_digit);
        for marks in [&["."][..], &["e", "e+", "e-", "E", "E+", "E-"]] {
            if marks.iter().any(|mark| self.eat_before(mark, is_digit)) {
                self.skip_while(is_digit);
                kind = TokenKind::Float;
            }
        }
        kind
    }

    /// A `/` continues the path only when a name follows at once: `@a/2` divides.
    fn reference(&mut self, start: usize) -> Result<TokenKind, SyntaxError> {
        let mut upward = false;
        while self.eat("../") {
            upward = true;
        }
        if self.rest().starts_with(starts_word) {
            self.skip_while(continues_word);
            while self.eat_before("/", starts_word) {
                self.skip_while(continues_word);
            }
        } else if upward {
            let span = Span::new(start, self.position);
            return Err(SyntaxError::new("expected a file name after `../`", span));
        }
        Ok(TokenKind::Reference)
    }

    /// Scans up to the closing quote, giving `closed`, or up to a `\(`, giving `interrupted`.
    fn string(
        &mut self,
        start: usize,
        closed: TokenKind,
        interrupted: TokenKind,
    ) -> Result<TokenKind, SyntaxError> {
        loop {
            self.skip_while(|c| !matches!(c, '"' | '\\' | '\n'));
            if self.eat("\"") {
                return Ok(closed);
            }
            if self.eat("\\(") {
                return Ok(interrupted);
            }
            if !(self.eat("\\\"") || self.eat("\\\\") || self.eat("\\")) {
                break;
            }
        }
        if closed == TokenKind::String {
            // In `"\(x"` the quote was meant to end the outer string.
            self.refuse_open_interpolation()?;
        }
        Err(SyntaxError::new("this string has no closing quote", Span::new(start, self.position))
            .hint("a string ends on the line where it starts; write a line break as `\\n`"))
    }

    fn refuse_open_interpolation(&self) -> Result<(), SyntaxError> {
        if self.open_strings == 0 {
            return Ok(());
        }
        let mut open = self.open.iter().map(|&index| self.tokens[index]);
        let string = open.rfind(|token| token.kind == TokenKind::StringStart);
        let span = string.map(|token| token.span).unwrap_or_default();
        Err(SyntaxError::new("a `\\(` in this string is not closed on its line", span))
    }

    fn innermost(&mut self) -> Option<&mut Token> {
        self.open.last().map(|&index| &mut self.tokens[index])
    }

    /// Brackets that do not match are left for the parser, which knows what it expected.
    fn push(&mut self, token: Token) -> Result<(), SyntaxError> {
        if token.kind.opens() {
            if self.open.len() == MAX_NESTING {
                return Err(SyntaxError::too_deep(token.span));
            }
            self.open.push(self.tokens.len());
            self.open_strings += usize::from(token.kind == TokenKind::StringStart);
        } else if token.kind.closes() {
            if let Some(index) = self.open.pop() {
                self.open_strings -= usize::from(self.tokens[index].kind == TokenKind::StringStart);
            }
        } else if token.kind == TokenKind::Arrow
            && let Some(open) = self.innermost()
            && open.kind == TokenKind::OpenGroup
        {
            open.kind = TokenKind::OpenFunction;
        }
        self.tokens.push(token);
        Ok(())
    }

    /// The end stands right after the last token, where whatever is missing belongs.
    fn finish(mut self) -> Vec<Token> {
        let end = self.tokens.last().map_or(0, |token| token.span.end);
        self.tokens.push(Token { kind: TokenKind::End, span: Span { start: end, end } });
        self.tokens
    }
}

/// White space within a line, and the byte-order marks that joining files leaves behind.
fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\x0b' | '\x0c' | '\u{feff}')
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_word(c: char) -> bool {
    starts_word(c) || is_digit(c)
}
