//! The text that a string token stands for.

use super::SyntaxError;
use super::token::{Token, TokenKind};
use crate::source::Span;

/// The characters between the delimiters of a string token, with their escapes replaced.
pub(super) fn unescape(source: &str, token: Token) -> Result<String, SyntaxError> {
    let interrupted = matches!(token.kind, TokenKind::StringStart | TokenKind::StringMiddle);
    let end = token.span.end as usize - if interrupted { "\\(".len() } else { "\"".len() };
    let mut rest = &source[token.span.start as usize + 1..end];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (character, after) =
            escape(escaped).ok_or_else(|| bad_escape(escaped, end - escaped.len()))?;
        text.push_str(plain);
        text.push(character);
        rest = after;
    }
    text.push_str(rest);
    Ok(text)
}

/// The character for the escape that follows a backslash, and the text after it.
fn escape(escaped: &str) -> Option<(char, &str)> {
    let character = match escaped.chars().next()? {
        same @ ('"' | '\\' | '/') => same,
        'b' => '\x08',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'u' => return unicode_escape(&escaped[1..]),
        _ => return None,
    };
    Some((character, &escaped[1..]))
}

fn unicode_escape(digits: &str) -> Option<(char, &str)> {
    let (unit, after) = code_unit(digits)?;
    if let Some(character) = char::from_u32(unit.into()) {
        return Some((character, after));
    }
    let pair = after
        .strip_prefix("\\u")
        .and_then(code_unit)
        .and_then(|(low, after)| Some((char::decode_utf16([unit, low]).next()?.ok()?, after)));
    Some(pair.unwrap_or((char::REPLACEMENT_CHARACTER, after)))
}

fn code_unit(text: &str) -> Option<(u16, &str)> {
    let (digits, after) = text.split_at_checked(4)?;
    let unit = digits.chars().try_fold(0, |unit, digit| Some(unit * 16 + digit.to_digit(16)?))?;
    Some((unit as u16, after))
}

/// `escaped` starts at `offset`, just after its backslash.
fn bad_escape(escaped: &str, offset: usize) -> SyntaxError {
    let letter = escaped.chars().next().unwrap_or('\\');
    let span = Span::new(offset - 1, offset + letter.len_utf8());
    if letter == 'u' {
        return SyntaxError::new("expected four hexadecimal digits after `\\u`", span);
    }
    SyntaxError::new(format!("unknown escape `\\{letter}`"), span)
        .hint(format!("a backslash itself is written twice, as in `\\\\{letter}`"))
}
