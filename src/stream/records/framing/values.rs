//! The extents of JSON values that are not bound to lines.
//!
//! The JSON reader finds the end of a well-formed value fastest. Where it cannot, because the
//! value is malformed or has not all arrived, [`Brackets`] takes over. That agrees with the reader
//! on well-formed values, can pause at any byte, and confines damage to one record if it can.

use std::io;
use std::ops::Range;

use fusion_runtime::json::{self, Options};

use super::{find, skip_padding};
use crate::stream::common::error::invalid_data;
use crate::stream::input::BYTE_ORDER_MARK;

/// Values one after another, with any spacing.
pub(in crate::stream) struct ValueScanner {
    options: Options,
    /// The start of the next value, or of the padding before it.
    start: usize,
    unfinished: Option<Brackets>,
}

impl ValueScanner {
    pub fn new(options: Options) -> Self {
        Self { options, start: 0, unfinished: None }
    }

    pub fn cut(&mut self, text: &[u8], is_all: bool, extents: &mut Vec<Range<usize>>) -> usize {
        extents.extend(std::iter::from_fn(|| self.next(text, is_all)));
        let cut = std::mem::take(&mut self.start);
        if let Some(brackets) = &mut self.unfinished {
            brackets.position -= cut;
        }
        cut
    }

    pub fn next(&mut self, text: &[u8], is_all: bool) -> Option<Range<usize>> {
        let end = match &mut self.unfinished {
            Some(brackets) => brackets.follow(text, Until::Balanced),
            None => self.begin(text, is_all)?,
        };
        let end = end.or(is_all.then_some(text.len()))?;
        self.unfinished = None;
        Some(trimmed(text, std::mem::replace(&mut self.start, end)..end))
    }

    /// Starts on the next value, if there is one, and returns its end, if that is in sight.
    fn begin(&mut self, text: &[u8], is_all: bool) -> Option<Option<usize>> {
        self.start = skip_padding(text, self.start, self.options);
        let rest = &text[self.start..];
        if rest.is_empty() || !is_all && BYTE_ORDER_MARK.starts_with(rest) {
            return None;
        }
        if matches!(rest[0], b'{' | b'[' | b'"')
            && let Ok(end) = json::skip(text, self.start, self.options)
        {
            return Some(Some(end));
        }
        Some(self.unfinished.insert(Brackets::at(self.start)).follow(text, Until::Balanced))
    }
}

/// The elements of one top-level array.
pub(in crate::stream) struct ArrayScanner {
    options: Options,
    place: Place,
    /// Just past the last bracket or comma of the array itself.
    start: usize,
    unfinished: Option<Brackets>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Before,
    AfterBracket,
    AfterComma,
    Closed,
}

impl ArrayScanner {
    pub fn new(options: Options, after_comma: bool) -> Self {
        let place = if after_comma { Place::AfterComma } else { Place::Before };
        Self { options, place, start: 0, unfinished: None }
    }

    pub fn is_between_elements(&self) -> bool {
        self.place == Place::AfterComma
    }

    pub fn cut(
        &mut self,
        text: &[u8],
        is_all: bool,
        extents: &mut Vec<Range<usize>>,
    ) -> io::Result<usize> {
        let obstacle = self.scan(text, extents);
        // The elements before a fault go out first; the next call meets the fault again.
        let cut = std::mem::take(&mut self.start);
        if let Some(brackets) = &mut self.unfinished {
            brackets.position -= cut;
        }
        let is_open = matches!(self.place, Place::AfterBracket | Place::AfterComma);
        match obstacle {
            _ if cut > 0 => Ok(cut),
            Some(message) => Err(invalid_data(message)),
            None if is_all && is_open => Err(invalid_data("the array is never closed")),
            None => Ok(0),
        }
    }

    /// Goes as far as it can, and says what stopped it unless that was the end of the text.
    fn scan(&mut self, text: &[u8], extents: &mut Vec<Range<usize>>) -> Option<&'static str> {
        loop {
            if let Place::Before | Place::Closed = self.place {
                self.start = json::skip_space(text, self.start, self.options);
                match (self.place, *text.get(self.start)?) {
                    (Place::Before, b'[') => self.place = Place::AfterBracket,
                    (Place::Before, _) => return Some("--from array needs it to start with `[`"),
                    _ => return Some("text follows the array; for several, use --each"),
                }
                self.start += 1;
            }
            let end = self.find_separator(text)?;
            let element = trimmed(text, self.start..end);
            let is_last = text[end] == b']';
            if !(is_last && element.is_empty() && self.place == Place::AfterBracket) {
                extents.push(element);
            }
            self.place = if is_last { Place::Closed } else { Place::AfterComma };
            (self.start, self.unfinished) = (end + 1, None);
        }
    }

    fn find_separator(&mut self, text: &[u8]) -> Option<usize> {
        if self.unfinished.is_none()
            && let Ok(end) = json::skip(text, self.start, self.options)
            && let next = json::skip_space(text, end, self.options)
            && matches!(text.get(next), Some(b',' | b']'))
        {
            return Some(next);
        }
        self.unfinished.get_or_insert(Brackets::at(self.start)).follow(text, Until::Separator)
    }
}

fn trimmed(text: &[u8], extent: Range<usize>) -> Range<usize> {
    let part = &text[extent.clone()];
    let start = extent.start + part.iter().take_while(|&&byte| is_space(byte)).count();
    start..extent.end - text[start..extent.end].iter().rev().take_while(|&&b| is_space(b)).count()
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}

#[derive(Clone, Copy, PartialEq)]
enum Until {
    /// The end of the value.
    Balanced,
    /// The comma or bracket after an element.
    Separator,
}

/// Follows strings and nesting, and nothing else of JSON's grammar.
struct Brackets {
    position: usize,
    depth: usize,
    /// A bit for each of the innermost levels, set for an object.
    objects: u64,
    in_string: bool,
    /// The last byte passed one by one that was not white space; 0 at first.
    previous: u8,
}

impl Brackets {
    fn at(position: usize) -> Self {
        Self { position, depth: 0, objects: 0, in_string: false, previous: 0 }
    }

    fn follow(&mut self, text: &[u8], until: Until) -> Option<usize> {
        loop {
            if self.in_string {
                self.pass_string(text)?;
            }
            let is_outside = self.depth == 0;
            if is_outside && until == Until::Balanced && matches!(self.previous, b'"' | b'}' | b']')
            {
                return Some(self.position);
            }
            if !is_outside {
                let is_structural =
                    |byte| (byte == b'"') | (byte | 0x20 == b'{') | (byte | 0x20 == b'}');
                self.position = find(text, self.position, is_structural);
            }
            let byte = *text.get(self.position)?;
            let is_end = match until {
                Until::Separator => is_outside && matches!(byte, b',' | b']'),
                Until::Balanced if is_outside => {
                    self.previous != 0 && (is_space(byte) || matches!(byte, b'{' | b'[' | b'"'))
                }
                Until::Balanced => matches!(byte, b'{' | b'[') && self.starts_another(text),
            };
            if is_end {
                return Some(self.position);
            }
            self.pass(byte);
        }
    }

    /// Whether the bracket ahead starts a line where no value can stand. Then the record so far
    /// was cut off, and this is the next one.
    fn starts_another(&self, text: &[u8]) -> bool {
        let (before, in_object) = (&text[..self.position], self.objects & 1 == 1);
        let last = || before.trim_ascii_end().last();
        before.ends_with(b"\n")
            && !matches!((last(), in_object), (Some(b':' | b'['), _) | (Some(b','), false))
    }

    fn pass(&mut self, byte: u8) {
        self.position += 1;
        match byte {
            _ if is_space(byte) => return,
            b'"' => self.in_string = true,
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

    /// A line feed ends a string too, so that a missing quote does not turn the rest inside out.
    fn pass_string(&mut self, text: &[u8]) -> Option<()> {
        loop {
            self.position = find(text, self.position, |byte| {
                (byte == b'"') | (byte == b'\\') | (byte == b'\n')
            });
            if *text.get(self.position)? != b'\\' {
                (self.position, self.in_string) = (self.position + 1, false);
                return Some(());
            }
            self.position += if *text.get(self.position + 1)? == b'\n' { 1 } else { 2 };
        }
    }
}
