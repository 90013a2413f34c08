//! Why a text is not JSON.

use std::fmt;

use super::{MAX_NESTING, Options};

/// The first place at which a text stops being JSON. It displays as its cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// In bytes from the start of the text.
    pub offset: usize,
    pub cause: Cause,
    found: Found,
}

/// What is wrong.
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    ExpectedValue,
    ExpectedKey,
    ExpectedColon,
    ExpectedCommaOrBrace,
    ExpectedCommaOrBracket,
    ExpectedEnd,
    ExpectedDigit,
    ExpectedQuote,
    ExpectedEscape,
    ExpectedHexDigit,
    MisspelledWord,
    LeadingZero,
    NonFinite,
    InvalidUtf8,
    TooDeep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Found {
    EndOfInput,
    EndOfLine,
    Character(char),
    Byte(u8),
}

impl SyntaxError {
    /// The line and the column, in characters, of the error in `text`. Both count from 1.
    pub fn position(&self, text: &[u8]) -> (usize, usize) {
        let before = &text[..self.offset.min(text.len())];
        let line = &before[memchr::memrchr(b'\n', before).map_or(0, |feed| feed + 1)..];
        let characters = line.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        (memchr::memchr_iter(b'\n', before).count() + 1, characters + 1)
    }
}

impl std::error::Error for SyntaxError {}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = match self.cause {
            Cause::ExpectedValue => "a value",
            Cause::ExpectedKey => "a key in double quotes",
            Cause::ExpectedColon => "`:` after the key",
            Cause::ExpectedCommaOrBrace => "`,` or `}`",
            Cause::ExpectedCommaOrBracket => "`,` or `]`",
            Cause::ExpectedEnd => "nothing more after the value",
            Cause::ExpectedDigit => "a digit",
            Cause::ExpectedEscape => r#"one of `"\/bfnrtu` after the backslash"#,
            Cause::ExpectedHexDigit => r"four hexadecimal digits after `\u`",
            Cause::MisspelledWord => "the rest of `true`, `false` or `null`",
            Cause::ExpectedQuote => match self.found {
                Found::Character(_) => {
                    return write!(f, "{} must be escaped in a string", self.found);
                }
                _ => "the string's closing quote",
            },
            Cause::LeadingZero => return f.write_str("a number cannot have a leading zero"),
            Cause::NonFinite => {
                return f.write_str("NaN and Infinity are not JSON; --lenient reads them as null");
            }
            Cause::InvalidUtf8 => {
                let advice = "--encoding names another encoding, and --lenient reads it as U+FFFD";
                return write!(f, "invalid UTF-8 at {}; {advice}", self.found);
            }
            Cause::TooDeep => {
                return write!(f, "arrays and objects nest more than {MAX_NESTING} levels deep");
            }
        };
        write!(f, "expected {expected}, found {}", self.found)
    }
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Found::EndOfInput => f.write_str("the end of the input"),
            Found::EndOfLine => f.write_str("the end of the line"),
            Found::Byte(byte) => write!(f, "the byte 0x{byte:02X}"),
            Found::Character(shown) if shown.is_ascii_graphic() => write!(f, "`{shown}`"),
            Found::Character(' ') => f.write_str("a space"),
            Found::Character('\n') => f.write_str("a line break"),
            Found::Character('\t') => f.write_str("a tab"),
            Found::Character('\u{FEFF}') => f.write_str("a byte-order mark"),
            Found::Character(hidden) if hidden.is_control() || hidden.is_whitespace() => {
                write!(f, "the character U+{:04X}", u32::from(hidden))
            }
            Found::Character(shown) => write!(f, "`{shown}` (U+{:04X})", u32::from(shown)),
        }
    }
}

/// The offset after a token or value, or why there is none.
pub(super) type Step<T = usize> = Result<T, Fault>;

/// A syntax error packed into one word, so that a [`Step`] comes back in registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault(usize);

impl Cause {
    #[inline(always)]
    pub(super) fn at<T>(self, offset: usize) -> Step<T> {
        std::hint::cold_path();
        Err(Fault(offset << u8::BITS | self as usize))
    }
}

impl Fault {
    pub fn offset(self) -> usize {
        self.0 >> u8::BITS
    }

    /// The same fault in a text that has `bytes` more at its start.
    pub fn after(self, bytes: usize) -> Self {
        Self(self.0 + (bytes << u8::BITS))
    }

    #[cold]
    pub fn explain(self, text: &[u8], options: Options) -> SyntaxError {
        let offset = self.offset();
        // SAFETY: `Cause::at` put a cause in the low byte.
        let cause = unsafe { std::mem::transmute::<u8, Cause>(self.0 as u8) };
        let found = match &text[offset.min(text.len())..] {
            [] => Found::EndOfInput,
            [b'\n', ..] | [b'\r', b'\n', ..] if options.lines => Found::EndOfLine,
            rest => {
                let chunk = rest[..rest.len().min(4)].utf8_chunks().next();
                let character = chunk.and_then(|chunk| chunk.valid().chars().next());
                character.map_or(Found::Byte(rest[0]), Found::Character)
            }
        };
        SyntaxError { offset, cause, found }
    }
}
