//! Why an input is not Ion.

use std::borrow::Cow;
use std::fmt;

/// The first place at which an input stops being Ion. It displays as its place and its cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    /// In bytes from the start of the input.
    pub offset: u64,
    /// The line and the column, in characters, both from 1. Binary Ion has none.
    pub position: Option<(u64, u64)>,
    pub cause: String,
}

impl std::error::Error for ReadError {}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { offset, position, cause } = self;
        match position {
            Some((line, column)) => {
                write!(f, "line {line}, column {column} (byte offset {offset}): {cause}")
            }
            None => write!(f, "byte offset {offset}: {cause}"),
        }
    }
}

/// The offset after a token or value, or why there is none.
pub(super) type Step<T = usize> = Result<T, Box<Fault>>;

/// An error at an offset in the window. It is boxed, so that a [`Step`] comes back in registers.
#[derive(Debug)]
pub(super) struct Fault {
    pub at: usize,
    pub cause: Cow<'static, str>,
}

#[cold]
#[inline(never)]
pub(super) fn fault<T>(at: usize, cause: impl Into<Cow<'static, str>>) -> Step<T> {
    Err(Box::new(Fault { at, cause: cause.into() }))
}

/// Names what `rest` begins with.
pub(super) fn describe_first(rest: &[u8]) -> String {
    let Some(chunk) = rest[..rest.len().min(4)].utf8_chunks().next() else {
        return "the end of the input".into();
    };
    match chunk.valid().chars().next() {
        None => format!("the byte 0x{:02X}", rest[0]),
        Some(' ') => "a space".into(),
        Some('\n' | '\r') => "a line break".into(),
        Some(shown) if shown.is_ascii_graphic() || shown.is_alphanumeric() => format!("`{shown}`"),
        Some(hidden) => format!("the character U+{:04X}", u32::from(hidden)),
    }
}
