//! The escapes of JSON strings, in both directions.

use super::scanner::{Portable, Scanner, WIDTH};

/// Whether JSON writes `text` without escapes.
#[inline]
pub fn is_plain(text: &str) -> bool {
    find_escaped(text.as_bytes()).is_none()
}

/// Appends `text` as a JSON string.
pub fn write_string(out: &mut Vec<u8>, text: &str) {
    let mut rest = text.as_bytes();
    out.push(b'"');
    while let Some(at) = find_escaped(rest) {
        out.extend_from_slice(&rest[..at]);
        write_character(out, rest[at].into());
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
    out.push(b'"');
}

#[inline]
fn find_escaped(text: &[u8]) -> Option<usize> {
    let (windows, tail) = text.as_chunks();
    let in_windows = windows
        .iter()
        .enumerate()
        .find_map(|(index, window)| Some(index * WIDTH + Portable.find_escaped(window)?));
    let is_escaped = |&byte: &u8| byte < b' ' || byte == b'"' || byte == b'\\';
    in_windows.or_else(|| Some(windows.len() * WIDTH + tail.iter().position(is_escaped)?))
}

/// Appends one character of a string, in the only spelling that the writer uses.
#[inline]
pub(super) fn write_character(out: &mut Vec<u8>, character: char) {
    let letter = match character {
        '"' => b'"',
        '\\' => b'\\',
        '\u{8}' => b'b',
        '\u{C}' => b'f',
        '\n' => b'n',
        '\r' => b'r',
        '\t' => b't',
        ..' ' => {
            let hex = |nibble: u8| b"0123456789abcdef"[usize::from(nibble)];
            let code = character as u8;
            return out.extend([b'\\', b'u', b'0', b'0', hex(code >> 4), hex(code & 0xF)]);
        }
        _ => return write_utf8(out, character),
    };
    out.extend([b'\\', letter]);
}

#[inline(always)]
fn write_utf8(out: &mut Vec<u8>, character: char) {
    let code = u32::from(character);
    let continuation = |shift: u32| 0x80 | (code >> shift) as u8 & 0x3F;
    match character.len_utf8() {
        1 => out.push(code as u8),
        2 => out.extend([0xC0 | (code >> 6) as u8, continuation(0)]),
        3 => out.extend([0xE0 | (code >> 12) as u8, continuation(6), continuation(0)]),
        _ => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}

/// Appends the text that the inside of a valid string stands for. Invalid UTF-8 stays as it is.
pub(super) fn unescape(out: &mut Vec<u8>, mut inside: &[u8]) {
    while let Some(backslash) = memchr::memchr(b'\\', inside) {
        out.extend_from_slice(&inside[..backslash]);
        inside = each_escape(&inside[backslash..], |character| write_utf8(out, character));
    }
    out.extend_from_slice(inside);
}

/// Gives `take` the character of each valid escape at the start of `text`, and returns the rest.
#[inline(always)]
pub(super) fn each_escape(mut text: &[u8], mut take: impl FnMut(char)) -> &[u8] {
    while let [b'\\', ..] = text {
        let (character, length) = read_escape(text);
        take(character);
        text = &text[length..];
    }
    text
}

/// The character of the escape at the start of `text`, and the bytes that it takes.
#[inline]
fn read_escape(text: &[u8]) -> (char, usize) {
    let character = match text[1] {
        b'u' => return read_code_point(text),
        b'b' => '\u{8}',
        b'f' => '\u{C}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        itself => itself.into(),
    };
    (character, 2)
}

#[inline]
fn read_code_point(text: &[u8]) -> (char, usize) {
    const LENGTH: usize = r"\u0000".len();
    let unit = |at: usize| code_unit(*text.get(at..)?.strip_prefix(br"\u")?.first_chunk()?);
    let first = unit(0).expect("the escape was validated");
    let (code, length) = if (0xD800..0xDC00).contains(&first)
        && let Some(second @ 0xDC00..0xE000) = unit(LENGTH)
    {
        (0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00), 2 * LENGTH)
    } else {
        (first, LENGTH)
    };
    (char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER), length)
}

/// The number that four hexadecimal digits spell.
#[inline(always)]
pub(super) fn code_unit(digits: [u8; 4]) -> Option<u32> {
    /// Negative for a byte that is no digit, which stays so through the shifts below.
    const VALUES: [i8; 256] = {
        let (mut values, mut byte) = ([-1; 256], 0);
        while byte < 128 {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value as i8;
            }
            byte += 1;
        }
        values
    };
    let values = digits.map(|digit| i32::from(VALUES[usize::from(digit)]));
    values.into_iter().fold(0, |unit, value| unit << 4 | value).try_into().ok()
}
