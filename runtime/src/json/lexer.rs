//! Validating the tokens of JSON.
//!
//! Each method takes the offset at which a token starts and returns the offset after it, so the
//! position stays in a register. Past its end the text reads as zero bytes, which no token holds:
//! running out of input needs no test of its own.

use std::hint::cold_path;
use std::str;

use super::Options;
use super::error::{Cause, Step};
use super::scanner::{Scanner, WIDTH, Window, repeated};

pub(super) struct Lexer<'t, S> {
    text: &'t [u8],
    /// A window that starts before this offset lies wholly in the text.
    windows_end: usize,
    /// Stands in for a window that does not.
    last_window: Window,
    options: Options,
    pub scanner: S,
    /// There was white space, or an escape that the writer may spell in another way.
    pub untidy: bool,
    /// There was something that reads as other than it says, so the text cannot be passed on.
    pub misleading: bool,
}

/// Where the parts of a number end. A part that is absent ends where the one before it does.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub sign_end: usize,
    pub whole_end: usize,
    pub fraction_end: usize,
    pub end: usize,
}

/// What comes after an element or member.
pub(super) enum Next {
    /// Another starts at this offset.
    Item(usize),
    /// The array or object ends before this offset.
    End(usize),
}

impl<'t, S: Scanner> Lexer<'t, S> {
    #[inline(always)]
    pub fn new(text: &'t [u8], options: Options, scanner: S) -> Self {
        let windows_end = text.len().saturating_sub(WIDTH - 1);
        let last_window = [0; WIDTH];
        Self { text, windows_end, last_window, options, scanner, untidy: false, misleading: false }
    }

    #[inline(always)]
    pub fn text(&self) -> &'t [u8] {
        self.text
    }

    #[inline(always)]
    pub fn byte(&self, at: usize) -> u8 {
        if let Some(&byte) = self.text.get(at) {
            return byte;
        }
        cold_path();
        0
    }

    #[inline(always)]
    pub fn window(&mut self, at: usize) -> &Window {
        if at < self.windows_end {
            // SAFETY: `new` chose `windows_end` so that a whole window follows such an offset.
            unsafe { &*self.text.as_ptr().add(at).cast() }
        } else {
            self.padded_window(at)
        }
    }

    #[cold]
    #[inline(never)]
    fn padded_window(&mut self, at: usize) -> &Window {
        let rest = self.text.get(at..).unwrap_or_default();
        self.last_window = [0; WIDTH];
        self.last_window[..rest.len()].copy_from_slice(rest);
        &self.last_window
    }

    /// The eight bytes at `at`, the first of them lowest.
    #[inline(always)]
    pub fn word(&mut self, at: usize) -> u64 {
        u64::from_le_bytes(self.window(at).as_chunks().0[0])
    }

    /// Passes any white space.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn space(&mut self, at: usize) -> usize {
        let byte = self.byte(at);
        if byte > b' ' {
            return at;
        }
        self.untidy = true;
        if byte == b' ' && self.byte(at + 1) > b' ' { at + 1 } else { self.long_space(at) }
    }

    #[inline(always)]
    fn long_space(&mut self, mut at: usize) -> usize {
        self.scanner.call(
            self,
            #[inline(always)]
            move |lexer| loop {
                match lexer.byte(at) {
                    b'\n' if lexer.options.lines => return at,
                    b' ' | b'\t' | b'\r' | b'\n' => {}
                    _ => return at,
                }
                at += 1 + lexer.scanner.common_prefix(lexer.window(at + 1), &[b' '; WIDTH]);
            },
        )
    }

    /// Passes the opening bracket at `at`, which `close` ends.
    #[inline(always)]
    pub fn open(&mut self, at: usize, close: u8) -> Next {
        let at = self.space(at + 1);
        if self.byte(at) == close { Next::End(at + 1) } else { Next::Item(at) }
    }

    /// Passes the comma or the `close` after an item.
    #[inline(always)]
    pub fn separator(&mut self, mut at: usize, close: u8) -> Step<Next> {
        loop {
            match self.byte(at) {
                b',' => return Ok(Next::Item(self.space(at + 1))),
                byte if byte == close => return Ok(Next::End(at + 1)),
                _ => cold_path(),
            }
            let after = self.space(at);
            match close {
                _ if after > at => at = after,
                b'}' => return Cause::ExpectedCommaOrBrace.at(at),
                _ => return Cause::ExpectedCommaOrBracket.at(at),
            }
        }
    }

    /// Passes a key, as [`Lexer::string`] does.
    #[inline(always)]
    pub fn key(&mut self, at: usize) -> Step<(usize, bool)> {
        if self.byte(at) == b'"' { self.string(at) } else { Cause::ExpectedKey.at(at) }
    }

    /// Passes a colon and the white space around it.
    #[inline(always)]
    pub fn colon(&mut self, mut at: usize) -> Step {
        if self.byte(at) != b':' {
            cold_path();
            at = self.space(at);
            if self.byte(at) != b':' {
                return Cause::ExpectedColon.at(at);
            }
        }
        Ok(self.space(at + 1))
    }

    /// Passes a value that has no quotes or brackets, and whose first byte is `first`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_or_keyword(&mut self, at: usize, first: u8) -> Step {
        if self.starts_number(at, first) {
            Ok(self.number(at)?.end)
        } else {
            self.keyword(at, first)
        }
    }

    /// Passes the string whose quote is at `at`, and tells whether its bytes are its text.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn string(&mut self, at: usize) -> Step<(usize, bool)> {
        let stop = self.find(at + 1, S::find_escaped_or_wide);
        if self.byte(stop) == b'"' {
            return Ok((stop + 1, true));
        }
        self.scanner.call(
            self,
            #[inline(always)]
            move |lexer| lexer.rest_of_string(stop),
        )
    }

    #[inline(always)]
    fn rest_of_string(&mut self, mut at: usize) -> Step<(usize, bool)> {
        let mut is_plain = true;
        loop {
            match self.byte(at) {
                b'"' => return Ok((at + 1, is_plain)),
                b'\\' => {
                    is_plain = false;
                    let after = self.escape(at + 1)?;
                    at = self.find(after, S::find_escaped_or_wide);
                }
                0x80.. => {
                    let end = self.find(at, S::find_escaped);
                    if simdutf8::basic::from_utf8(&self.text[at..end]).is_err() {
                        self.tolerate_invalid_utf8(at, end)?;
                        is_plain = false;
                    }
                    at = end;
                }
                _ => return Cause::ExpectedQuote.at(at),
            }
        }
    }

    /// The first byte from `at` on that `search` finds. It must find a zero.
    #[inline(always)]
    pub fn find(&mut self, mut at: usize, search: fn(S, &Window) -> Option<usize>) -> usize {
        loop {
            match search(self.scanner, self.window(at)) {
                Some(index) => return at + index,
                None => at += WIDTH,
            }
        }
    }

    /// Passes what follows a backslash.
    #[inline(always)]
    fn escape(&mut self, at: usize) -> Step {
        match self.byte(at) {
            b'"' | b'\\' | b'b' | b'f' | b'n' | b'r' | b't' => Ok(at + 1),
            b'/' => {
                self.untidy = true;
                Ok(at + 1)
            }
            b'u' => {
                self.untidy = true;
                let bad = (at + 1..at + 5).find(|&digit| !self.byte(digit).is_ascii_hexdigit());
                bad.map_or(Ok(at + 5), |digit| Cause::ExpectedHexDigit.at(digit))
            }
            _ => Cause::ExpectedEscape.at(at),
        }
    }

    #[cold]
    fn tolerate_invalid_utf8(&mut self, start: usize, end: usize) -> Step<()> {
        self.misleading = true;
        match str::from_utf8(&self.text[start..end]) {
            Err(error) if !self.options.lenient => {
                if error.error_len().is_none() && end == self.text.len() {
                    Cause::ExpectedQuote.at(end)
                } else {
                    Cause::InvalidUtf8.at(start + error.valid_up_to())
                }
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub fn starts_number(&self, at: usize, first: u8) -> bool {
        first.is_ascii_digit() || (first == b'-' && self.byte(at + 1) != b'I')
    }

    #[inline(always)]
    pub fn number(&mut self, at: usize) -> Step<Number> {
        let mut sign_end = at;
        if self.byte(at) == b'-' {
            cold_path();
            sign_end += 1;
        }
        let whole_end = self.digits(sign_end)?;
        if self.byte(sign_end) == b'0' && whole_end > sign_end + 1 {
            return Cause::LeadingZero.at(sign_end);
        }
        let fraction_end =
            if self.byte(whole_end) == b'.' { self.digits(whole_end + 1)? } else { whole_end };
        let mut end = fraction_end;
        if matches!(self.byte(end), b'e' | b'E') {
            cold_path();
            end = self.digits(end + 1 + usize::from(matches!(self.byte(end + 1), b'+' | b'-')))?;
        }
        Ok(Number { sign_end, whole_end, fraction_end, end })
    }

    /// Passes one digit or more.
    #[inline(always)]
    fn digits(&mut self, start: usize) -> Step {
        let mut at = start;
        loop {
            // Only a digit is below ten after the first step, and stays below 0x80 in the second.
            let values = self.word(at) ^ repeated(b'0');
            let others = (values.wrapping_add(repeated(0x80 - 10)) | values) & repeated(0x80);
            if others != 0 {
                at += others.trailing_zeros() as usize / 8;
                return if at > start { Ok(at) } else { Cause::ExpectedDigit.at(at) };
            }
            at += 8;
        }
    }

    /// Passes `true`, `false`, `null`, or a word that lenient reading takes for null.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keyword(&mut self, at: usize, first: u8) -> Step {
        // The last four letters tell the three apart without a branch on which it is.
        let end = at + 4 + usize::from(first == b'f');
        let expected = match first {
            b't' => b"true",
            b'f' => b"alse",
            _ => b"null",
        };
        if self.word(end - 4) as u32 == u32::from_le_bytes(*expected) {
            return Ok(end);
        }
        self.other_word(at)
    }

    #[cold]
    #[inline(never)]
    fn other_word(&mut self, at: usize) -> Step {
        let rest = self.text.get(at..).unwrap_or_default();
        let matched =
            |word: &str| word.bytes().zip(rest).take_while(|(left, right)| left == *right).count();
        for word in ["NaN", "Infinity", "-Infinity"] {
            if matched(word) == word.len() {
                self.misleading = true;
                let end = at + word.len();
                return if self.options.lenient { Ok(end) } else { Cause::NonFinite.at(at) };
            } else if matched(word) == rest.len() {
                return Cause::ExpectedValue.at(at + rest.len());
            }
        }
        match matched("true") + matched("false") + matched("null") {
            0 => Cause::ExpectedValue.at(at),
            letters => Cause::MisspelledWord.at(at + letters),
        }
    }

    /// Checks that a value which stands alone does not run into another, as in `1true`.
    #[inline(always)]
    pub fn boundary(&self, end: usize) -> Step {
        let is_open_ended = !matches!(self.byte(end - 1), b'}' | b']' | b'"');
        if is_open_ended && (self.byte(end).is_ascii_alphanumeric() || self.byte(end) == b'-') {
            return Cause::ExpectedEnd.at(end);
        }
        Ok(end)
    }
}
