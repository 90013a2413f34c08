//! Numbers as bytes in the order of their exact values, whatever their kind.
//!
//! A magnitude below 2⁶³ starts with its *rank*: twice its whole part, plus one if a fraction
//! follows. A negative number is its magnitude with every byte inverted.
//!
//! ```text
//! rank below 96   ZERO + rank                          the fraction, if any
//! any other rank  SIZED + n - 1, the rank in n bytes   the fraction, if any
//! from 2⁶³ on     HUGE, n in eight bytes, the magnitude in n bytes
//! infinity        INFINITE
//! ```

use std::ops::RangeInclusive;

use num_bigint::{BigInt, Sign};
use num_traits::FromPrimitive;

const ZERO: u8 = 0x80;
const SIZED: u8 = ZERO + 96;
const HUGE: u8 = SIZED + 8;
const INFINITE: u8 = HUGE + 1;

/// The bytes that a number can start with.
pub const TAGS: RangeInclusive<u8> = !INFINITE..=INFINITE;

#[inline]
pub fn write_int(out: &mut Vec<u8>, int: i64) {
    match int.checked_abs() {
        Some(magnitude) => write_rank(out, 2 * magnitude as u64, int < 0),
        None => write_big(out, &int.into()),
    }
}

/// `float` is not NaN.
#[inline]
pub fn write_float(out: &mut Vec<u8>, float: f64) {
    const FIRST_HUGE: f64 = (1u64 << 63) as f64;
    const FRACTION_BYTES: usize = 7;
    const FRACTION_SCALE: f64 = (1u64 << (8 * FRACTION_BYTES)) as f64;

    let (magnitude, is_negative) = (float.abs(), float < 0.0);
    if magnitude >= FIRST_HUGE {
        return match BigInt::from_f64(float) {
            Some(integer) => write_big(out, &integer),
            None => out.push(if is_negative { !INFINITE } else { INFINITE }),
        };
    }
    let whole = magnitude as i64;
    let fraction = magnitude - whole as f64;
    write_rank(out, 2 * whole as u64 + u64::from(fraction != 0.0), is_negative);
    // After a whole part, a fraction has at most 52 bits. Alone, it needs its exponent too.
    match (whole, fraction) {
        (_, 0.0) => {}
        (0, _) => write_low_bytes(out, fraction.to_bits(), size_of::<f64>(), is_negative),
        _ => write_low_bytes(out, (fraction * FRACTION_SCALE) as u64, FRACTION_BYTES, is_negative),
    }
}

/// The magnitude of `integer` is at least 2⁶³.
#[cold]
pub fn write_big(out: &mut Vec<u8>, integer: &BigInt) {
    let (start, (sign, magnitude)) = (out.len(), integer.to_bytes_be());
    out.push(HUGE);
    out.extend_from_slice(&(magnitude.len() as u64).to_be_bytes());
    out.extend_from_slice(&magnitude);
    if sign == Sign::Minus {
        out[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

#[inline]
fn write_rank(out: &mut Vec<u8>, rank: u64, is_negative: bool) {
    let signed = |tag: u8| if is_negative { !tag } else { tag };
    if rank < u64::from(SIZED - ZERO) {
        return out.push(signed(ZERO + rank as u8));
    }
    let further_bytes = rank.ilog2() / 8;
    out.push(signed(SIZED + further_bytes as u8));
    write_low_bytes(out, rank, 1 + further_bytes as usize, is_negative);
}

#[inline]
fn write_low_bytes(out: &mut Vec<u8>, word: u64, count: usize, is_inverted: bool) {
    let (word, unused) = (if is_inverted { !word } else { word }, size_of::<u64>() - count);
    // One store of a whole word is quicker than a copy of varying length.
    out.extend_from_slice(&(word << (8 * unused)).to_be_bytes());
    out.truncate(out.len() - unused);
}
