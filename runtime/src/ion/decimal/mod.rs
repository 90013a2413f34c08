//! Decimals, which keep their precision: `1.0` and `1.00` are equal, but not the same.

mod arithmetic;
mod small;

use std::fmt;

pub use arithmetic::Computed;
pub use small::Small;

use super::forms;
use crate::value::layout::NEGATIVE;
use crate::{Heap, Tag, TagSet, Value};

/// So many zeros may follow the point before a decimal is written with an exponent.
const LEADING_ZEROS: &str = "00000";

/// A coefficient times a power of ten.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    /// An integer of any size. [`Value::MINUS_ZERO`] makes a negative zero.
    coefficient: Value,
    exponent: i32,
}

impl Decimal {
    /// # Panics
    /// Unless `coefficient` is an integer. [`Value::MINUS_ZERO`] makes a negative zero.
    #[inline]
    pub fn new(coefficient: Value, exponent: i32) -> Self {
        assert!(coefficient.is(TagSet::INTEGER));
        Self { coefficient, exponent }
    }

    /// The value of a decimal whose coefficient is small, which takes no memory.
    #[inline]
    pub const fn small(coefficient: i64, exponent: i32) -> Value {
        Value::counted(Tag::Decimal, exponent as u32 as usize, 0, coefficient as usize)
    }

    /// The decimal that `value` is, if it has no annotations.
    #[inline]
    pub fn of(value: Value) -> Option<Self> {
        if value.tag() == Tag::Decimal {
            return Some(Self::from_immediate(value));
        }
        value.has_form(forms::BIG_DECIMAL).then(|| Self::from_slots(value.children()))
    }

    #[inline]
    pub(super) fn from_immediate(value: Value) -> Self {
        let tag = if value.has_flag(NEGATIVE) { Tag::MinusZero } else { Tag::Int };
        Self { coefficient: Value::tagged(tag, value.data()), exponent: value.count() as i32 }
    }

    pub(super) fn from_slots(slots: &[Value]) -> Self {
        Self { coefficient: slots[0], exponent: slots[1].data() as i32 }
    }

    #[inline]
    pub fn value(self, heap: &mut Heap) -> Value {
        match self.coefficient.as_int() {
            Some(_) if self.is_negative_zero() => {
                Self::small(0, self.exponent).with_flags(NEGATIVE, 0)
            }
            Some(small) => Self::small(small, self.exponent),
            None => {
                let exponent = i64::from(self.exponent).into();
                heap.record(forms::BIG_DECIMAL, &[self.coefficient, exponent])
            }
        }
    }

    /// An integer; [`Value::MINUS_ZERO`] for a negative zero.
    #[inline]
    pub fn coefficient(self) -> Value {
        self.coefficient
    }

    #[inline]
    pub fn exponent(self) -> i32 {
        self.exponent
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.coefficient.as_int() == Some(0)
    }

    #[inline]
    pub fn is_negative_zero(self) -> bool {
        self.coefficient.tag() == Tag::MinusZero
    }

    #[inline]
    pub fn without_negative_zero(self) -> Self {
        if self.is_zero() { Self::new(0i64.into(), self.exponent) } else { self }
    }

    /// Whether it is written with a minus, as a negative zero is.
    #[inline]
    pub fn has_minus(self) -> bool {
        match self.coefficient.as_int() {
            Some(small) => small < 0 || self.is_negative_zero(),
            None => self.coefficient.has_flag(NEGATIVE),
        }
    }

    /// Reads Ion text such as `-1.50`, `1.` or `1_000d-2`.
    pub fn parse(heap: &mut Heap, text: &str) -> Result<Self, &'static str> {
        const MALFORMED: &str = "malformed decimal";
        const OUT_OF_RANGE: &str = "the decimal's exponent is out of range";
        let (has_minus, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        let (number, exponent) = text.split_once(['d', 'D']).unwrap_or((text, "0"));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let is_well_formed = are_digits(whole)
            && (whole == "0" || !whole.starts_with('0'))
            && (fraction.is_empty() || are_digits(fraction))
            && are_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent));
        if !is_well_formed {
            return Err(MALFORMED);
        }
        let exponent: i64 = exponent.replace('_', "").parse().map_err(|_| OUT_OF_RANGE)?;
        let places = fraction.bytes().filter(u8::is_ascii_digit).count() as i64;
        let exponent = i32::try_from(exponent.saturating_sub(places)).map_err(|_| OUT_OF_RANGE)?;
        let digits = [if has_minus { "-" } else { "" }, whole, fraction].concat().replace('_', "");
        let coefficient = heap.parse_integer(&digits).ok_or(MALFORMED)?;
        let is_minus_zero = has_minus && coefficient.as_int() == Some(0);
        Ok(Self::new(if is_minus_zero { Value::MINUS_ZERO } else { coefficient }, exponent))
    }

    /// Lends `work` the digits of the coefficient, without a sign.
    #[inline]
    pub fn with_digits<R>(self, work: impl FnOnce(&str) -> R) -> R {
        match self.coefficient.as_int() {
            Some(small) => work(itoa::Buffer::new().format(small.unsigned_abs())),
            None => work(&crate::number::read_big(self.coefficient).magnitude().to_string()),
        }
    }

    /// Gives `put` the pieces of its Ion text.
    #[inline]
    pub fn spell(self, mut put: impl FnMut(&str)) {
        if self.has_minus() {
            put("-");
        }
        let places = self.exponent.unsigned_abs() as usize;
        self.with_digits(|digits| {
            if self.exponent > 0 || places > digits.len() + LEADING_ZEROS.len() {
                [digits, "d", itoa::Buffer::new().format(self.exponent)].into_iter().for_each(put);
            } else if places < digits.len() {
                let (whole, fraction) = digits.split_at(digits.len() - places);
                [whole, ".", fraction].into_iter().for_each(put);
            } else {
                ["0.", &LEADING_ZEROS[..places - digits.len()], digits].into_iter().for_each(put);
            }
        });
    }
}

/// One or more, with single underscores between them.
fn are_digits(text: &str) -> bool {
    text.split('_').all(|run| !run.is_empty() && run.bytes().all(|byte| byte.is_ascii_digit()))
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut result = Ok(());
        self.spell(|piece| result = result.and_then(|()| f.write_str(piece)));
        result
    }
}
