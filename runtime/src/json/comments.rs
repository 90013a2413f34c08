//! Comments and trailing commas, which lenient reading lets through.
//!
//! The lexer knows neither, so plain JSON pays nothing for them. Where it stops at one, the value
//! is copied with spaces in their place, which keeps every offset, and is read again.

use memchr::{memchr, memchr2, memmem};

use super::skip::skip_plain;
use super::{Cause, Options, SyntaxError};

/// More than any token that is misjudged for being cut short.
const MARGIN: usize = 16;

/// The offset after the comment at `at`, if one starts there and is closed. A line comment leaves
/// out its line end.
pub fn comment_end(text: &[u8], at: usize, options: Options) -> Option<usize> {
    let length = match text.get(at..)? {
        [b'/', b'/', rest @ ..] => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
        [b'/', b'*', rest @ ..] => memmem::find(within_reach(rest, options), b"*/")? + 2,
        _ => return None,
    };
    Some(at + 2 + length)
}

fn within_reach(text: &[u8], options: Options) -> &[u8] {
    let line_end = options.lines.then(|| memchr(b'\n', text)).flatten();
    &text[..line_end.unwrap_or(text.len())]
}

impl SyntaxError {
    /// Whether what stopped the reading of `text` is a comment or a trailing comma.
    pub fn is_at_comment_or_comma(&self, text: &[u8]) -> bool {
        let Some((before, rest)) = text.split_at_checked(self.offset) else { return false };
        match (self.cause, rest) {
            (_, [b'/', b'/' | b'*', ..]) => true,
            (Cause::ExpectedValue, [b']', ..]) | (Cause::ExpectedKey, [b'}', ..]) => {
                before.trim_ascii_end().ends_with(b",")
            }
            _ => false,
        }
    }
}

/// The text from `start` to the end of the value there, as JSON that the lexer accepts, if the
/// options forgive the `error` that it gave.
#[cold]
pub(super) fn mend(
    text: &[u8],
    start: usize,
    error: SyntaxError,
    options: Options,
) -> Result<Vec<u8>, SyntaxError> {
    if !options.lenient || !error.is_at_comment_or_comma(text) {
        return Err(error);
    }
    // Other values may follow, so the copy doubles until it holds the end of this one.
    let (rest, mut length) = (&text[start..], error.offset - start);
    loop {
        length = rest.len().min(2 * length + 8 * MARGIN);
        let mut copy = rest[..length].to_vec();
        blank_out(&mut copy, options);
        let outcome = skip_plain(&copy, 0, options);
        let reached = outcome.unwrap_or_else(|fault| fault.offset());
        if reached + MARGIN < length || length == rest.len() {
            copy.truncate(outcome.map_err(|fault| fault.after(start).explain(text, options))?);
            return Ok(copy);
        }
    }
}

fn blank_out(text: &mut [u8], options: Options) {
    // The last byte that counts, and the place of a comma that has a value before it and none after.
    let (mut previous, mut comma) = (b',', None);
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        if let [b'/', b'/' | b'*', ..] = text[at..] {
            let unclosed = || at + within_reach(&text[at..], options).len();
            let end = comment_end(text, at, options).unwrap_or_else(unclosed);
            text[at..end].fill(b' ');
            at = end;
            continue;
        }
        if !byte.is_ascii_whitespace() {
            if let (Some(comma), b']' | b'}') = (comma, byte) {
                text[comma] = b' ';
            }
            comma = (byte == b',' && !b"[{,:".contains(&previous)).then_some(at);
            previous = byte;
        }
        at = if byte == b'"' { string_end(text, at) } else { at + 1 };
    }
}

fn string_end(text: &[u8], quote: usize) -> usize {
    let mut at = quote + 1;
    while let Some(found) = text.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if text[at + found] == b'"' {
            return at + found + 1;
        }
        at += found + 2;
    }
    text.len()
}
