//! Following strings, comments and nesting, and nothing else of JSON's grammar.
//!
//! This agrees with the reader on well-formed values, can pause at any byte, and confines damage
//! to one record if it can.

use fusion_runtime::json::Options;
use memchr::memmem;

use super::padding::{RECORD_SEPARATOR, is_space};
use crate::stream::records::framing::LineEnds;
use crate::stream::records::framing::search::find;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    /// The end of the value.
    Balanced,
    /// The next comma or `]`.
    EndOfElement,
    /// The next comma, `]` or `}`.
    EndOfItem,
}

pub(super) struct Brackets {
    until: Until,
    lenient: bool,
    position: usize,
    within: Within,
    depth: usize,
    /// A bit for each of the innermost levels, set for an object.
    objects: u64,
    /// The last byte passed one by one that was not white space; 0 at first.
    previous: u8,
    /// Where the last comment ended, and the last byte before it that was not white space.
    comment: (usize, u8),
}

#[derive(Clone, Copy)]
enum Within {
    Structure,
    String,
    LineComment,
    BlockComment,
}

impl Brackets {
    pub fn new(position: usize, until: Until, options: Options) -> Self {
        Self {
            until,
            lenient: options.lenient,
            position,
            within: Within::Structure,
            depth: 0,
            objects: 0,
            previous: 0,
            comment: (position, 0),
        }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// Notes that the text has lost its first `bytes`, which have been passed.
    pub fn forget(&mut self, bytes: usize) {
        self.position -= bytes;
        self.comment.0 = self.comment.0.saturating_sub(bytes);
    }

    /// Goes on to the end, or returns `None` if the text ends first.
    pub fn follow(&mut self, text: &[u8]) -> Option<usize> {
        loop {
            match self.within {
                Within::Structure => {}
                Within::String => self.pass_string(text)?,
                Within::LineComment | Within::BlockComment => self.pass_comment(text)?,
            }
            self.within = Within::Structure;
            if self.depth > 0 {
                self.position = find(text, self.position, |byte| {
                    let is_bracket = (byte | 0x20 == b'{') | (byte | 0x20 == b'}');
                    is_bracket | (byte == b'"') | (byte == b'/') | (byte == RECORD_SEPARATOR)
                });
            } else if self.until == Until::Balanced && matches!(self.previous, b'"' | b'}' | b']') {
                return Some(self.position);
            }
            let byte = *text.get(self.position)?;
            let comment = match (byte, text.get(self.position + 1)) {
                (b'/', None) => return None,
                (b'/', Some(b'/')) => Some(Within::LineComment),
                (b'/', Some(b'*')) => Some(Within::BlockComment),
                _ => None,
            };
            if self.ends_before(byte, self.lenient && comment.is_some(), text) {
                return Some(self.position);
            }
            match comment {
                Some(comment) if self.lenient => self.open_comment(comment, text),
                // It fails as one record, so that no word of it is taken for a value.
                Some(_) if self.until == Until::Balanced && self.previous == 0 => {
                    self.open_comment(Within::LineComment, text);
                    self.previous = byte;
                }
                _ => self.pass(byte),
            }
        }
    }

    fn ends_before(&self, byte: u8, is_comment: bool, text: &[u8]) -> bool {
        match (self.until, self.depth) {
            (Until::EndOfElement, 0) => matches!(byte, b',' | b']'),
            (Until::EndOfItem, 0) => matches!(byte, b',' | b']' | b'}'),
            (Until::Balanced, 0) => {
                let is_padding = is_space(byte) || is_comment || self.lenient && byte == 0;
                self.previous != 0
                    && (is_padding || matches!(byte, b'{' | b'[' | b'"' | RECORD_SEPARATOR))
            }
            (Until::Balanced, _) => {
                byte == RECORD_SEPARATOR || matches!(byte, b'{' | b'[') && self.starts_another(text)
            }
            _ => false,
        }
    }

    /// Whether the bracket ahead starts a line where no value can stand. Then the record so far
    /// was cut off, and this is the next one.
    fn starts_another(&self, text: &[u8]) -> bool {
        let in_object = self.objects & 1 == 1;
        text[..self.position].ends_with(b"\n")
            && !matches!((self.last_byte(text), in_object), (b':' | b'[', _) | (b',', false))
    }

    /// The last byte before the position that is neither white space nor in a comment.
    fn last_byte(&self, text: &[u8]) -> u8 {
        let (end, before) = self.comment;
        text[end..self.position].trim_ascii_end().last().copied().unwrap_or(before)
    }

    fn pass(&mut self, byte: u8) {
        self.position += 1;
        match byte {
            _ if is_space(byte) => return,
            b'"' => self.within = Within::String,
            b'{' | b'[' => {
                self.depth += 1;
                self.objects = self.objects << 1 | u64::from(byte == b'{');
            }
            b'}' | b']' => {
                self.depth = self.depth.saturating_sub(1);
                self.objects >>= 1;
            }
            _ => {}
        }
        self.previous = byte;
    }

    /// A line feed or a record separator ends a string too, so that a missing quote does not turn
    /// the rest inside out.
    fn pass_string(&mut self, text: &[u8]) -> Option<()> {
        let is_break = |byte| (byte == b'\n') | (byte == RECORD_SEPARATOR);
        loop {
            self.position =
                find(text, self.position, |byte| (byte == b'"') | (byte == b'\\') | is_break(byte));
            let byte = *text.get(self.position)?;
            if byte != b'\\' {
                self.position += usize::from(byte != RECORD_SEPARATOR);
                return Some(());
            }
            self.position += if is_break(*text.get(self.position + 1)?) { 1 } else { 2 };
        }
    }

    fn open_comment(&mut self, comment: Within, text: &[u8]) {
        self.comment.1 = self.last_byte(text);
        (self.position, self.within) = (self.position + 2, comment);
    }

    fn pass_comment(&mut self, text: &[u8]) -> Option<()> {
        if let Within::LineComment = self.within {
            self.position = LineEnds::Any.find(text, self.position);
            text.get(self.position)?;
        } else if let Some(length) = memmem::find(&text[self.position..], b"*/") {
            self.position += length + 2;
        } else {
            self.position = self.position.max(text.len().saturating_sub(1));
            return None;
        }
        self.comment.0 = self.position;
        Some(())
    }
}
