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
        _ => return out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
    };
    out.extend([b'\\', letter]);
}

/// Appends the text that the inside of a valid string stands for. Invalid UTF-8 stays as it is.
pub(super) fn unescape(out: &mut Vec<u8>, mut inside: &[u8]) {
    while let Some(backslash) = memchr::memchr(b'\\', inside) {
        let (character, length) = read_escape(&inside[backslash..]);
        out.extend_from_slice(&inside[..backslash]);
        out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        inside = &inside[backslash + length..];
    }
    out.extend_from_slice(inside);
}

/// The character of the valid escape at the start of `text`, and the bytes that it takes.
pub(super) fn read_escape(text: &[u8]) -> (char, usize) {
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

fn read_code_point(text: &[u8]) -> (char, usize) {
    const LENGTH: usize = r"\u0000".len();
    let unit = |at: usize| {
        let digits = text.get(at..at + LENGTH)?.strip_prefix(br"\u")?;
        digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)?))
    };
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
