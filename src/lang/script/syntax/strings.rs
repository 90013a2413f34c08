//! The insides of strings and patterns. Each function gives a value, and the offset after it.

use super::SyntaxError;
use crate::source::Span;

type Scanned<T> = Result<(T, usize), SyntaxError>;

/// What ends a run of text between quotation marks.
#[derive(PartialEq)]
pub enum Stop {
    Quote,
    Interpolation,
}

/// Appends the text at `offset` to `bytes`, as far as the next `"` or `#{`.
pub fn escaped(text: &str, open: Span, mut offset: usize, bytes: &mut Vec<u8>) -> Scanned<Stop> {
    loop {
        match text.as_bytes()[offset..] {
            [] | [b'\n' | b'\r', ..] => return Err(unclosed_string(open)),
            [b'"', ..] => return Ok((Stop::Quote, offset + 1)),
            [b'#', b'{', ..] => return Ok((Stop::Interpolation, offset + 2)),
            [b'\\', ..] => {
                let Some(length) = escape(&text.as_bytes()[offset + 1..], bytes) else {
                    let span = Span::new(offset, text.ceil_char_boundary(offset + 2));
                    return Err(SyntaxError::new("this is not a valid escape", span)
                        .hint("write `\\\\` for a backslash, or use a raw string: '…'"));
                };
                offset += 1 + length;
            }
            [byte, ..] => {
                bytes.push(byte);
                offset += 1;
            }
        }
    }
}

/// Appends what follows a backslash, and gives its length.
fn escape(rest: &[u8], bytes: &mut Vec<u8>) -> Option<usize> {
    let number = |digits: &[u8], radix| {
        let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with('+'))?;
        u32::from_str_radix(digits, radix).ok()
    };
    let (byte, length) = match *rest {
        [b'a', ..] => (0x07, 1),
        [b'b', ..] => (0x08, 1),
        [b'f', ..] => (0x0c, 1),
        [b'v', ..] => (0x0b, 1),
        [b't', ..] => (b'\t', 1),
        [b'r', ..] => (b'\r', 1),
        [b'\r', b'\n', ..] => (b'\n', 2),
        [b'n' | b'\n' | b'\r', ..] => (b'\n', 1),
        [byte @ (b'\\' | b'"' | b'\'' | b'#'), ..] => (byte, 1),
        [b'x', high, low, ..] => (number(&[high, low], 16)? as u8, 3),
        [b'0'..=b'9', ..] => {
            let length = rest.iter().take(3).take_while(|byte| byte.is_ascii_digit()).count();
            (number(&rest[..length], 10)?.try_into().ok()?, length)
        }
        [b'z', ..] => return Some(rest.len() - rest[1..].trim_ascii_start().len()),
        [b'u', b'{', ..] => {
            let close = rest.iter().position(|&byte| byte == b'}')?;
            push_utf8(number(&rest[2..close], 16)?, bytes)?;
            return Some(close + 1);
        }
        _ => return None,
    };
    bytes.push(byte);
    Some(length)
}

/// Lua encodes surrogates like any other code point.
fn push_utf8(code: u32, bytes: &mut Vec<u8>) -> Option<()> {
    if let 0xd800..=0xdfff = code {
        bytes.extend([0xed, 0x80 | (code >> 6 & 0x3f) as u8, 0x80 | (code & 0x3f) as u8]);
    } else {
        bytes.extend(char::from_u32(code)?.encode_utf8(&mut [0; 4]).bytes());
    }
    Some(())
}

/// `'…'`
pub fn raw(text: &str, open: Span) -> Scanned<&str> {
    let start = open.end as usize;
    match text[start..].find(['\'', '\n', '\r']).map(|length| start + length) {
        Some(end) if text[end..].starts_with('\'') => Ok((&text[start..end], end + 1)),
        _ => Err(unclosed_string(open)),
    }
}

/// The length of the `[[` or `[==[` with which `text` starts.
pub fn long_bracket(text: &str) -> Option<usize> {
    let rest = text.strip_prefix('[')?.trim_start_matches('=').strip_prefix('[')?;
    Some(text.len() - rest.len())
}

/// `[[…]]`, in which every line ends with a line feed, and an empty first line does not count.
pub fn long(text: &str, open: Span) -> Scanned<String> {
    let close = text[open.range()].replace('[', "]");
    let Some((inside, rest)) = text[open.end as usize..].split_once(&close) else {
        return Err(SyntaxError::new(format!("this string has no closing `{close}`"), open));
    };
    let inside = inside.replace("\r\n", "\n").replace('\r', "\n");
    Ok((inside.strip_prefix('\n').unwrap_or(&inside).to_owned(), text.len() - rest.len()))
}

/// `/…/`
pub fn pattern(text: &str, open: Span) -> Scanned<String> {
    let start = open.start as usize + 1;
    let mut slashes = text[start..].match_indices('/').map(|(length, _)| start + length);
    match slashes.find(|&slash| !text[..slash].ends_with('\\')) {
        Some(end) => Ok((text[start..end].replace("\\/", "/"), end + 1)),
        None => Err(SyntaxError::new("this pattern has no closing `/`", open)),
    }
}

fn unclosed_string(open: Span) -> SyntaxError {
    SyntaxError::new("this string does not end on its line", open)
        .hint("a string of several lines is written [[…]]")
}
