//! Numbers: their text, and the arithmetic that differs from the processor's.

use std::fmt::{self, Display};

/// The number that `text` spells, if any.
pub fn parse(text: &str) -> Option<f64> {
    match text.trim() {
        "Infinity" => Some(f64::INFINITY),
        "-Infinity" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // Rust would also read `inf` and `nan`.
        digits if digits.bytes().all(|byte| b"0123456789+-.eE".contains(&byte)) => {
            digits.parse().ok()
        }
        _ => None,
    }
}

/// Displays as the shortest decimal that reads back, without an exponent.
pub struct Decimal(pub f64);

impl Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => f.write_str("Infinity"),
            f64::NEG_INFINITY => f.write_str("-Infinity"),
            // This is quicker, and also prints negative zero as 0.
            whole if whole.abs() < 1e15 && whole as i64 as f64 == whole => (whole as i64).fmt(f),
            number => number.fmt(f),
        }
    }
}

/// `number` less one, if it is a whole number from 1 to 2⁵². That is the position from 0 that it
/// means as an index.
#[inline(always)]
pub fn position(number: f64) -> Option<usize> {
    // The sum is rounded to a whole number, which can be read off its low bits. That is cheaper
    // than `as`, which has to saturate.
    const ROUNDER: f64 = (1_u64 << 52) as f64;
    let sum = number + ROUNDER;
    let position = sum.to_bits().wrapping_sub(ROUNDER.to_bits() + 1);
    usize::try_from(position).ok().filter(|_| sum - ROUNDER == number && position < 1 << 52)
}

/// `dividend % divisor`, which is far quicker on integers.
#[inline(always)]
pub fn remainder(dividend: f64, divisor: f64) -> f64 {
    match (position(dividend), position(divisor)) {
        (Some(a), Some(b)) => ((a + 1) % (b + 1)) as i64 as f64,
        _ => dividend % divisor,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples() -> impl Iterator<Item = f64> {
        let powers = (0..70).map(|exponent| 2_f64.powi(exponent));
        let near = powers.flat_map(|power| [power - 1.0, power - 0.5, power, power + 1.0]);
        near.chain([1e-300, 1e300, f64::INFINITY, f64::NAN]).flat_map(|number| [number, -number])
    }

    #[test]
    fn a_number_reads_back_from_its_text() {
        for number in samples().filter(|number| !number.is_nan()) {
            assert_eq!(parse(&Decimal(number).to_string()), Some(number));
        }
    }

    #[test]
    fn the_quick_remainder_is_the_usual_one() {
        for (a, b) in samples().flat_map(|a| samples().map(move |b| (a, b))) {
            let (quick, usual) = (remainder(a, b), a % b);
            assert!(quick.to_bits() == usual.to_bits() || quick.is_nan() && usual.is_nan());
        }
    }
}
