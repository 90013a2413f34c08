//! Arithmetic on decimals, with the exponents that Java's `BigDecimal` gives its results.
//!
//! No result is a negative zero. Small coefficients take no memory outside the arena.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Decimal;
use crate::number::{self, big_division, big_product};
use crate::{Heap, Value};

/// The most zeros that one operation may add to a coefficient. Without a bound, the short
/// `(+ 1d999999999 1)` would take hours.
const MOST_ZEROS: u64 = 1_000_000;
/// The digits that [`Decimal::divide_rounded`] keeps, as IEEE 754's decimal128 does.
const ROUNDED_DIGITS: i64 = 34;

const TOO_LONG: &str = "the result would have over a million digits";
const BY_ZERO: &str = "division by zero";

/// A result, or why there is none.
pub type Computed<T = Decimal> = Result<T, &'static str>;

impl Decimal {
    /// The shortest digits that identify `float`, as Java prints them: at least one after the
    /// point, which follows the first digit outside [0.001, 10⁷).
    pub fn from_float(float: f64) -> Option<Self> {
        let mut buffer = zmij::Buffer::new();
        let text = float.is_finite().then(|| buffer.format_finite(float.abs()))?;
        let (number, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let places = number.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let digits = number.bytes().filter(u8::is_ascii_digit);
        let mut coefficient = digits.fold(0, |high, digit| 10 * high + i64::from(digit - b'0'));
        let mut exponent = exponent.parse::<i32>().ok()? - places as i32;
        while coefficient != 0 && coefficient % 10 == 0 {
            (coefficient, exponent) = (coefficient / 10, exponent + 1);
        }
        let is_plain = float == 0.0 || (1e-3..1e7).contains(&float.abs());
        while if is_plain { exponent >= 0 } else { coefficient < 10 } {
            (coefficient, exponent) = (coefficient * 10, exponent - 1);
        }
        Some(Self::new(if float < 0.0 { -coefficient } else { coefficient }.into(), exponent))
    }

    #[inline]
    pub fn add(self, heap: &mut Heap, other: Self) -> Computed {
        let exponent = self.exponent.min(other.exponent);
        let (left, right) = (self.lowered(heap, exponent)?, other.lowered(heap, exponent)?);
        Ok(Self::new(of_integers(number::add(heap, left, right)), exponent))
    }

    #[inline]
    pub fn negate(self, heap: &mut Heap) -> Self {
        Self::new(of_integers(number::negate(heap, self.coefficient)), self.exponent)
    }

    #[inline]
    pub fn multiply(self, heap: &mut Heap, other: Self) -> Computed {
        let exponent = checked_exponent(i64::from(self.exponent) + i64::from(other.exponent))?;
        let product = number::multiply(heap, self.coefficient, other.coefficient);
        Ok(Self::new(of_integers(product), exponent))
    }

    /// Itself times ten to the power of `places`, with the same digits.
    pub fn shift(self, places: i64) -> Computed {
        let exponent = checked_exponent(places.saturating_add(self.exponent.into()))?;
        Ok(Self { exponent, ..self.without_negative_zero() })
    }

    /// The exact quotient. Its exponent is the difference of theirs, lowered as far as it must be.
    pub fn divide(self, heap: &mut Heap, divisor: Self) -> Computed {
        let preferred = self.quotient_exponent(divisor)?;
        if let Some((quotient, places)) = divide_small(self.coefficient, divisor.coefficient) {
            return Ok(Self::new(quotient.into(), checked_exponent(preferred - places)?));
        }
        // Each place makes up for a two or a five in the divisor, which has fewer than it has bits.
        let divisor = divisor.big();
        let dividend = big_product(heap, &self.big(), &power_of_ten(heap, divisor.bits()));
        let (quotient, remainder) = big_division(heap, &dividend, &divisor);
        if !remainder.is_zero() {
            return Err("the quotient has no exact decimal form");
        }
        let (quotient, places) = strip_zeros(heap, quotient, divisor.bits());
        Self::of_big(heap, &quotient, preferred - places as i64)
    }

    /// The quotient to 34 digits, or fewer if they are exact. Halves go to the even neighbour.
    pub fn divide_rounded(self, heap: &mut Heap, divisor: Self) -> Computed {
        let preferred = self.quotient_exponent(divisor)?;
        // The quotient of the coefficients has this many digits before the point.
        let whole_digits = self.with_digits(|left| {
            divisor.with_digits(|right| {
                let reaches = left.trim_end_matches('0') >= right.trim_end_matches('0');
                left.len() as i64 - right.len() as i64 + i64::from(reaches)
            })
        });
        let places = ROUNDED_DIGITS - whole_digits;
        let (quotient, is_exact) = round_quotient(heap, self.big(), divisor.big(), places)?;
        let has_carried = quotient.abs() == power_of_ten(heap, ROUNDED_DIGITS as u64);
        let spare = if is_exact { places.max(0) as u64 } else { u64::from(has_carried) };
        let (quotient, kept) = strip_zeros(heap, quotient, spare);
        Self::of_big(heap, &quotient, preferred - places + (spare - kept) as i64)
    }

    /// The quotient with just this exponent. Halves go to the even neighbour.
    pub fn divide_to_exponent(self, heap: &mut Heap, divisor: Self, exponent: i64) -> Computed {
        let places = self.quotient_exponent(divisor)? - i64::from(checked_exponent(exponent)?);
        let (quotient, _) = round_quotient(heap, self.big(), divisor.big(), places)?;
        Self::of_big(heap, &quotient, exponent)
    }

    /// The greatest integer that is not above it.
    pub fn floor(self, heap: &mut Heap) -> Computed<Value> {
        let places = u64::from(self.exponent.unsigned_abs());
        if self.exponent >= 0 {
            self.lowered(heap, 0)
        } else if places >= most_digits(self.coefficient) {
            Ok(if self.sign().is_lt() { -1i64 } else { 0 }.into())
        } else {
            let unit = with_zeros(heap, 1i64.into(), places);
            Ok(of_integers(number::quotient(heap, self.coefficient, unit)))
        }
    }

    /// The order of their values, whatever their precision.
    pub fn compare(self, heap: &mut Heap, other: Self) -> Ordering {
        if self.exponent < other.exponent {
            return other.compare(heap, self).reverse();
        }
        let zeros = u64::from(self.exponent.abs_diff(other.exponent));
        if zeros >= most_digits(other.coefficient) && !self.is_zero() {
            return self.sign();
        }
        let aligned = with_zeros(heap, self.coefficient, zeros);
        number::order(aligned, other.coefficient).expect("coefficients are integers")
    }

    /// Whether they agree in sign, digits and exponent.
    pub fn is_identical(self, other: Self) -> bool {
        (self.exponent, self.has_minus()) == (other.exponent, other.has_minus())
            && number::order(self.coefficient, other.coefficient) == Some(Ordering::Equal)
    }

    fn sign(self) -> Ordering {
        match (self.is_zero(), self.has_minus()) {
            (true, _) => Ordering::Equal,
            (false, true) => Ordering::Less,
            (false, false) => Ordering::Greater,
        }
    }

    /// The coefficient that it has with `exponent`, which is at most its own.
    #[inline]
    fn lowered(self, heap: &mut Heap, exponent: i32) -> Computed<Value> {
        let zeros = u64::from(self.exponent.abs_diff(exponent));
        if zeros > MOST_ZEROS && !self.is_zero() {
            return Err(TOO_LONG);
        }
        Ok(with_zeros(heap, self.coefficient, zeros))
    }

    fn quotient_exponent(self, divisor: Self) -> Computed<i64> {
        let difference = i64::from(self.exponent) - i64::from(divisor.exponent);
        if divisor.is_zero() { Err(BY_ZERO) } else { Ok(difference) }
    }

    fn big(self) -> BigInt {
        self.coefficient.to_big_integer().expect("coefficients are integers")
    }

    fn of_big(heap: &mut Heap, coefficient: &BigInt, exponent: i64) -> Computed {
        Ok(Self::new(heap.integer(coefficient), checked_exponent(exponent)?))
    }
}

#[inline]
fn of_integers(outcome: crate::Outcome) -> Value {
    outcome.expect("coefficients are integers, and no divisor is zero")
}

#[inline]
fn checked_exponent(exponent: i64) -> Computed<i32> {
    exponent.try_into().map_err(|_| "the exponent of the result is out of range")
}

/// A number of digits that `integer` does not exceed.
fn most_digits(integer: Value) -> u64 {
    // A byte holds less than three.
    3 * integer.bytes().len().max(size_of::<i64>()) as u64
}

/// `integer` times ten to the power of `zeros`.
#[inline]
fn with_zeros(heap: &mut Heap, integer: Value, zeros: u64) -> Value {
    let small = integer.as_int().and_then(|small| match small {
        0 => Some(0),
        _ => small.checked_mul(10i64.checked_pow(zeros.try_into().ok()?)?),
    });
    match small {
        Some(small) => small.into(),
        None if zeros == 0 => integer,
        None => {
            let power = heap.integer(&power_of_ten(heap, zeros));
            of_integers(number::multiply(heap, integer, power))
        }
    }
}

fn power_of_ten(heap: &Heap, zeros: u64) -> BigInt {
    if zeros <= u64::from(u128::MAX.ilog10()) {
        return 10u128.pow(zeros as u32).into();
    }
    let root = power_of_ten(heap, zeros / 2);
    big_product(heap, &root, &root) * 10u32.pow(zeros as u32 % 2)
}

/// The exact quotient of small integers and its number of places, if that is small too.
fn divide_small(dividend: Value, divisor: Value) -> Option<(i64, i64)> {
    let (mut dividend, divisor) = (i128::from(dividend.as_int()?), i128::from(divisor.as_int()?));
    let mut places = 0;
    while dividend % divisor != 0 {
        (dividend, places) = (dividend.checked_mul(10)?, places + 1);
    }
    Some(((dividend / divisor).try_into().ok()?, places))
}

/// Takes up to `most` zeros off the end of `number`, and tells how many of those it could not.
fn strip_zeros(heap: &Heap, mut number: BigInt, mut most: u64) -> (BigInt, u64) {
    for step in (0..u64::BITS).rev().map(|bit| 1 << bit) {
        if step <= most {
            let (shorter, remainder) = big_division(heap, &number, &power_of_ten(heap, step));
            if remainder.is_zero() {
                (number, most) = (shorter, most - step);
            }
        }
    }
    (number, most)
}

/// The integer nearest to `dividend × 10^places / divisor`, and whether it is exactly that.
fn round_quotient(
    heap: &Heap,
    mut dividend: BigInt,
    mut divisor: BigInt,
    places: i64,
) -> Computed<(BigInt, bool)> {
    let zeros = places.unsigned_abs();
    if dividend.is_zero() || places < 0 && zeros > dividend.bits() {
        return Ok((BigInt::ZERO, dividend.is_zero()));
    } else if places > 0 && zeros > MOST_ZEROS + divisor.bits() {
        return Err(TOO_LONG);
    }
    let scaled = if places < 0 { &mut divisor } else { &mut dividend };
    *scaled = big_product(heap, scaled, &power_of_ten(heap, zeros));
    let (below, remainder) = big_division(heap, &dividend, &divisor);
    let goes_up = match (remainder.abs() * 2u32).cmp(&divisor.abs()) {
        Ordering::Equal => below.is_odd(),
        order => order.is_gt(),
    };
    Ok((below + u32::from(goes_up), remainder.is_zero()))
}
