//! Making values of strings, numbers and keywords.

use std::borrow::Cow;
use std::str;

use super::Pass;
use super::members::Quoted;
use crate::json::error::Step;
use crate::json::escape::unescape;
use crate::json::lexer::{ShortNumber, Token};
use crate::json::scanner::{Scanner, repeated};
use crate::{Heap, Value};

/// A number with no more digits than this is exact both as an integer and as a float.
const EXACT_DIGITS: usize = 15;

const POWERS_OF_TEN: [u64; EXACT_DIGITS + 1] = {
    let mut powers = [1; EXACT_DIGITS + 1];
    let mut exponent = 1;
    while exponent <= EXACT_DIGITS {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

impl<S: Scanner> Pass<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn string(&mut self, at: usize) -> Step<(Value, usize)> {
        let (end, is_plain) = self.lexer.string(at)?;
        Ok((self.string_value(Quoted { inside: at + 1..end - 1, is_plain }), end))
    }

    #[inline(always)]
    pub(super) fn string_value(&mut self, quoted: Quoted) -> Value {
        let text = text_of(&quoted, self.lexer.text(), &mut self.memory.stacks.unescaped);
        if !quoted.is_plain {
            return copied_string(self.heap, text);
        }
        self.heap.check_length(text.len());
        // SAFETY: the caller of `Reader::read` keeps the text in place, and its length is checked.
        unsafe { Value::borrowed_string(text, true) }
    }

    #[inline(always)]
    pub(super) fn keyword(&mut self, token: Token) -> Step<(Value, usize)> {
        let end = self.lexer.keyword(token)?;
        let is_boolean = matches!(token.first, b't' | b'f');
        Ok((if is_boolean { (token.first == b't').into() } else { Value::NULL }, end))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn number(&mut self, token: Token) -> Step<(Value, usize)> {
        let (text, at) = (self.lexer.text(), token.at);
        let Some(ShortNumber { sign_end, whole_end, end }) = self.lexer.short_number(token) else {
            let end = self.lexer.any_number(at)?;
            return Ok((unusual_number(self.heap, &text[at..], end - at), end));
        };
        if end - sign_end > EXACT_DIGITS {
            return Ok((unusual_number(self.heap, &text[at..], end), at + end));
        }
        let whole = self.digits_value(at + sign_end, whole_end - sign_end);
        let value = if end > whole_end {
            let decimals = end - whole_end - 1;
            let scale = POWERS_OF_TEN[decimals];
            let scaled = whole * scale + self.digits_value(at + whole_end + 1, decimals);
            // Both operands are exact, so the quotient is correctly rounded.
            let magnitude = scaled as i64 as f64 / scale as i64 as f64;
            let float = f64::from_bits(magnitude.to_bits() | (sign_end as u64) << 63);
            // SAFETY: the caller of `Reader::read` keeps the text in place.
            unsafe { spelled_float(self.heap, float, &text[at..], end) }
        } else if sign_end == 0 {
            (whole as i64).into()
        } else if whole == 0 {
            Value::MINUS_ZERO
        } else {
            (-(whole as i64)).into()
        };
        Ok((value, at + end))
    }

    /// The number that one to sixteen digits spell.
    #[inline(always)]
    fn digits_value(&mut self, start: usize, count: usize) -> u64 {
        if count <= 8 {
            return leading_digits(self.lexer.word(start), count);
        }
        let high = leading_digits(self.lexer.word(start), count - 8);
        high * POWERS_OF_TEN[8] + leading_digits(self.lexer.word(start + count - 8), 8)
    }
}

/// The number that the first `count` bytes of `word` spell. It joins neighbours in three steps.
#[inline(always)]
fn leading_digits(word: u64, count: usize) -> u64 {
    let ones = (word & repeated(0x0F)) << (64 - 8 * count);
    let pairs = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value of the first `length` bytes of `text`, which the lexer passed as a number.
#[inline(never)]
fn unusual_number(heap: &mut Heap, text: &[u8], length: usize) -> Value {
    const VALID: &str = "the number was validated";
    let spelling = &text[..length];
    if spelling == b"-Infinity" {
        Value::NULL
    } else if spelling[1..].iter().all(u8::is_ascii_digit) {
        heap.parse_integer(str::from_utf8(spelling).expect(VALID)).expect(VALID)
    } else {
        let float = fast_float2::parse(spelling).expect(VALID);
        // SAFETY: the caller of `Reader::read` keeps the text in place.
        unsafe { spelled_float(heap, float, text, length) }
    }
}

/// The float that the first `length` bytes of `text` spell. A spelling has no length of its own,
/// so it is copied unless the byte after it shows where it ends.
///
/// # Safety
/// `text` must stay in place for as long as the value is used.
#[inline(always)]
unsafe fn spelled_float(heap: &mut Heap, float: f64, text: &[u8], length: usize) -> Value {
    let spelling = match text.get(length) {
        Some(b',' | b'}' | b']' | ..=b' ') => text,
        _ => terminated(heap, &text[..length]),
    };
    // SAFETY: the spelling is in the caller's text or in the arena, and ends as it must.
    unsafe { Value::spelled_float(float, spelling.as_ptr()) }
}

#[cold]
fn terminated<'v>(heap: &mut Heap, spelling: &[u8]) -> &'v [u8] {
    heap.bytes(&[spelling, b" "].concat())
}

#[inline(never)]
fn copied_string(heap: &mut Heap, text: &str) -> Value {
    heap.string(text)
}

/// The text of a string, which lies in `input` if it is plain and is put in `buffer` if not.
#[inline(always)]
pub(super) fn text_of<'a>(quoted: &Quoted, input: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a str {
    let inside = &input[quoted.inside.clone()];
    if quoted.is_plain {
        // SAFETY: the lexer calls a string plain only if it is valid UTF-8.
        unsafe { str::from_utf8_unchecked(inside) }
    } else {
        decode(inside, buffer)
    }
}

#[inline(never)]
fn decode<'a>(inside: &[u8], buffer: &'a mut Vec<u8>) -> &'a str {
    buffer.clear();
    unescape(buffer, inside);
    if simdutf8::basic::from_utf8(buffer).is_err()
        && let Cow::Owned(mended) = String::from_utf8_lossy(buffer)
    {
        *buffer = mended.into_bytes();
    }
    // SAFETY: the buffer was just found or made to be UTF-8.
    unsafe { str::from_utf8_unchecked(buffer) }
}
