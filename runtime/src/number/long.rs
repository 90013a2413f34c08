//! Work on very long integers, in steps short enough for the limits to get their turn.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::Heap;

/// Two numbers of this many bits are multiplied in milliseconds. The tests take smaller steps.
const STEP_BITS: u64 = if cfg!(test) { 1 << 9 } else { 1 << 19 };
/// Multiplying or dividing by a number this short takes little more than reading the other.
const SHORT_BITS: u64 = if cfg!(test) { 1 << 7 } else { 1 << 12 };
/// Up to this many digits are converted in one step.
const STEP_DIGITS: usize = if cfg!(test) { 30 } else { 2000 };

pub fn big_product(heap: &Heap, left: &BigInt, right: &BigInt) -> BigInt {
    heap.ensure_room(((left.bits() + right.bits()) / 8) as usize);
    let (shorter, longer) = (left.bits().min(right.bits()), left.bits().max(right.bits()));
    heap.poll();
    let is_one_step = shorter <= SHORT_BITS || shorter.saturating_mul(longer) <= STEP_BITS.pow(2);
    if is_one_step || !heap.is_timed() {
        return left * right;
    }
    // Karatsuba's three products, so that splitting does not make the whole quadratic.
    let half = longer / 2;
    let ((left_high, left_low), (right_high, right_low)) = (split(left, half), split(right, half));
    let low = big_product(heap, &left_low, &right_low);
    let high = big_product(heap, &left_high, &right_high);
    let middle =
        big_product(heap, &(left_low + left_high), &(right_low + right_high)) - &low - &high;
    (high << (2 * half)) + (middle << half) + low
}

/// The part of `number` above its lowest `bits`, and those. Both have its sign.
fn split(number: &BigInt, bits: u64) -> (BigInt, BigInt) {
    let high = number.magnitude() >> bits;
    let low = number.magnitude() - (&high << bits);
    [high, low].map(|part| BigInt::from_biguint(number.sign(), part)).into()
}

/// The quotient rounded down, and the remainder with the sign of the divisor, which is not zero.
pub fn big_division(heap: &Heap, dividend: &BigInt, divisor: &BigInt) -> (BigInt, BigInt) {
    heap.poll();
    if is_short_division(dividend, divisor) {
        return dividend.div_mod_floor(divisor);
    }
    let (mut quotient, mut remainder) = divide_magnitudes(heap, &dividend.abs(), &divisor.abs());
    if dividend.sign() != divisor.sign() {
        if !remainder.is_zero() {
            (quotient, remainder) = (quotient + 1, divisor.abs() - remainder);
        }
        quotient = -quotient;
    }
    (quotient, if divisor.is_negative() { -remainder } else { remainder })
}

fn is_short_division(dividend: &BigInt, divisor: &BigInt) -> bool {
    divisor.bits() <= SHORT_BITS || dividend.bits() <= 4 * SHORT_BITS
}

/// Recursive division, which leaves the bulk of the work to [`big_product`].
fn divide_magnitudes(heap: &Heap, dividend: &BigInt, divisor: &BigInt) -> (BigInt, BigInt) {
    /// With this many more bits of the divisor than the quotient has, a guess errs by at most one.
    const GUARD_BITS: u64 = 32;
    if is_short_division(dividend, divisor) || dividend < divisor {
        return dividend.div_rem(divisor);
    }
    heap.poll();
    let quotient_bits = dividend.bits() - divisor.bits();
    let spare_bits = divisor.bits().saturating_sub(quotient_bits + GUARD_BITS);
    if spare_bits > 0 {
        let (guess, _) =
            divide_magnitudes(heap, &(dividend >> spare_bits), &(divisor >> spare_bits));
        let remainder = dividend - big_product(heap, &guess, divisor);
        let is_too_high = remainder.is_negative();
        return if is_too_high { (guess - 1, remainder + divisor) } else { (guess, remainder) };
    }
    if !heap.is_timed() {
        return dividend.div_rem(divisor);
    }
    let half = quotient_bits / 2;
    let (high, low) = split(dividend, half);
    let (quotient_high, carried) = divide_magnitudes(heap, &high, divisor);
    let (quotient_low, remainder) = divide_magnitudes(heap, &((carried << half) + low), divisor);
    ((quotient_high << half) + quotient_low, remainder)
}

/// The powers of ten at which a numeral of `digits` is halved again and again: the one at index
/// `i` has `STEP_DIGITS << i` zeros.
fn halving_powers(heap: &Heap, digits: usize) -> Vec<BigInt> {
    let mut powers = Vec::new();
    while STEP_DIGITS << powers.len() < digits {
        powers.push(match powers.last() {
            Some(power) => big_product(heap, power, power),
            None => BigInt::from(10).pow(STEP_DIGITS as u32),
        });
    }
    powers
}

/// The number that these ASCII digits spell. Converting digit by digit would take quadratic time.
pub fn parse_digits(heap: &Heap, digits: &[u8]) -> Option<BigInt> {
    fn parse(heap: &Heap, digits: &[u8], powers: &[BigInt]) -> Option<BigInt> {
        let Some((power, lower)) = powers.split_last() else {
            return BigUint::parse_bytes(digits, 10).map(BigInt::from);
        };
        match digits.split_at(digits.len().saturating_sub(STEP_DIGITS << lower.len())) {
            ([], low) => parse(heap, low, lower),
            (high, low) => Some(
                big_product(heap, &parse(heap, high, lower)?, power) + parse(heap, low, lower)?,
            ),
        }
    }
    parse(heap, digits, &halving_powers(heap, digits.len()))
}

/// Appends `number` in decimal.
pub fn write_big(heap: &Heap, number: &BigInt, out: &mut Vec<u8>) {
    /// Writes at least `width` digits.
    fn write(heap: &Heap, number: &BigInt, powers: &[BigInt], width: usize, out: &mut Vec<u8>) {
        let Some((power, lower)) = powers.split_last() else {
            let digits = number.magnitude().to_str_radix(10);
            out.resize(out.len() + width.saturating_sub(digits.len()), b'0');
            return out.extend_from_slice(digits.as_bytes());
        };
        if number.magnitude() < power.magnitude() {
            return write(heap, number, lower, width, out);
        }
        let (high, low) = divide_magnitudes(heap, &number.abs(), power);
        let low_width = STEP_DIGITS << lower.len();
        write(heap, &high, lower, width.saturating_sub(low_width), out);
        write(heap, &low, lower, low_width, out);
    }
    // A digit holds more than three bits.
    let most_digits = (number.bits() / 3 + 1) as usize;
    heap.ensure_room(most_digits);
    if number.sign() == Sign::Minus {
        out.push(b'-');
    }
    let powers = if heap.is_timed() { halving_powers(heap, most_digits) } else { Vec::new() };
    write(heap, number, &powers, 0, out);
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use fastrand::Rng;

    use super::*;

    /// Often next to a power of two or of ten, where carries and guesses go wrong.
    fn random_integer(rng: &mut Rng) -> BigInt {
        let length = rng.u32(1..500);
        let magnitude = match rng.u8(..4) {
            0 => BigInt::from(256).pow(length) + rng.i8(-1..=1),
            1 => BigInt::from(100).pow(length) + rng.i8(-1..=1),
            _ => (0..length).fold(BigInt::from(1), |high, _| (high << 8) + rng.u8(..)),
        };
        if rng.bool() { -magnitude } else { magnitude }
    }

    #[test]
    fn steps_give_what_one_operation_gives() {
        let (mut rng, mut heap) = (Rng::with_seed(1), Heap::default());
        heap.set_timeout(Some(Duration::from_secs(1 << 30)));
        for _ in 0..300 {
            let (left, right) = (random_integer(&mut rng), random_integer(&mut rng));
            let product = big_product(&heap, &left, &right);
            assert_eq!(product, &left * &right);
            for dividend in [&left, &product, &(&product - 1), &(&product + 1)] {
                assert_eq!(big_division(&heap, dividend, &right), dividend.div_mod_floor(&right));
            }
            let mut text = Vec::new();
            write_big(&heap, &left, &mut text);
            assert_eq!(text, left.to_string().as_bytes());
            let digits = text.strip_prefix(b"-").unwrap_or(&text);
            assert_eq!(parse_digits(&heap, digits), Some(left.abs()));
        }
    }
}
