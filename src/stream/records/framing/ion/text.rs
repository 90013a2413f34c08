//! Following strings, comments and nesting, and as little else of Ion's grammar as tells where a
//! top-level value ends.
//!
//! This agrees with the reader on well-formed text, and can pause at any byte. A record that it
//! sees to be damaged goes on until a line begins with something that a value could.

use std::ops::Range;

use memchr::{memchr, memmem};

use super::nested::{Nesting, starts_another};
use crate::stream::records::framing::LineEnds;
use crate::stream::records::framing::search::find;

const LONG_QUOTE: &[u8] = b"'''";

#[derive(Default)]
pub(super) struct TextScanner {
    position: usize,
    within: Within,
    nesting: Nesting,
    /// Where the value starts, once one has.
    start: Option<usize>,
    pending: Pending,
    /// Where the last token at the top level ended.
    token_end: usize,
    /// The extent of the last comment, or as much of it as has been passed.
    comment: Range<usize>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Structure,
    /// With the quote.
    ShortText(u8),
    LongString,
    /// With its length so far. Words and numbers are followed only at the top level.
    Word(usize),
    Number,
    LineComment,
    BlockComment,
    Damage,
}

/// A token at the top level that is the end of the value, unless the next one shows otherwise.
#[derive(Clone, Copy, Default, PartialEq)]
enum Pending {
    #[default]
    Nothing,
    Symbol,
    LongString,
}

/// The text so far, and whether that is all.
#[derive(Clone, Copy)]
pub(super) struct Text<'t> {
    pub bytes: &'t [u8],
    pub is_all: bool,
}

impl Text<'_> {
    /// Whether `expected` stands at `at`, unless more text must tell.
    fn has(self, at: usize, expected: &[u8]) -> Option<bool> {
        let rest = &self.bytes[at..];
        (self.is_all || rest.len() >= expected.len() || !expected.starts_with(rest))
            .then(|| rest.starts_with(expected))
    }

    fn comment_at(self, at: usize) -> Option<Option<Within>> {
        let line = self.has(at, b"//")?.then_some(Within::LineComment);
        Some(line.or(self.has(at, b"/*")?.then_some(Within::BlockComment)))
    }
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(super) fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$')
}

/// Whether `byte` can come only after a part of a value, and so cannot begin one.
pub(super) fn follows_a_part(byte: u8) -> bool {
    matches!(byte, b',' | b':' | b']' | b'}' | b')')
}

/// What a step gives: nothing if it needs more text, and else the end of the value if it got there.
type Step = Option<Option<usize>>;

const GO_ON: Step = Some(None);

impl TextScanner {
    /// The next value, if all of it is there.
    pub fn next(&mut self, bytes: &[u8], is_all: bool) -> Option<Range<usize>> {
        let text = Text { bytes, is_all };
        let end = loop {
            match self.step(text) {
                Some(Some(end)) => break end,
                Some(None) => {}
                None if is_all => break self.finish(bytes),
                None => return None,
            }
        };
        (self.within, self.pending) = Default::default();
        self.nesting.clear();
        let start = self.start.take()?;
        let blank = bytes[start..end].iter().rev().take_while(|&&byte| is_space(byte)).count();
        Some(start..end - blank)
    }

    /// Forgets the text that it is done with, and returns its length.
    pub fn cut(&mut self) -> usize {
        let is_in_comment = self.within != Within::Structure;
        let cut =
            self.start.unwrap_or(if is_in_comment { self.comment.start } else { self.position });
        let Self { position, start, token_end, comment, .. } = self;
        for offset in
            [position, token_end, &mut comment.start, &mut comment.end].into_iter().chain(start)
        {
            *offset = offset.saturating_sub(cut);
        }
        cut
    }

    /// The end of whatever value is under way when the text ends.
    fn finish(&mut self, bytes: &[u8]) -> usize {
        self.position = bytes.len();
        if self.within == Within::BlockComment {
            self.start.get_or_insert(self.comment.start);
        } else if self.pending != Pending::Nothing {
            return self.token_end;
        }
        bytes.len()
    }

    fn step(&mut self, text: Text) -> Step {
        match self.within {
            Within::Structure if self.nesting.is_empty() => self.step_at_top(text),
            Within::Structure => self.step_inside(text),
            Within::ShortText(quote) => self.pass_short_text(text, quote),
            Within::LongString => self.pass_long_string(text),
            Within::Word(length) => self.pass_word(text, length),
            Within::Number => self.pass_number(text),
            Within::LineComment | Within::BlockComment => self.pass_comment(text),
            Within::Damage => self.pass_damage(text),
        }
    }

    fn enter(&mut self, within: Within, opening: usize) -> Step {
        (self.within, self.position) = (within, self.position + opening);
        GO_ON
    }

    fn enter_comment(&mut self, comment: Within) -> Step {
        self.comment = self.position..self.position;
        self.enter(comment, 2)
    }

    fn enter_quotes(&mut self, text: Text, quote: u8) -> Step {
        match text.has(self.position, LONG_QUOTE)? {
            true => self.enter(Within::LongString, LONG_QUOTE.len()),
            false => self.enter(Within::ShortText(quote), 1),
        }
    }

    /// Notes that a token ends here, which at the top level may be the end of the value.
    fn end_token(&mut self, pending: Pending) -> Step {
        self.within = Within::Structure;
        if !self.nesting.is_empty() {
            return GO_ON;
        }
        (self.pending, self.token_end) = (pending, self.position);
        Some((pending == Pending::Nothing).then_some(self.position))
    }

    fn step_at_top(&mut self, text: Text) -> Step {
        let (at, byte) = (self.position, *text.bytes.get(self.position)?);
        if is_space(byte) {
            return self.enter(Within::Structure, 1);
        }
        if let Some(comment) = text.comment_at(at)? {
            return self.enter_comment(comment);
        }
        let ends_annotation = self.pending == Pending::Symbol && text.has(at, b"::")?;
        let is_long = text.has(at, LONG_QUOTE)?;
        match self.pending {
            Pending::Nothing => {}
            Pending::LongString if is_long => {}
            // It is an annotation, or else a part of something that is damaged.
            _ if follows_a_part(byte) => {}
            _ => return Some(Some(self.token_end)),
        }
        self.pending = Pending::Nothing;
        self.start.get_or_insert(at);
        match byte {
            _ if ends_annotation => self.enter(Within::Structure, 2),
            b'{' | b'[' | b'(' => {
                self.nesting.open(byte);
                self.enter(Within::Structure, 1)
            }
            b'"' | b'\'' => self.enter_quotes(text, byte),
            b'0'..=b'9' | b'-' | b'+' => self.enter(Within::Number, 1),
            _ if is_in_word(byte) => self.enter(Within::Word(0), 0),
            _ => self.enter(Within::Damage, 0),
        }
    }

    fn step_inside(&mut self, text: Text) -> Step {
        if self.nesting.pass_ordinary(text.bytes, &mut self.position) {
            return self.enter(Within::ShortText(b'"'), 0);
        }
        let (at, byte) = (self.position, *text.bytes.get(self.position)?);
        match byte {
            b'"' | b'\'' => return self.enter_quotes(text, byte),
            b'/' if !self.nesting.is_in_lob() => {
                if let Some(comment) = text.comment_at(at)? {
                    return self.enter_comment(comment);
                }
            }
            b'{' if text.bytes[at - 1] == b'{' => self.nesting.open_lob(),
            b'{' | b'[' | b'(' => self.nesting.open(byte),
            b'}' | b']' | b')' if !self.nesting.close(byte) => {
                return self.enter(Within::Damage, 0);
            }
            b'}' | b']' | b')' => {
                self.position += 1;
                return self.end_token(Pending::Nothing);
            }
            b'\n' if starts_another(&self.nesting, text, self.comment.end..at)? => {
                return Some(Some(at));
            }
            _ => {}
        }
        self.enter(Within::Structure, 1)
    }

    /// A line feed ends it too, so that a missing quote does not turn the rest inside out.
    fn pass_short_text(&mut self, Text { bytes, is_all }: Text, quote: u8) -> Step {
        self.position =
            find(bytes, self.position, |byte| (byte == quote) | (byte == b'\\') | (byte == b'\n'));
        match bytes[self.position..] {
            [] | [b'\\'] => None,
            [b'\\', b'\r'] if !is_all => None,
            [b'\\', b'\r', b'\n', ..] => self.enter(self.within, 3),
            [b'\\', ..] => self.enter(self.within, 2),
            [b'\n', ..] => self.enter(Within::Damage, 0),
            _ => {
                self.position += 1;
                self.end_token(if quote == b'"' { Pending::Nothing } else { Pending::Symbol })
            }
        }
    }

    fn pass_long_string(&mut self, text: Text) -> Step {
        self.position = find(text.bytes, self.position, |byte| (byte == b'\'') | (byte == b'\\'));
        match text.bytes[self.position..] {
            [] | [b'\\'] => None,
            [b'\\', ..] => self.enter(self.within, 2),
            _ if !text.has(self.position, LONG_QUOTE)? => self.enter(self.within, 1),
            _ => {
                self.position += LONG_QUOTE.len();
                self.end_token(Pending::LongString)
            }
        }
    }

    fn pass_word(&mut self, text: Text, length: usize) -> Step {
        let byte = *text.bytes.get(self.position)?;
        if is_in_word(byte) || byte == b'.' {
            return self.enter(Within::Word(length + 1), 1);
        }
        let word = &text.bytes[self.position - length..self.position];
        let is_keyword =
            matches!(word, b"null" | b"true" | b"false" | b"nan") || word.starts_with(b"null.");
        self.end_token(if is_keyword && !follows_a_part(byte) {
            Pending::Nothing
        } else {
            Pending::Symbol
        })
    }

    fn pass_number(&mut self, text: Text) -> Step {
        let byte = *text.bytes.get(self.position)?;
        if byte != b':' && follows_a_part(byte) {
            return self.enter(Within::Damage, 0);
        }
        if is_space(byte) || b"{[(\"'".contains(&byte) || text.comment_at(self.position)?.is_some()
        {
            return self.end_token(Pending::Nothing);
        }
        self.enter(Within::Number, 1)
    }

    fn pass_comment(&mut self, Text { bytes, .. }: Text) -> Step {
        if self.within == Within::LineComment {
            self.position = LineEnds::Any.find(bytes, self.position);
            bytes.get(self.position)?;
        } else if let Some(length) = memmem::find(&bytes[self.position..], b"*/") {
            self.position += length + 2;
        } else {
            self.position = self.position.max(bytes.len() - 1);
            return None;
        }
        self.comment.end = self.position;
        self.enter(Within::Structure, 0)
    }

    fn pass_damage(&mut self, Text { bytes, .. }: Text) -> Step {
        let rest = &bytes[self.position..];
        self.position += memchr(b'\n', rest).unwrap_or(rest.len());
        match *bytes.get(self.position + 1)? {
            next if is_space(next) || follows_a_part(next) => self.enter(Within::Damage, 1),
            _ => Some(Some(self.position)),
        }
    }
}
