//! Arithmetic on integers of any size and on floats.

mod long;

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{FromPrimitive, ToPrimitive, Zero};

use crate::value::layout::NEGATIVE;
use crate::{Heap, Outcome, Tag, TagSet, Value};
use long::parse_digits;
pub use long::{big_division, big_product, write_big};

/// An integer of more limbs than this is beyond every finite float.
const FLOAT_LIMBS: usize = f64::MAX_EXP as usize / u32::BITS as usize;

impl Heap {
    /// The value of an integer of any size.
    pub fn integer(&mut self, number: &BigInt) -> Value {
        if let Some(small) = number.to_i64() {
            return small.into();
        }
        // Arithmetic on numbers this size may have taken any time.
        self.poll();
        let limbs = number.iter_u32_digits();
        let count = limbs.len();
        self.check_length(count);
        let start = self.allocate(count * size_of::<u32>()).cast::<u32>();
        // SAFETY: the allocation is aligned, and has room for `count` limbs.
        limbs.enumerate().for_each(|(index, limb)| unsafe { start.add(index).write(limb) });
        let sign = if number.sign() == Sign::Minus { NEGATIVE } else { 0 };
        Value::counted(Tag::BigInt, count, sign, start as usize)
    }

    /// The integer written as decimal digits after an optional minus.
    pub fn parse_integer(&mut self, digits: &str) -> Option<Value> {
        if let Ok(small) = digits.parse::<i64>() {
            return Some(small.into());
        }
        let (is_negative, digits) =
            digits.strip_prefix('-').map_or((false, digits), |rest| (true, rest));
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let magnitude = parse_digits(self, digits.as_bytes())?;
        Some(self.integer(&if is_negative { -magnitude } else { magnitude }))
    }
}

pub(crate) fn read_big(value: Value) -> BigInt {
    let sign = if value.has_flag(NEGATIVE) { Sign::Minus } else { Sign::Plus };
    BigInt::new(sign, limbs(value).collect())
}

/// The limbs of a big integer, least significant first.
fn limbs(value: Value) -> impl DoubleEndedIterator<Item = u32> {
    value.bytes().as_chunks().0.iter().map(|&limb| u32::from_ne_bytes(limb))
}

/// The infinity on the side of an integer that is too large for any float.
fn overflow(integer: Value) -> Option<f64> {
    let infinity = if integer.has_flag(NEGATIVE) { f64::NEG_INFINITY } else { f64::INFINITY };
    (integer.tag() == Tag::BigInt && integer.count() > FLOAT_LIMBS).then_some(infinity)
}

/// The nearest float to any number.
#[inline]
pub fn to_float(value: Value) -> Option<f64> {
    match value.tag() {
        Tag::BigInt => overflow(value).or_else(|| read_big(value).to_f64()),
        _ => value.as_int().map(|int| int as f64).or(value.as_float()),
    }
}

/// Two numbers, converted to the kind in which they are combined.
enum Operands {
    Small(i64, i64),
    Big(BigInt, BigInt),
    Floats(f64, f64),
}

#[inline]
fn operands(left: Value, right: Value) -> Option<Operands> {
    Some(if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        Operands::Small(left, right)
    } else if left.is(TagSet::INTEGER) && right.is(TagSet::INTEGER) {
        Operands::Big(left.to_big_integer()?, right.to_big_integer()?)
    } else {
        Operands::Floats(to_float(left)?, to_float(right)?)
    })
}

/// The value of a result that may have left the range of `i64`.
#[inline]
fn widened(heap: &mut Heap, number: i128) -> Value {
    i64::try_from(number).map_or_else(|_| heap.integer(&number.into()), Value::from)
}

#[inline]
pub fn add(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    Ok(match operands(left, right).ok_or("add: expected a pair of numbers")? {
        Operands::Small(left, right) => widened(heap, i128::from(left) + i128::from(right)),
        Operands::Big(left, right) => heap.integer(&(left + right)),
        Operands::Floats(left, right) => (left + right).into(),
    })
}

#[inline]
pub fn subtract(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    Ok(match operands(left, right).ok_or("subtract: expected a pair of numbers")? {
        Operands::Small(left, right) => widened(heap, i128::from(left) - i128::from(right)),
        Operands::Big(left, right) => heap.integer(&(left - right)),
        Operands::Floats(left, right) => (left - right).into(),
    })
}

#[inline]
pub fn multiply(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    Ok(match operands(left, right).ok_or("multiply: expected a pair of numbers")? {
        Operands::Small(left, right) => widened(heap, i128::from(left) * i128::from(right)),
        Operands::Big(left, right) => {
            let product = big_product(heap, &left, &right);
            heap.integer(&product)
        }
        Operands::Floats(left, right) => (left * right).into(),
    })
}

#[inline]
fn dividing(
    left: Value,
    right: Value,
    wrong_kind: &'static str,
    by_zero: &'static str,
) -> Result<Operands, &'static str> {
    match operands(left, right).ok_or(wrong_kind)? {
        Operands::Small(_, 0) | Operands::Floats(_, 0.0) => Err(by_zero),
        Operands::Big(_, divisor) if divisor.is_zero() => Err(by_zero),
        operands => Ok(operands),
    }
}

const DIVIDE_WRONG_KIND: &str = "divide: expected a pair of numbers";
const DIVIDE_BY_ZERO: &str = "divide: division by zero";

/// An integer when two integers divide evenly, and otherwise a float.
#[inline]
pub fn divide(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    Ok(match dividing(left, right, DIVIDE_WRONG_KIND, DIVIDE_BY_ZERO)? {
        Operands::Small(left, -1) => widened(heap, -i128::from(left)),
        Operands::Small(left, right) if left % right == 0 => (left / right).into(),
        Operands::Small(left, right) => (left as f64 / right as f64).into(),
        Operands::Big(left, right) => match big_division(heap, &left, &right) {
            (quotient, remainder) if remainder.is_zero() => heap.integer(&quotient),
            _ => big_ratio(&left, &right).into(),
        },
        Operands::Floats(left, right) => (left / right).into(),
    })
}

/// Divides as floats, after scaling operands that no float could hold.
fn big_ratio(left: &BigInt, right: &BigInt) -> f64 {
    let scaled = |number: &BigInt| {
        let shift = number.bits().saturating_sub(1000);
        ((number >> shift).to_f64().unwrap_or(f64::NAN), shift as f64)
    };
    let ((left, left_shift), (right, right_shift)) = (scaled(left), scaled(right));
    // In two steps, since the whole factor may be out of range where the result is not.
    let first = ((left_shift - right_shift) / 2.0).trunc();
    left / right * first.exp2() * (left_shift - right_shift - first).exp2()
}

/// The quotient rounded down, which is always an integer.
#[inline]
pub fn quotient(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    match dividing(left, right, DIVIDE_WRONG_KIND, DIVIDE_BY_ZERO)? {
        Operands::Small(left, -1) => Ok(widened(heap, -i128::from(left))),
        Operands::Small(left, right) => Ok(Integer::div_floor(&left, &right).into()),
        Operands::Big(left, right) => {
            let (quotient, _) = big_division(heap, &left, &right);
            Ok(heap.integer(&quotient))
        }
        Operands::Floats(left, right) => floor(heap, (left / right).into()),
    }
}

/// The remainder, with the divisor's sign.
#[inline]
pub fn modulo(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    Ok(match dividing(left, right, "mod: expected a pair of numbers", "mod: modulo by zero")? {
        Operands::Small(_, -1) => 0i64.into(),
        Operands::Small(left, right) => left.mod_floor(&right).into(),
        Operands::Big(left, right) => {
            let (_, remainder) = big_division(heap, &left, &right);
            heap.integer(&remainder)
        }
        Operands::Floats(left, right) => {
            let remainder = left % right;
            let signs_differ = remainder != 0.0 && (remainder < 0.0) != (right < 0.0);
            if signs_differ { remainder + right } else { remainder }.into()
        }
    })
}

/// The quotient of two integers that fit a word, rounded towards zero.
#[inline]
pub fn truncated_quotient(heap: &mut Heap, left: Value, right: Value) -> Outcome {
    let (left, right) = dividing_words(left, right)?;
    Ok(widened(heap, i128::from(left) / i128::from(right)))
}

/// The remainder of two integers that fit a word, with the dividend's sign.
#[inline]
pub fn remainder(left: Value, right: Value) -> Outcome {
    let (left, right) = dividing_words(left, right)?;
    Ok(left.wrapping_rem(right).into())
}

#[inline]
fn dividing_words(left: Value, right: Value) -> Result<(i64, i64), &'static str> {
    match left.as_int().zip(right.as_int()).ok_or("divide: expected a pair of 64-bit integers")? {
        (_, 0) => Err(DIVIDE_BY_ZERO),
        words => Ok(words),
    }
}

/// The quotient of two numbers as floats. With a divisor of zero it is infinite or NaN.
#[inline]
pub fn float_quotient(left: Value, right: Value) -> Outcome {
    let (left, right) = to_float(left).zip(to_float(right)).ok_or(DIVIDE_WRONG_KIND)?;
    Ok((left / right).into())
}

#[inline]
pub fn negate(heap: &mut Heap, value: Value) -> Outcome {
    if let Some(int) = value.as_int() {
        Ok(widened(heap, -i128::from(int)))
    } else if let Some(float) = value.as_float() {
        Ok((-float).into())
    } else {
        Ok(heap.integer(&-value.to_big_integer().ok_or("negate: expected a number")?))
    }
}

#[inline]
pub fn floor(heap: &mut Heap, value: Value) -> Outcome {
    if let Some(int) = value.as_int() {
        Ok(int.into())
    } else if let Some(float) = value.as_float() {
        Ok(whole_float(heap, float.floor()).ok_or("floor: expected a finite number")?)
    } else if value.tag() == Tag::BigInt {
        Ok(value)
    } else {
        Err("floor: expected a number".into())
    }
}

/// The integer equal to a float that has no fraction, unless it is not finite.
#[inline]
pub fn whole_float(heap: &mut Heap, float: f64) -> Option<Value> {
    float.to_i64().map(Value::from).or_else(|| Some(heap.integer(&BigInt::from_f64(float)?)))
}

/// The exact order of two numbers. There is none if either is NaN or not a number.
#[inline]
pub fn order(left: Value, right: Value) -> Option<Ordering> {
    if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
        return Some(left.cmp(&right));
    }
    match (left.as_float(), right.as_float()) {
        (Some(left), Some(right)) => left.partial_cmp(&right),
        (None, Some(right)) => order_integer_and_float(left, right),
        (Some(left), None) => order_integer_and_float(right, left).map(Ordering::reverse),
        (None, None) => order_integers(left, right),
    }
}

/// Orders two integers of which one is big, reading limbs only if they have equally many.
fn order_integers(left: Value, right: Value) -> Option<Ordering> {
    let size = |integer: Value| match integer.tag() {
        Tag::BigInt if integer.has_flag(NEGATIVE) => Some(-(integer.count() as i64)),
        Tag::BigInt => Some(integer.count() as i64),
        _ => integer.as_int().map(|_| 0),
    };
    Some(size(left)?.cmp(&size(right)?).then_with(|| {
        let by_magnitude = limbs(left).rev().cmp(limbs(right).rev());
        if left.has_flag(NEGATIVE) { by_magnitude.reverse() } else { by_magnitude }
    }))
}

fn order_integer_and_float(integer: Value, float: f64) -> Option<Ordering> {
    const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
    if let Some(int) = integer.as_int().filter(|int| int.unsigned_abs() <= EXACT) {
        return (int as f64).partial_cmp(&float);
    }
    if let Some(infinity) = overflow(integer) {
        // The integer itself stops short of that infinity.
        return if float == infinity {
            0.0.partial_cmp(&float)
        } else {
            infinity.partial_cmp(&float)
        };
    }
    let integer = integer.to_big_integer()?;
    // Any float near an integer this large is whole, so truncating the others does no harm.
    BigInt::from_f64(float)
        .map_or_else(|| 0.0.partial_cmp(&float), |whole| Some(integer.cmp(&whole)))
}
