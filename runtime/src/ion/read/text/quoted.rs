//! Strings, quoted symbols and lobs.

use base64::Engine;
use base64::engine::{GeneralPurpose, GeneralPurposeConfig};

use super::tokens::SPACE;
use super::{Spelling, TextPass};
use crate::ion::read::error::{Step, fault};
use crate::ion::{blob, clob};

pub(super) const LONG_QUOTE: &[u8] = b"'''";

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true),
);

/// What quotes hold.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Characters,
    /// The bytes of a clob, which are written in ASCII.
    Bytes,
}

/// Whether `byte` stands for itself between any quotes but `quote`.
#[inline(always)]
fn is_simple(byte: u8, quote: u8) -> bool {
    (b' '..0x80).contains(&byte) && byte != quote && byte != b'\\'
}

/// Sets the top bit of the first byte that is not [simple](is_simple), and of none before it.
#[inline(always)]
fn mark_special(word: u64, quote: u8) -> u64 {
    let repeated = |byte| u64::from_ne_bytes([byte; 8]);
    let below = |word: u64, limit| word.wrapping_sub(repeated(limit));
    let equal = |byte| below(word ^ repeated(byte), 1);
    (below(word, b' ') | equal(quote) | equal(b'\\') | word) & repeated(0x80)
}

impl TextPass<'_, '_> {
    #[inline(always)]
    fn pass_simple(&mut self, mut at: usize, quote: u8) -> usize {
        loop {
            let ready = self.window.ready();
            while let Some(&word) = ready.get(at..).and_then(<[u8]>::first_chunk) {
                match mark_special(u64::from_le_bytes(word), quote) {
                    0 => at += word.len(),
                    marks => return at + marks.trailing_zeros() as usize / 8,
                }
            }
            if !self.get(at).is_some_and(|byte| is_simple(byte, quote)) {
                return at;
            }
            at += 1;
        }
    }

    /// The text between the `quote` at `at` and the next, and the offset after that.
    #[inline(always)]
    pub(super) fn short_text(&mut self, at: usize, quote: u8) -> Step<(Spelling, usize)> {
        let end = self.pass_simple(at + 1, quote);
        if self.get(end) == Some(quote) {
            return Ok((Spelling::Ascii(at + 1..end), end + 1));
        }
        self.builder.unescaped.clear();
        Ok((Spelling::Unescaped, self.unescape(at, &[quote], Content::Characters)?))
    }

    /// The text of the long strings that follow one another from `at`.
    #[inline(never)]
    pub(super) fn long_text(&mut self, mut at: usize) -> Step<(Spelling, usize)> {
        self.builder.unescaped.clear();
        loop {
            let end = self.unescape(at, LONG_QUOTE, Content::Characters)?;
            (at, _) = self.token(end)?;
            if !self.has(at, LONG_QUOTE) {
                return Ok((Spelling::Unescaped, end));
            }
        }
    }

    /// Appends what stands between the `quote` at `start` and the next to the unescaped text.
    #[inline(never)]
    fn unescape(&mut self, start: usize, quote: &[u8], content: Content) -> Step {
        let mut at = start + quote.len();
        loop {
            let mut end = self.pass_simple(at, quote[0]);
            if content == Content::Characters && self.get(end).is_some_and(|it| !it.is_ascii()) {
                while self.get(end).is_some_and(|it| !it.is_ascii() || is_simple(it, quote[0])) {
                    end += 1;
                }
                self.check_utf8(at, end)?;
            }
            self.builder.unescaped.extend_from_slice(&self.window.ready()[at..end]);
            if self.has(end, quote) {
                return Ok(end + quote.len());
            }
            let (byte, width) = match self.get(end) {
                Some(b'\\') => {
                    at = self.escape(end, content)?;
                    continue;
                }
                Some(byte @ (b'\t' | 0x0B | 0x0C | b'\'')) => (byte, 1),
                Some(b'\n' | b'\r') if quote == LONG_QUOTE => {
                    (b'\n', 1 + usize::from(self.has(end, b"\r\n")))
                }
                None if quote == LONG_QUOTE => return fault(start, "this string is never closed"),
                None | Some(b'\n' | b'\r') => return self.expected(end, "the closing quote"),
                Some(0x80..) => return self.expected(end, "only ASCII in a clob"),
                Some(_) => return self.expected(end, "an escape in place of a control character"),
            };
            self.builder.unescaped.push(byte);
            at = end + width;
        }
    }

    /// Appends what the escape at `start` stands for.
    fn escape(&mut self, start: usize, content: Content) -> Step {
        let at = start + 2;
        let simple = |byte: u8| (u32::from(byte), at);
        let (code, end) = match self.get(start + 1) {
            Some(b'\n') => return Ok(at),
            Some(b'\r') => return Ok(at + usize::from(self.has(at, b"\n"))),
            Some(b'0') => simple(0),
            Some(b'a') => simple(0x07),
            Some(b'b') => simple(0x08),
            Some(b't') => simple(b'\t'),
            Some(b'n') => simple(b'\n'),
            Some(b'v') => simple(0x0B),
            Some(b'f') => simple(0x0C),
            Some(b'r') => simple(b'\r'),
            Some(byte @ (b'"' | b'\'' | b'?' | b'/' | b'\\')) => simple(byte),
            Some(b'x') => self.hexadecimal(at, 2)?,
            Some(b'u' | b'U') if content == Content::Bytes => {
                return fault(start, r"a clob holds bytes, so it has no `\u` escapes");
            }
            Some(b'u') => self.utf16_escape(at)?,
            Some(b'U') => self.hexadecimal(at, 8)?,
            _ => {
                return self
                    .expected(start + 1, r#"one of `0abtnvfr"'?/\xuU` after the backslash"#);
            }
        };
        let unescaped = &mut self.builder.unescaped;
        match char::from_u32(code) {
            _ if content == Content::Bytes => unescaped.push(code as u8),
            Some(character) => unescaped.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            None => return fault(start, format!("U+{code:04X} is not a Unicode character")),
        }
        Ok(end)
    }

    /// The four digits at `at`, together with the next escape if they are half a character.
    fn utf16_escape(&mut self, at: usize) -> Step<(u32, usize)> {
        let (high, end) = self.hexadecimal(at, 4)?;
        if (0xD800..0xDC00).contains(&high)
            && self.has(end, br"\u")
            && let (low @ 0xDC00..0xE000, end) = self.hexadecimal(end + 2, 4)?
        {
            return Ok((0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00), end));
        }
        Ok((high, end))
    }

    fn hexadecimal(&mut self, start: usize, digits: usize) -> Step<(u32, usize)> {
        let mut code = 0;
        for at in start..start + digits {
            match self.get(at).and_then(|byte| char::from(byte).to_digit(16)) {
                Some(digit) => code = code << 4 | digit,
                None => return self.expected(at, "a hexadecimal digit"),
            }
        }
        Ok((code, start + digits))
    }

    /// Reads the blob or clob whose braces open at `start`. No comment can stand within them.
    #[inline(never)]
    pub(super) fn lob(&mut self, start: usize) -> Step {
        let mut at = self.pass_all(start + 2, &SPACE);
        let is_clob = matches!(self.get(at), Some(b'"' | b'\''));
        self.builder.unescaped.clear();
        if self.has(at, b"\"") {
            at = self.unescape(at, b"\"", Content::Bytes)?;
            at = self.pass_all(at, &SPACE);
        } else if is_clob {
            while self.has(at, LONG_QUOTE) {
                at = self.unescape(at, LONG_QUOTE, Content::Bytes)?;
                at = self.pass_all(at, &SPACE);
            }
        } else {
            let is_base64 = |byte: &u8| byte.is_ascii_alphanumeric() || b"+/=".contains(byte);
            while let Some(byte) = self.get(at).filter(is_base64) {
                self.builder.unescaped.push(byte);
                at = self.pass_all(at + 1, &SPACE);
            }
        }
        if !self.has(at, b"}}") {
            let at = at + usize::from(self.has(at, b"}"));
            return self.expected(at, if is_clob { "`}}`" } else { "Base64 or `}}`" });
        }
        let lob = match is_clob {
            true => clob(self.heap, &self.builder.unescaped),
            false => match BASE64.decode(&self.builder.unescaped) {
                Ok(bytes) => blob(self.heap, &bytes),
                Err(_) => return fault(start, "the Base64 of this blob is not rightly padded"),
            },
        };
        self.push(lob, at + 2)
    }
}
