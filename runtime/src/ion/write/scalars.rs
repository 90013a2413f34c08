//! The text of floats, strings, symbols and lobs.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::ion::read::symbols::is_symbol_id;
use crate::ion::read::text::tokens::{IDENTIFIER, OPERATOR, keyword};

/// Which characters are escaped, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escapes {
    /// All but printable ASCII.
    ToAscii,
    /// Control characters.
    Ion,
    /// The same, as JSON does it.
    Json,
}

/// Whether a symbol reads back without quotes.
#[inline]
pub(super) fn is_identifier(text: &str) -> bool {
    text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && text.bytes().all(|byte| IDENTIFIER.has(byte))
        && keyword(text.as_bytes()).is_none()
        && !is_symbol_id(text)
}

/// Whether it does so as an operator in a sexp.
pub(super) fn is_operator(text: &str) -> bool {
    let has_comment = || text.contains("//") || text.contains("/*");
    !text.is_empty() && text.bytes().all(|byte| OPERATOR.has(byte)) && !has_comment()
}

#[inline(always)]
fn stands_for_itself(byte: u8, quote: u8) -> bool {
    (b' '..0x7F).contains(&byte) & (byte != quote) & (byte != b'\\')
}

pub(super) fn quoted(out: &mut Vec<u8>, text: &str, quote: u8, escapes: Escapes) {
    out.push(quote);
    // Without an early exit, the test is done on many bytes at once.
    if text.bytes().fold(true, |all, byte| all & stands_for_itself(byte, quote)) {
        out.extend_from_slice(text.as_bytes());
    } else {
        for character in text.chars() {
            if character.is_ascii() && stands_for_itself(character as u8, quote) {
                out.push(character as u8);
            } else if character.is_ascii() || character.is_control() || escapes == Escapes::ToAscii
            {
                escape(out, character, escapes == Escapes::Json);
            } else {
                out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
    }
    out.push(quote);
}

/// What stands between the quotes of a clob.
pub(super) fn clob(out: &mut Vec<u8>, bytes: &[u8], is_json: bool) {
    for &byte in bytes {
        if stands_for_itself(byte, b'"') {
            out.push(byte);
        } else {
            escape(out, byte.into(), is_json);
        }
    }
}

fn escape(out: &mut Vec<u8>, character: char, is_json: bool) {
    let (letter, digits) = match character {
        '"' | '\'' | '\\' => (character as u8, 0),
        '\x08' => (b'b', 0),
        '\t' => (b't', 0),
        '\n' => (b'n', 0),
        '\x0C' => (b'f', 0),
        '\r' => (b'r', 0),
        _ if is_json => (b'u', 4),
        '\0' => (b'0', 0),
        '\x07' => (b'a', 0),
        '\x0B' => (b'v', 0),
        ..='\u{FF}' => (b'x', 2),
        ..='\u{FFFF}' => (b'u', 4),
        _ => (b'U', 8),
    };
    out.extend([b'\\', letter]);
    let digit = |place: usize| b"0123456789abcdef"[character as usize >> (4 * place) & 15];
    out.extend((0..digits).rev().map(digit));
}

pub(super) fn base64(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(STANDARD.encode(bytes).as_bytes());
}

/// The shortest digits that read back as `float`: `100e0` from 0.001 to 10⁷, and else `1.0e7`.
pub(super) fn float(out: &mut Vec<u8>, float: f64) {
    if float.is_nan() {
        out.extend_from_slice(b"nan");
    } else if float.is_infinite() {
        out.extend_from_slice(if float < 0.0 { b"-inf" } else { b"+inf" });
    } else if (1e-3..1e7).contains(&float.abs()) || float == 0.0 {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(float);
        out.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
        out.extend_from_slice(b"e0");
    } else {
        let after_first_digit = out.len() + 1 + usize::from(float < 0.0);
        write!(out, "{float:e}").expect("a vector takes any text");
        if out[after_first_digit] != b'.' {
            out.splice(after_first_digit..after_first_digit, *b".0");
        }
    }
}
