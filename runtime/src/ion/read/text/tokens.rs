//! White space, comments, and the classes of bytes that tokens are made of.

use super::TextPass;
use crate::Value;
use crate::ion::read::error::{Step, describe_first, fault};

/// A set of bytes.
pub(in crate::ion) struct Class([bool; 256]);

impl Class {
    const fn of(members: &[u8]) -> Self {
        Self([false; 256]).and(members)
    }

    const fn and(mut self, members: &[u8]) -> Self {
        let mut index = 0;
        while index < members.len() {
            self.0[members[index] as usize] = true;
            index += 1;
        }
        self
    }

    #[inline(always)]
    pub fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }
}

const SPACES: &[u8] = b" \t\n\r\x0B\x0C";
const ALPHANUMERICS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

pub(in crate::ion) static SPACE: Class = Class::of(SPACES);
pub(in crate::ion) static IDENTIFIER: Class = Class::of(ALPHANUMERICS).and(b"_$");
pub(in crate::ion) static OPERATOR: Class = Class::of(b"!#%&*+-./;<=>?@^`|~");
/// What numbers and timestamps are made of.
pub(in crate::ion) static NUMERIC: Class = Class::of(ALPHANUMERICS).and(b"_.+-:");
/// What may follow one, besides a comment and the end of the input.
pub(super) static STOP: Class = Class::of(SPACES).and(b"{}[](),\"'");

/// The value of an identifier that is not a symbol.
#[inline(always)]
pub(in crate::ion) fn keyword(identifier: &[u8]) -> Option<Value> {
    match identifier {
        b"null" => Some(Value::NULL),
        b"true" => Some(Value::TRUE),
        b"false" => Some(Value::FALSE),
        b"nan" => Some(f64::NAN.into()),
        _ => None,
    }
}

impl TextPass<'_, '_> {
    #[inline(always)]
    pub(super) fn get(&mut self, at: usize) -> Option<u8> {
        self.window.get(self.heap, at)
    }

    /// Whether `text` stands at `at`. It waits for no byte after the first that differs.
    #[inline(always)]
    pub(super) fn has(&mut self, at: usize, text: &[u8]) -> bool {
        text.iter().zip(at..).all(|(&byte, at)| self.get(at) == Some(byte))
    }

    /// The end of the run of `class` that starts at `at`.
    #[inline(always)]
    pub(super) fn pass_all(&mut self, mut at: usize, class: &Class) -> usize {
        while self.get(at).is_some_and(|byte| class.has(byte)) {
            at += 1;
        }
        at
    }

    /// The offset and the first byte of the next token.
    #[inline(always)]
    pub(super) fn token(&mut self, mut at: usize) -> Step<(usize, Option<u8>)> {
        loop {
            match self.get(at) {
                Some(b'/') if self.is_comment(at) => at = self.pass_comment(at)?,
                Some(byte) if SPACE.has(byte) => at += 1,
                first => return Ok((at, first)),
            }
        }
    }

    pub(super) fn is_comment(&mut self, at: usize) -> bool {
        self.get(at) == Some(b'/') && matches!(self.get(at + 1), Some(b'/' | b'*'))
    }

    #[inline(never)]
    pub(super) fn pass_comment(&mut self, start: usize) -> Step {
        let mut end = start + 2;
        if self.get(start + 1) == Some(b'/') {
            while !matches!(self.get(end), None | Some(b'\n' | b'\r')) {
                end += 1;
            }
        } else {
            while !self.has(end, b"*/") {
                if self.get(end).is_none() {
                    return fault(start, "this comment is never closed");
                }
                end += 1;
            }
            end += 2;
        }
        self.check_utf8(start, end)?;
        Ok(end)
    }

    /// Whether a number may end at `at`.
    #[inline(always)]
    pub(super) fn is_stop(&mut self, at: usize) -> bool {
        self.get(at).is_none_or(|byte| STOP.has(byte)) || self.is_comment(at)
    }

    pub(super) fn check_utf8(&self, start: usize, end: usize) -> Step<()> {
        let text = &self.window.ready()[start..end];
        simdutf8::compat::from_utf8(text).map(drop).or_else(|error| {
            let valid = error.valid_up_to();
            fault(start + valid, format!("invalid UTF-8 at the byte 0x{:02X}", text[valid]))
        })
    }

    #[cold]
    #[inline(never)]
    pub(super) fn expected<T>(&mut self, at: usize, what: &str) -> Step<T> {
        let width = self.get(at).map_or(0, |first| first.leading_ones().min(4) as usize);
        self.get(at + width.saturating_sub(1));
        let found = describe_first(self.window.ready().get(at..).unwrap_or_default());
        fault(at, format!("expected {what}, found {found}"))
    }
}
