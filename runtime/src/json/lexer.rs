//! Validating the tokens of JSON.
//!
//! Each method takes the offset at which a token starts and returns the offset after it, so the
//! position stays in a register. Past its end the text reads as zero bytes, which no token holds:
//! running out of input needs no test of its own.

use std::hint::cold_path;
use std::str;

use super::Options;
use super::error::{Cause, Step};
use super::escape::code_unit;
use super::scanner::{Scanner, WIDTH, Window};

pub(super) struct Lexer<'t, S> {
    text: &'t [u8],
    /// A window that starts before this offset lies wholly in the text.
    windows_end: usize,
    /// Stands in for a window that does not.
    last_window: Window,
    options: Options,
    /// The second result of `rest_of_string`, which would not fit in registers.
    string_is_plain: bool,
    pub scanner: S,
    /// There was white space, or an escape that the writer may spell in another way.
    pub untidy: bool,
    /// There was something that reads as other than it says, so the text cannot be passed on.
    pub misleading: bool,
}

/// Where the parts of a number end, from its start. An absent part ends with the one before it.
pub(super) struct ShortNumber {
    pub sign_end: usize,
    pub whole_end: usize,
    pub end: usize,
}

/// The start of a token that has yet to be validated.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub at: usize,
    pub first: u8,
}

impl Token {
    #[inline(always)]
    pub fn may_be_number(self) -> bool {
        // One comparison, so that the sign costs no branch. The lexer refuses `.` and `/` later.
        (b'-'..=b'9').contains(&self.first)
    }
}

/// What comes after an element or member.
pub(super) enum Next {
    /// Another starts.
    Item(Token),
    /// The array or object ends before this offset.
    End(usize),
}

impl<'t, S: Scanner> Lexer<'t, S> {
    #[inline(always)]
    pub fn new(text: &'t [u8], options: Options, scanner: S) -> Self {
        let windows_end = text.len().saturating_sub(WIDTH - 1);
        let last_window = [0; WIDTH];
        Self {
            text,
            windows_end,
            last_window,
            options,
            string_is_plain: true,
            scanner,
            untidy: false,
            misleading: false,
        }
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

    /// The token after any white space at `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn token(&mut self, at: usize) -> Token {
        let first = self.byte(at);
        if first > b' ' {
            return Token { at, first };
        }
        self.untidy = true;
        let second = self.byte(at + 1);
        if first == b' ' && second > b' ' {
            return Token { at: at + 1, first: second };
        }
        let at = self.long_space(at);
        Token { at, first: self.byte(at) }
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
        let token = self.token(at + 1);
        if token.first == close { Next::End(token.at + 1) } else { Next::Item(token) }
    }

    /// Passes the comma or the `close` after an item.
    #[inline(always)]
    pub fn separator(&mut self, at: usize, close: u8) -> Step<Next> {
        let Token { at, first } = self.token(at);
        if first == b',' {
            Ok(Next::Item(self.token(at + 1)))
        } else if first == close {
            Ok(Next::End(at + 1))
        } else if close == b'}' {
            Cause::ExpectedCommaOrBrace.at(at)
        } else {
            Cause::ExpectedCommaOrBracket.at(at)
        }
    }

    /// Passes a key, as [`Lexer::string`] does.
    #[inline(always)]
    pub fn key(&mut self, key: Token) -> Step<(usize, bool)> {
        if key.first == b'"' { self.string(key.at) } else { Cause::ExpectedKey.at(key.at) }
    }

    /// Passes the colon after a key.
    #[inline(always)]
    pub fn colon(&mut self, at: usize) -> Step<Token> {
        let Token { at, first } = self.token(at);
        if first == b':' { Ok(self.token(at + 1)) } else { Cause::ExpectedColon.at(at) }
    }

    /// Passes a value that has no quotes or brackets.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_or_keyword(&mut self, token: Token) -> Step {
        if !token.may_be_number() {
            self.keyword(token)
        } else if let Some(number) = self.short_number(token) {
            Ok(token.at + number.end)
        } else {
            self.any_number(token.at)
        }
    }

    /// Passes the string whose quote is at `at`, and tells whether its bytes are its text.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn string(&mut self, at: usize) -> Step<(usize, bool)> {
        let stop = self.find(at + 1, S::find_escaped_or_wide);
        if self.byte(stop) == b'"' {
            return Ok((stop + 1, true));
        }
        let end = self.scanner.call(
            &mut *self,
            #[inline(always)]
            move |lexer| lexer.rest_of_string(stop),
        )?;
        Ok((end, self.string_is_plain))
    }

    #[inline(always)]
    fn rest_of_string(&mut self, mut at: usize) -> Step {
        self.string_is_plain = true;
        loop {
            match self.byte(at) {
                b'"' => return Ok(at + 1),
                b'\\' => {
                    self.string_is_plain = false;
                    at = self.escape(at + 1)?;
                    if self.byte(at) != b'\\' {
                        at = self.find(at, S::find_escaped_or_wide);
                    }
                }
                0x80.. => {
                    let end = self.find(at, S::find_escaped);
                    if simdutf8::basic::from_utf8(&self.text[at..end]).is_err() {
                        self.tolerate_invalid_utf8(at, end)?;
                        self.string_is_plain = false;
                    }
                    at = end;
                }
                _ => return Cause::ExpectedQuote.at(at),
            }
        }
    }

    /// The first byte from `at` on that `search` finds. It must find a zero.
    #[inline(always)]
    fn find(&mut self, mut at: usize, search: fn(S, &Window) -> Option<usize>) -> usize {
        let mut found = search(self.scanner, self.window(at));
        loop {
            if let Some(index) = found {
                return at + index;
            }
            at += WIDTH;
            found = search(self.scanner, self.window(at));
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
                let digits = self.window(at + 1).as_chunks().0[0];
                if code_unit(digits).is_some() {
                    return Ok(at + 5);
                }
                let valid = digits.iter().take_while(|digit| digit.is_ascii_hexdigit()).count();
                Cause::ExpectedHexDigit.at(at + 1 + valid)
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

    /// Measures a number, if it is valid, has no exponent and is shorter than a window.
    #[inline(always)]
    pub fn short_number(&mut self, Token { at, first }: Token) -> Option<ShortNumber> {
        let scanner = self.scanner;
        let window = self.window(at);
        let byte = |index: usize| window[index % WIDTH];
        let sign_end = usize::from(first == b'-');
        let taken = scanner.mask_digits(window) | sign_end as u32;
        let whole_end = taken.trailing_ones() as usize;
        let mut end = whole_end;
        if byte(whole_end) == b'.' {
            end = (taken | taken.wrapping_add(1)).trailing_ones() as usize;
            if end == whole_end + 1 {
                cold_path();
                return None;
            }
        }
        let most_digits = if byte(sign_end) == b'0' { 1 } else { WIDTH };
        if (whole_end - sign_end).wrapping_sub(1) >= most_digits
            || end == WIDTH
            || matches!(byte(end), b'e' | b'E')
        {
            cold_path();
            return None;
        }
        Some(ShortNumber { sign_end, whole_end, end })
    }

    /// Passes any number, or a `-Infinity` that lenient reading takes for null.
    #[inline(never)]
    pub fn any_number(&mut self, at: usize) -> Step {
        let whole = at + usize::from(self.byte(at) == b'-');
        if matches!((self.byte(at), self.byte(whole)), (b'.' | b'/', _) | (_, b'I')) {
            return self.other_word(at);
        }
        let mut end = self.digits(whole)?;
        if self.byte(whole) == b'0' && end > whole + 1 {
            return Cause::LeadingZero.at(whole);
        }
        if self.byte(end) == b'.' {
            end = self.digits(end + 1)?;
        }
        if matches!(self.byte(end), b'e' | b'E') {
            end = self.digits(end + 1 + usize::from(matches!(self.byte(end + 1), b'+' | b'-')))?;
        }
        Ok(end)
    }

    /// Passes one digit or more.
    #[inline(always)]
    fn digits(&self, at: usize) -> Step {
        match self.text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count() {
            0 => Cause::ExpectedDigit.at(at),
            count => Ok(at + count),
        }
    }

    /// Passes `true`, `false`, `null`, or a word that lenient reading takes for null.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keyword(&mut self, Token { at, first }: Token) -> Step {
        // The last four letters tell the three apart without a branch on which it is.
        let end = at + 4 + usize::from(first == b'f');
        let expected = match first {
            b't' => *b"true",
            b'f' => *b"alse",
            _ => *b"null",
        };
        if self.word(end - 4) as u32 == u32::from_le_bytes(expected) {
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
