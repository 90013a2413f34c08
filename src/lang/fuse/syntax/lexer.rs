//! Text to tokens, line by line.
//!
//! Indentation becomes `Indent` and `Dedent`, except inside brackets, where lines are joined. A
//! string becomes a run of tokens, so that the parser reads `${…}` like any other expression.

use std::collections::HashMap;

use super::layout::Layout;
use super::syntax_error;
use super::token::{KEYWORDS, Kind, SIGNS, Token};
use crate::source::{Finding, Span, line_end};

#[derive(Default)]
pub struct Lexed<'a> {
    /// The last is `End`.
    pub tokens: Vec<Token<'a>>,
    /// The `##` comments, by the index of the token that follows each.
    pub docs: HashMap<usize, String>,
    pub errors: Vec<Finding>,
}

/// Cuts up `text`, which starts at byte `origin` of its file.
pub fn tokenize(text: &str, origin: usize) -> Lexed<'_> {
    let mut lexer = Lexer { text, origin, ..Lexer::default() };
    let mut start = 0;
    for line in text.split(line_end(text)) {
        (lexer.position, lexer.end) = (start, start + line.trim_end_matches(['\r', '\n']).len());
        start += line.len() + 1;
        if let Err(error) = lexer.line() {
            // Without its indentation, the rest of the file has no shape to check.
            lexer.give_up(error);
            return lexer.finish();
        }
    }
    if let Some(&index) = lexer.open.first() {
        let bracket = lexer.lexed.tokens[index];
        lexer.lexed.tokens.truncate(index);
        lexer.give_up(syntax_error(
            bracket.span,
            format!("this `{}` is never closed", bracket.text),
        ));
    }
    lexer.finish()
}

#[derive(Default)]
struct Lexer<'a> {
    text: &'a str,
    origin: usize,
    position: usize,
    /// Of the current line.
    end: usize,
    layout: Layout,
    /// The indices of the brackets, quotes and `${` that are still to be closed.
    open: Vec<usize>,
    /// The lines of the `##` comment that waits for a declaration.
    doc: Vec<&'a str>,
    lexed: Lexed<'a>,
}

impl<'a> Lexer<'a> {
    /// Fails only for bad indentation. After other errors it goes on with the next line.
    fn line(&mut self) -> Result<(), Finding> {
        let line = self.rest();
        let content = line.trim_start_matches([' ', '\t']);
        if content.is_empty() || content.starts_with('#') {
            if let Some(doc) = content.strip_prefix("##").filter(|_| self.open.is_empty()) {
                self.doc.push(doc.strip_prefix(' ').unwrap_or(doc).trim_end());
            }
            return Ok(());
        }
        if self.open.is_empty() {
            self.indentation(&line[..line.len() - content.len()])?;
        }
        let first = self.lexed.tokens.len();
        if let Err(error) = self.rest_of_line() {
            self.give_up(error);
            // Brackets from earlier lines may yet be closed, unless this line would have done so.
            self.open.retain(|&index| index < first);
            if line.trim_end().ends_with([')', ']', '}', ':']) {
                self.open.clear();
            }
        }
        if self.open.is_empty() {
            self.push(Kind::Newline, 0);
        }
        Ok(())
    }

    fn indentation(&mut self, indentation: &str) -> Result<(), Finding> {
        let span = self.span(indentation.len());
        let change = self.layout.enter_line(indentation);
        let (kind, count) = change.map_err(|message| syntax_error(span, message))?;
        self.position += indentation.len();
        (0..count).for_each(|_| self.push(kind, 0));
        if !self.doc.is_empty() {
            self.lexed.docs.insert(self.lexed.tokens.len(), self.doc.join("\n"));
            self.doc.clear();
        }
        Ok(())
    }

    fn rest_of_line(&mut self) -> Result<(), Finding> {
        let first = self.lexed.tokens.len();
        while self.position < self.end {
            if self.innermost().is_some_and(|token| token.kind == Kind::OpenQuote) {
                self.piece_of_string();
            } else if self.rest().starts_with('#') {
                break;
            } else {
                self.code()?;
            }
        }
        let mut open = self.open.iter().rev().take_while(|&&index| index >= first);
        match open.find(|&&index| self.lexed.tokens[index].kind != Kind::Sign) {
            Some(&index) => {
                let Token { text, span, .. } = self.lexed.tokens[index];
                Err(syntax_error(span, format!("this `{text}` is not closed on its line")))
            }
            None => Ok(()),
        }
    }

    fn code(&mut self) -> Result<(), Finding> {
        let rest = self.rest();
        let word = &rest[..word_length(rest)];
        if rest.starts_with([' ', '\t']) {
            self.position += 1;
        } else if rest.starts_with('"') {
            self.push_opening(Kind::OpenQuote, 1);
        } else if rest.starts_with(|first: char| first.is_ascii_digit()) {
            let fraction = rest[word.len()..].strip_prefix('.');
            let fraction = fraction.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            self.push(Kind::Number, word.len() + fraction.map_or(0, |rest| 1 + word_length(rest)));
        } else if !word.is_empty() {
            self.push(
                if KEYWORDS.contains(&word) { Kind::Keyword } else { Kind::Name },
                word.len(),
            );
        } else {
            match SIGNS.iter().copied().find(|sign| rest.starts_with(sign)) {
                Some("(" | "[" | "{") => self.push_opening(Kind::Sign, 1),
                Some(bracket @ (")" | "]" | "}")) => self.close(bracket)?,
                Some(sign) => self.push(Kind::Sign, sign.len()),
                None => return Err(self.stray_character()),
            }
        }
        Ok(())
    }

    fn close(&mut self, bracket: &str) -> Result<(), Finding> {
        let kind = match (self.innermost().map(|token| token.text), bracket) {
            (Some("("), ")") | (Some("["), "]") | (Some("{"), "}") => Kind::Sign,
            (Some("${"), "}") => Kind::CloseInterpolation,
            (open, _) => {
                let closed = open.map_or("nothing".to_owned(), |open| format!("a `{open}`"));
                return Err(syntax_error(
                    self.span(1),
                    format!("this `{bracket}` closes {closed}"),
                ));
            }
        };
        self.open.pop();
        self.push(kind, 1);
        Ok(())
    }

    fn piece_of_string(&mut self) {
        let rest = self.rest();
        if rest.starts_with('"') {
            self.open.pop();
            self.push(Kind::CloseQuote, 1);
        } else if rest.starts_with("${") {
            self.push_opening(Kind::OpenInterpolation, 2);
        } else if let Some(length) = placeholder_length(rest) {
            self.push(Kind::Placeholder, length);
        } else {
            self.push(Kind::Text, text_length(rest));
        }
    }

    fn stray_character(&self) -> Finding {
        let character = self.rest().chars().next().unwrap_or_default();
        let hint = match character {
            '\'' | '`' | '“' | '”' | '‘' | '’' => {
                Some("strings stand between plain double quotes")
            }
            '&' => Some("write `and`"),
            '|' => Some("write `or`"),
            ';' => Some("each statement takes a line of its own, and ends with it"),
            _ => None,
        };
        let message = if character.is_ascii_graphic() {
            format!("unexpected character `{character}`")
        } else {
            format!("unexpected character U+{:04X}", u32::from(character))
        };
        syntax_error(self.span(character.len_utf8()), message).hint(hint.map(str::to_owned))
    }

    fn give_up(&mut self, error: Finding) {
        self.lexed.errors.push(error);
        self.push(Kind::Invalid, 0);
    }

    fn finish(mut self) -> Lexed<'a> {
        self.position = self.text.trim_end().len();
        (0..self.layout.open_blocks()).for_each(|_| self.push(Kind::Dedent, 0));
        self.push(Kind::End, 0);
        self.lexed
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..self.end]
    }

    fn innermost(&self) -> Option<Token<'a>> {
        self.open.last().map(|&index| self.lexed.tokens[index])
    }

    fn span(&self, length: usize) -> Span {
        let start = self.origin + self.position;
        Span::new(start, start + length)
    }

    fn push(&mut self, kind: Kind, length: usize) {
        let text = &self.text[self.position..self.position + length];
        self.lexed.tokens.push(Token { kind, text, span: self.span(length) });
        self.position += length;
    }

    fn push_opening(&mut self, kind: Kind, length: usize) {
        self.open.push(self.lexed.tokens.len());
        self.push(kind, length);
    }
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_word_character(character)).unwrap_or(text.len())
}

/// Of the `{name}` or `{name.field}` that `text` starts with.
fn placeholder_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('{')?;
    let (path, rest) = inside.split_at(inside.find(|c| !is_word_character(c) && c != '.')?);
    let is_name = |word: &str| word.starts_with(|first: char| !first.is_ascii_digit());
    (rest.starts_with('}') && path.split('.').all(is_name)).then_some(path.len() + 2)
}

/// Up to the next character, after the first, that may mean something in a string.
fn text_length(text: &str) -> usize {
    let mut characters = text.char_indices();
    while let Some((index, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '"' | '$' | '{' if index > 0 => return index,
            _ => {}
        }
    }
    text.len()
}

/// The characters that a `Text` token stands for.
pub fn unescape(text: &str) -> impl Iterator<Item = char> {
    let mut characters = text.chars();
    std::iter::from_fn(move || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            'r' => '\r',
            other => other,
        }),
        other => Some(other),
    })
}
