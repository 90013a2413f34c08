//! Numbers and timestamps.

use std::borrow::Cow;

use num_bigint::BigInt;

use super::tokens::{NUMERIC, STOP};
use super::{Spelling, TextPass};
use crate::ion::read::error::{Step, fault};
use crate::ion::{Decimal, Timestamp};
use crate::{Heap, Value};

/// So many digits always fit `i64`.
const SAFE_DIGITS: usize = 18;

type Parsed = Result<Value, &'static str>;

impl TextPass<'_, '_> {
    /// Whether the sign at `at` begins a number, rather than an operator.
    pub(super) fn is_signed_number(&mut self, at: usize) -> bool {
        self.has(at, b"-") && self.get(at + 1).is_some_and(|byte| byte.is_ascii_digit())
            || self.has(at + 1, b"inf") && self.is_stop(at + 4)
    }

    #[inline(never)]
    pub(super) fn signed_number(&mut self, at: usize) -> Step {
        if self.has(at + 1, b"inf") {
            let infinity = if self.has(at, b"-") { f64::NEG_INFINITY } else { f64::INFINITY };
            return self.push(infinity.into(), at + 4);
        }
        match self.plain_number(at + 1) {
            Some((magnitude @ 1.., places, end)) => self.push(small(-magnitude, places), end),
            _ => self.any_number(at),
        }
    }

    #[inline(always)]
    pub(super) fn number(&mut self, at: usize) -> Step {
        match self.plain_number(at) {
            Some((magnitude, places, end)) => self.push(small(magnitude, places), end),
            None => self.any_number(at),
        }
    }

    /// The digits, the places and the end of a short number such as `12` or `1.50`, if one is ready.
    #[inline(always)]
    fn plain_number(&self, start: usize) -> Option<(i64, Option<usize>, usize)> {
        let text = self.window.ready();
        let (mut at, mut digits) = (start, 0i64);
        let mut pass_digits = |at: &mut usize| {
            while let Some(digit @ b'0'..=b'9') = text.get(*at) {
                digits = digits.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
                *at += 1;
            }
        };
        pass_digits(&mut at);
        let point = at;
        let places = (*text.get(at)? == b'.').then(|| {
            at += 1;
            pass_digits(&mut at);
            at - point - 1
        });
        let has_leading_zero = point > start + 1 && text[start] == b'0';
        let is_plain = STOP.has(*text.get(at)?) && at - start <= SAFE_DIGITS && !has_leading_zero;
        is_plain.then_some((digits, places, at))
    }

    #[inline(never)]
    fn any_number(&mut self, start: usize) -> Step {
        let end = self.pass_all(start, &NUMERIC);
        let text = Spelling::Ascii(start..end).text(self.window, &[]);
        let value = parse(self.heap, text).or_else(|cause| fault(start, cause))?;
        if !self.is_stop(end) {
            return self.expected(end, "a space or a delimiter after the number");
        }
        self.push(value, end)
    }
}

#[inline(always)]
fn small(digits: i64, places: Option<usize>) -> Value {
    places.map_or(digits.into(), |places| Decimal::small(digits, -(places as i32)))
}

/// The value of a token that starts with a digit, or with a minus and a digit.
fn parse(heap: &mut Heap, text: &str) -> Parsed {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => radix_integer(heap, text, &unsigned[2..], 16),
        [b'0', b'b' | b'B', ..] => radix_integer(heap, text, &unsigned[2..], 2),
        [_, _, _, b'0'..=b'9', b'-' | b'T', ..] => {
            Ok(Timestamp::parse(heap, text.as_bytes())?.value(heap))
        }
        [b'0', b'0'..=b'9' | b'_', ..] => Err("a number cannot have a leading zero"),
        _ if text.contains(['e', 'E']) => float(text, unsigned),
        _ if text.contains(['.', 'd', 'D']) => Ok(Decimal::parse(heap, text)?.value(heap)),
        _ => {
            let digits = are_digits(unsigned, 10).then(|| without_underscores(text));
            digits.and_then(|digits| heap.parse_integer(&digits)).ok_or("malformed number")
        }
    }
}

fn radix_integer(heap: &mut Heap, text: &str, digits: &str, radix: u32) -> Parsed {
    let digits = are_digits(digits, radix).then(|| without_underscores(digits));
    let magnitude = digits.and_then(|digits| BigInt::parse_bytes(digits.as_bytes(), radix));
    let magnitude = magnitude.ok_or("malformed integer")?;
    Ok(heap.integer(&if text.starts_with('-') { -magnitude } else { magnitude }))
}

fn float(text: &str, unsigned: &str) -> Parsed {
    let (number, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, ""));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let is_well_formed = are_digits(whole, 10)
        && (fraction.is_empty() || are_digits(fraction, 10))
        && are_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent), 10);
    let float = is_well_formed.then(|| fast_float2::parse::<f64, _>(&*without_underscores(text)));
    float.and_then(Result::ok).map(Value::from).ok_or("malformed float")
}

/// One or more, with single underscores between them.
fn are_digits(text: &str, radix: u32) -> bool {
    let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
    let mut runs = text.as_bytes().split(|&byte| byte == b'_');
    runs.all(|run| !run.is_empty() && run.iter().all(is_digit))
}

fn without_underscores(text: &str) -> Cow<'_, str> {
    if text.contains('_') { text.replace('_', "").into() } else { text.into() }
}
