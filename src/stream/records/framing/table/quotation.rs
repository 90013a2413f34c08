//! Where a quoted cell ends, and whether its opening quote was meant as one.
//!
//! A quote that is never closed would take in the rows after it. So a cell may span lines only if
//! its closing quote comes soon enough, and stands at the end of a cell. Otherwise the opening quote
//! is a stray one, and its row ends with its line.
//!
//! The search stops at the next quote that is not doubled, and so at the next stray one at the
//! latest. However many there are, no byte is searched more than twice.

use memchr::memchr2;

use super::Dialect;
use crate::stream::records::framing::search::find;

/// The most bytes in a cell that spans lines, and so the most that a stray quote holds in memory.
pub(in crate::stream) const LONGEST_QUOTATION: usize = 16 << 20;

/// The search for a closing quote, which can pause at any byte.
pub(super) struct Quotation {
    pub start: usize,
    position: usize,
    pub has_escapes: bool,
    pub spans_lines: bool,
}

pub(super) enum Closing {
    At(usize),
    Never,
}

impl Quotation {
    #[inline(always)]
    pub fn at(start: usize) -> Self {
        Self { start, position: start + 1, has_escapes: false, spans_lines: false }
    }

    /// Notes that the text has lost its first `bytes`, which lay before the cell.
    pub fn forget(&mut self, bytes: usize) {
        (self.start, self.position) = (self.start - bytes, self.position - bytes);
    }

    /// Returns `None` if it takes more text.
    #[inline(always)]
    pub fn follow(&mut self, dialect: Dialect, text: &[u8], is_all: bool) -> Option<Closing> {
        let quote = text[self.start];
        let escape = dialect.escape.unwrap_or(quote);
        loop {
            self.position = if self.spans_lines {
                let rest = &text[self.position..];
                self.position + memchr2(quote, escape, rest).unwrap_or(rest.len())
            } else {
                find(text, self.position, |byte| {
                    (byte == quote) | (byte == escape) | dialect.line_ends.includes(byte)
                })
            };
            if self.spans_lines && self.position - self.start > LONGEST_QUOTATION {
                return Some(Closing::Never);
            }
            match text[self.position..] {
                [byte, ..] if dialect.line_ends.includes(byte) => self.spans_lines = true,
                [byte, next, ..] if byte != quote || next == quote => {
                    (self.position, self.has_escapes) = (self.position + 2, true);
                }
                [] | [_] if !is_all => return None,
                [byte, ..] if byte == quote => {
                    let rest = &text[self.position + 1..];
                    let is_meant = !self.spans_lines || ends_cell(rest, dialect, is_all)?;
                    return Some(if is_meant {
                        Closing::At(self.position)
                    } else {
                        Closing::Never
                    });
                }
                _ => return Some(Closing::Never),
            }
        }
    }
}

/// Whether nothing but spaces comes before the next cell or row.
fn ends_cell(rest: &[u8], dialect: Dialect, is_all: bool) -> Option<bool> {
    match rest.iter().find(|&&byte| byte != b' ' || byte == dialect.delimiter) {
        Some(byte) => Some([dialect.delimiter, b'\n', b'\r'].contains(byte)),
        None => is_all.then_some(true),
    }
}
