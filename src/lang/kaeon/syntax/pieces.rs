//! Cuts a line of ONE+ into texts and tokens, and deals with quotes, escapes and comments.

use std::mem;

use super::{Element, escaped, syntax_error};
use crate::source::{Finding, Span};

pub enum Piece {
    Element(Element),
    Token(Token),
}

/// What a token does to the level. `{` is two of these, and `,` is none.
pub enum Token {
    Deeper,
    Back,
    Remember,
    Restore(Span),
}

pub struct Pieces<'t> {
    source: &'t str,
    line_end: char,
    offset: usize,
    done: Vec<Piece>,
    /// The element being read.
    text: String,
    /// How much of the text is left after trimming.
    kept: usize,
    span: Option<Span>,
}

impl<'t> Pieces<'t> {
    /// The pieces from `offset` to the end of the line, and where the next line starts. A block
    /// comment carries the line on to the one in which it ends.
    pub fn of_line(
        source: &'t str,
        offset: usize,
        line_end: char,
    ) -> Result<(Vec<Piece>, usize), Finding> {
        let (done, text) = (Vec::new(), String::new());
        let mut pieces = Self { source, line_end, offset, done, text, kept: 0, span: None };
        while let Some(character) = pieces.next() {
            pieces.take(character)?;
        }
        pieces.cut([]);
        let rest = source[pieces.offset..].split_inclusive(line_end).next().unwrap_or_default();
        Ok((pieces.done, pieces.offset + rest.len()))
    }

    fn take(&mut self, character: char) -> Result<(), Finding> {
        let start = self.offset - character.len_utf8();
        let span = Span::new(start, self.offset);
        match character {
            ',' | '|' => self.cut([]),
            ':' => self.cut([Token::Deeper]),
            ';' => self.cut([Token::Back]),
            '(' => self.cut([Token::Remember]),
            '{' => self.cut([Token::Remember, Token::Deeper]),
            ')' | '}' => self.cut([Token::Restore(span)]),
            '[' | ']' => {
                let hint = format!("for a plain `{character}`, write `~{character}` or quote it");
                return Err(syntax_error(span, "preprocessor directives are not supported")
                    .hint(Some(hint)));
            }
            '#' => self.comment(start)?,
            _ if character.is_whitespace() => {
                self.text.extend((!self.text.is_empty()).then_some(character));
            }
            _ => {
                match character {
                    '~' => self.escape(),
                    '\'' => self.single_quoted(),
                    '"' => self.double_quoted(),
                    _ => self.text.push(character),
                }
                self.kept = self.text.len();
                self.span.get_or_insert(span).end = self.offset as u32;
            }
        }
        Ok(())
    }

    /// The next character, unless the line ends here.
    fn peek(&self) -> Option<char> {
        let rest = &self.source[self.offset..];
        rest.chars().next().filter(|&next| next != self.line_end && !rest.starts_with("\r\n"))
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.offset += character.len_utf8())
    }

    /// Ends the element being read.
    fn cut<const N: usize>(&mut self, tokens: [Token; N]) {
        let mut text = mem::take(&mut self.text);
        text.truncate(mem::take(&mut self.kept));
        if let Some(span) = self.span.take().filter(|_| !text.is_empty()) {
            self.done.push(Piece::Element(Element { text, span, children: Vec::new() }));
        }
        self.done.extend(tokens.map(Piece::Token));
    }

    fn comment(&mut self, start: usize) -> Result<(), Finding> {
        if self.peek() == Some('[') {
            let length = self.source[self.offset..].find("]#").ok_or_else(|| {
                syntax_error(Span::new(start, start + 2), "this comment is never closed by `]#`")
            })?;
            self.offset += length + "]#".len();
        } else {
            while self.next().is_some() {}
        }
        Ok(())
    }

    fn escape(&mut self) {
        let character = self.next().map_or('~', escaped);
        self.text.push(character);
    }

    fn single_quoted(&mut self) {
        while let Some(character) = self.next().filter(|&character| character != '\'') {
            self.text.push(character);
        }
    }

    fn double_quoted(&mut self) {
        self.text.push('"');
        while let Some(character) = self.next() {
            if character == '~' {
                self.escape();
                continue;
            }
            self.text.push(character);
            match (character, self.peek()) {
                ('"', _) => return,
                ('\\', Some(protected @ ('"' | '\\'))) => {
                    self.text.push(protected);
                    self.next();
                }
                _ => {}
            }
        }
    }
}
