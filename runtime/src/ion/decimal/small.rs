//! The common case of arithmetic on decimals, in machine words.
//!
//! Each operation gives up if anything overflows, and leaves the work to [`Decimal`].

use std::cmp::Ordering;

use super::Decimal;
use crate::{Tag, TagSet, Value};

/// An int or decimal that takes no memory. A negative zero counts as zero.
#[derive(Clone, Copy)]
pub struct Small {
    coefficient: i64,
    exponent: i32,
    is_decimal: bool,
}

impl Small {
    #[inline]
    pub fn of(value: Value) -> Option<Self> {
        // An int has zeros where a decimal has its exponent.
        value.is(const { TagSet::of(&[Tag::Int, Tag::Decimal]) }).then(|| Self {
            coefficient: value.data() as i64,
            exponent: value.count() as i32,
            is_decimal: value.tag() == Tag::Decimal,
        })
    }

    #[inline]
    pub fn add(self, other: Self) -> Option<Value> {
        let (left, right, exponent) = self.align(other)?;
        Some(self.result(other, left.checked_add(right)?, exponent))
    }

    #[inline]
    pub fn subtract(self, other: Self) -> Option<Value> {
        let (left, right, exponent) = self.align(other)?;
        Some(self.result(other, left.checked_sub(right)?, exponent))
    }

    #[inline]
    pub fn multiply(self, other: Self) -> Option<Value> {
        let product = self.coefficient.checked_mul(other.coefficient)?;
        Some(self.result(other, product, self.exponent.checked_add(other.exponent)?))
    }

    #[inline]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        self.align(other).map(|(left, right, _)| left.cmp(&right))
    }

    /// Their coefficients at the lower exponent, and that.
    #[inline]
    fn align(self, other: Self) -> Option<(i64, i64, i32)> {
        let exponent = self.exponent.min(other.exponent);
        let lowered = |number: Self| match number.exponent.abs_diff(exponent) {
            0 => Some(number.coefficient),
            zeros => number.coefficient.checked_mul(10i64.checked_pow(zeros)?),
        };
        Some((lowered(self)?, lowered(other)?, exponent))
    }

    #[inline]
    fn result(self, other: Self, coefficient: i64, exponent: i32) -> Value {
        if self.is_decimal || other.is_decimal {
            Decimal::small(coefficient, exponent)
        } else {
            coefficient.into()
        }
    }
}
