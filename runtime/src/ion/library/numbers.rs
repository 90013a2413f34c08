//! Arithmetic, and the conversions of numbers.

use num_bigint::{BigInt, BigUint};
use num_traits::Signed;

use super::call::Call;
use super::{Procedure, procedures};
use crate::ion::decimal::{Computed, Small};
use crate::ion::{self, Datum, Decimal, ExceptionKind, Type};
use crate::{Error, Heap, Outcome, TagSet, Value, number};

pub const TABLE: &[Procedure] = procedures! {
    "+" (0..) -> INT | DECIMAL | ERROR: |call| quickly(call, Small::add, add);
    "*" (0..) -> INT | DECIMAL | ERROR: |call| quickly(call, Small::multiply, multiply);
    "-" (1..) -> INT | DECIMAL | ERROR: |call| quickly(call, Small::subtract, subtract);
    "/" (2) -> DECIMAL | ERROR: |call| divide(call, Decimal::divide);
    "floor" (1) -> INT | ERROR: floor;
    "ceiling" (1) -> INT | ERROR: ceiling;
    "decimal" (1..=2) -> DECIMAL | NULL | ERROR: decimal;
    "random" (0..=1) -> FLOAT | INT | ERROR: random;
    "int_to_string" (1) -> STRING | NULL | ERROR: int_to_string;
    "string_to_int" (1) -> INT | NULL | ERROR: string_to_int;

    "decimal_divide" (2) -> DECIMAL | ERROR: |call| divide(call, Decimal::divide_rounded);
    "decimal_divide_rescale" (3) -> DECIMAL | ERROR: decimal_divide_rescale;
    "decimal_rescale" (2) -> DECIMAL | ERROR: decimal_rescale;
    "decimal_scale" (1) -> SMALL_INT | ERROR: decimal_scale;
    "decimal_to_string" (1) -> STRING | NULL | ERROR: decimal_to_string;
    "string_to_decimal" (1) -> DECIMAL | NULL | ERROR: string_to_decimal;
};

/// An int or decimal, as a decimal.
#[inline]
pub fn exact(datum: Datum) -> Option<Decimal> {
    match datum {
        Datum::Int(small) => Some(Decimal::new(small.into(), 0)),
        Datum::BigInt(big) => Some(Decimal::new(big, 0)),
        Datum::Decimal(decimal) => Some(decimal),
        _ => None,
    }
}

#[inline]
pub fn operand(call: &mut Call, at: usize) -> Result<Decimal, Error> {
    call.read(at, "an int or decimal", exact)
}

#[inline]
fn checked<T>(call: &mut Call, result: Computed<T>) -> Result<T, Error> {
    result.map_err(|cause| call.refuse(ExceptionKind::Contract, cause))
}

/// `result` as an int if all the arguments are ints, and otherwise as a decimal.
#[inline]
fn like_arguments(call: &mut Call, result: Decimal) -> Value {
    let are_ints = call.arguments.iter().all(|&it| ion::bare(it).is(TagSet::INTEGER));
    if are_ints { result.coefficient() } else { result.value(call.heap) }
}

/// What `small` makes of two small arguments, or else what `general` makes of any.
#[inline(always)]
pub fn quickly(
    call: &mut Call,
    small: impl Fn(Small, Small) -> Option<Value>,
    general: impl Fn(&mut Call) -> Outcome,
) -> Outcome {
    let result = match *call.arguments {
        [left, right] => Small::of(left).and_then(|left| small(left, Small::of(right)?)),
        _ => None,
    };
    result.map_or_else(|| general(call), Ok)
}

#[inline(never)]
fn fold(
    call: &mut Call,
    neutral: i64,
    combine: impl Fn(Decimal, &mut Heap, Decimal) -> Computed,
) -> Outcome {
    if call.arguments.is_empty() {
        return Ok(neutral.into());
    }
    let mut result = operand(call, 0)?.without_negative_zero();
    for at in 1..call.arguments.len() {
        let next = operand(call, at)?;
        let combined = combine(result, call.heap, next);
        result = checked(call, combined)?;
    }
    Ok(like_arguments(call, result))
}

fn add(call: &mut Call) -> Outcome {
    fold(call, 0, Decimal::add)
}

fn multiply(call: &mut Call) -> Outcome {
    fold(call, 1, Decimal::multiply)
}

fn subtract(call: &mut Call) -> Outcome {
    if call.arguments.len() == 1 {
        let negated = operand(call, 0)?.negate(call.heap);
        return Ok(like_arguments(call, negated));
    }
    fold(call, 0, |left, heap, right| right.negate(heap).add(heap, left))
}

#[inline]
fn divide(call: &mut Call, by: impl Fn(Decimal, &mut Heap, Decimal) -> Computed) -> Outcome {
    let (dividend, divisor) = (call.decimal(0)?, call.decimal(1)?);
    let quotient = by(dividend, call.heap, divisor);
    Ok(checked(call, quotient)?.value(call.heap))
}

fn floor(call: &mut Call) -> Outcome {
    let floor = operand(call, 0)?.floor(call.heap);
    checked(call, floor)
}

fn ceiling(call: &mut Call) -> Outcome {
    let mirrored = operand(call, 0)?.negate(call.heap).floor(call.heap);
    let mirrored = checked(call, mirrored)?;
    number::negate(call.heap, mirrored)
}

fn decimal(call: &mut Call) -> Outcome {
    let coefficient = call.read(0, "a finite number", |datum| match datum {
        Datum::Null(Type::Int | Type::Float | Type::Decimal) => Some(None),
        Datum::Float(float) => Decimal::from_float(float).map(Some),
        _ => exact(datum).map(Some),
    })?;
    let exponent = if call.arguments.len() == 2 { call.int(1)? } else { 0 };
    match coefficient {
        Some(coefficient) => Ok(checked(call, coefficient.shift(exponent))?.value(call.heap)),
        None => Ok(ion::typed_null(Type::Decimal)),
    }
}

fn random(call: &mut Call) -> Outcome {
    let Some(&bound) = call.arguments.first() else {
        return Ok(fastrand::f64().into());
    };
    if let Some(bound @ 1..) = ion::bare(bound).as_int() {
        return Ok(fastrand::i64(0..bound).into());
    }
    let bound = ion::bare(bound).to_big_integer().filter(BigInt::is_positive);
    let bound = bound.ok_or_else(|| call.wrong(0, "a positive int"))?;
    // With 128 bits to spare, no remainder is measurably likelier than another.
    let limbs = (0..bound.iter_u32_digits().len() + 4).map(|_| fastrand::u32(..));
    let (_, below) = number::big_division(call.heap, &BigUint::new(limbs.collect()).into(), &bound);
    Ok(call.heap.integer(&below))
}

fn int_to_string(call: &mut Call) -> Outcome {
    match call.datum(0) {
        Datum::Null(Type::Int) => Ok(ion::typed_null(Type::String)),
        Datum::Int(small) => Ok(call.heap.string(itoa::Buffer::new().format(small))),
        Datum::BigInt(big) => {
            let mut digits = Vec::new();
            number::write_big(call.heap, &number::read_big(big), &mut digits);
            Ok(call.heap.string(&String::from_utf8_lossy(&digits)))
        }
        _ => Err(call.wrong(0, "an int")),
    }
}

fn string_to_int(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::String) {
        return Ok(ion::typed_null(Type::Int));
    }
    let text = Some(call.string(0)?).filter(|text| !text.starts_with('+'));
    let int = text.and_then(|text| call.heap.parse_integer(text));
    int.ok_or_else(|| call.wrong(0, "digits after an optional minus"))
}

fn decimal_divide_rescale(call: &mut Call) -> Outcome {
    let scale = call.int(2)?;
    divide(call, |dividend, heap, divisor| dividend.divide_to_exponent(heap, divisor, -scale))
}

fn decimal_rescale(call: &mut Call) -> Outcome {
    let (decimal, scale) = (call.decimal(0)?, call.int(1)?);
    let rounded = decimal.divide_to_exponent(call.heap, Decimal::new(1i64.into(), 0), -scale);
    Ok(checked(call, rounded)?.value(call.heap))
}

fn decimal_scale(call: &mut Call) -> Outcome {
    Ok((-i64::from(call.decimal(0)?.exponent())).into())
}

fn decimal_to_string(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::Decimal) {
        return Ok(ion::typed_null(Type::String));
    }
    let text = call.decimal(0)?.to_string();
    Ok(call.heap.string(&text))
}

fn string_to_decimal(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::String) {
        return Ok(ion::typed_null(Type::Decimal));
    }
    let text = call.string(0)?;
    let decimal = Decimal::parse(call.heap, text);
    Ok(decimal.map_err(|_| call.wrong(0, "the text of an Ion decimal"))?.value(call.heap))
}
