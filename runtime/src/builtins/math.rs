//! Sums, rounding, powers and the functions of floats.

use bigdecimal::{BigDecimal, RoundingMode};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Builtin;
use super::argument::{Clamped, read};
use crate::{Elements, Heap, Outcome, TagSet, Value, View, number};

pub const SUM: &[Builtin] = &[Builtin {
    name: "sum",
    pure: true,
    gives: TagSet::NUMBER,
    doc: "`array of numbers`: their sum, added from the left. It is 0 for none.",
    example: "[3, 1, 8] | @sum ==> 12",
    run: sum,
}];

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "math/ceil",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`number`: the least integer that is not below it.",
        example: "1.2 | @math/ceil ==> 2",
        run: |heap, argument| {
            to_integer(heap, argument, f64::ceil, "math/ceil: expected a finite number")
        },
    },
    Builtin {
        name: "math/round",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`number`: the nearest integer, with halves away from zero. `[number, places]`: the \
              number, still of its kind, rounded to that many decimal places as it is printed.",
        example: "-2.5 | @math/round ==> -3
                  [[3.14159, 2], [1.005, 2], [1250, -2]] |: @math/round ==> [3.14, 1.01, 1300]",
        run: round,
    },
    Builtin {
        name: "math/pow",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[base, exponent]`: the power. It is an exact integer for an integer to a \
              non-negative integer, and otherwise a float.",
        example: "[[2, 70], [2, -1]] |: @math/pow ==> [1180591620717411303424, 0.5]",
        run: pow,
    },
    Builtin {
        name: "math/sqrt",
        pure: true,
        gives: TagSet::FLOAT,
        doc: "`number`: its square root, as a float.",
        example: "9 | @math/sqrt ==> 3.0",
        run: |_, argument| {
            of_float(argument, f64::sqrt, "math/sqrt: expected a finite, non-negative number")
        },
    },
    Builtin {
        name: "math/log",
        pure: true,
        gives: TagSet::FLOAT,
        doc: "`number`: its natural logarithm.",
        example: "1 | @math/log ==> 0.0",
        run: |_, argument| {
            of_float(argument, f64::ln, "math/log: expected a finite, positive number")
        },
    },
    Builtin {
        name: "math/exp",
        pure: true,
        gives: TagSet::FLOAT,
        doc: "`number`: e to that power.",
        example: "0 | @math/exp ==> 1.0",
        run: |_, argument| {
            of_float(argument, f64::exp, "math/exp: expected a number up to about 709")
        },
    },
    Builtin {
        name: "math/sin",
        pure: true,
        gives: TagSet::FLOAT,
        doc: "`number`: the sine of this angle in radians.",
        example: "0 | @math/sin ==> 0.0",
        run: |_, argument| of_float(argument, f64::sin, "math/sin: expected a finite number"),
    },
    Builtin {
        name: "math/cos",
        pure: true,
        gives: TagSet::FLOAT,
        doc: "`number`: the cosine of this angle in radians.",
        example: "0 | @math/cos ==> 1.0",
        run: |_, argument| of_float(argument, f64::cos, "math/cos: expected a finite number"),
    },
];

/// The result of `|+ @add`, without a new big integer for every step.
fn sum(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "sum: expected an array of numbers";
    let numbers: Elements = read(argument, WRONG)?;
    let integers = numbers.iter().take_while(|number| number.is(TagSet::INTEGER)).count();
    let (integers, rest) = numbers.split_at(integers);

    // Fewer than 2³² terms below 2⁶³ cannot overflow.
    let (mut small, mut big) = (0i128, BigInt::ZERO);
    for &integer in integers {
        match integer.as_int() {
            Some(int) => small += i128::from(int),
            None => {
                heap.poll();
                big += number::read_big(integer);
            }
        }
    }
    let exact = match i64::try_from(small) {
        Ok(small) if big.is_zero() => small.into(),
        _ => heap.integer(&(big + small)),
    };
    if rest.is_empty() {
        return Ok(exact);
    }
    let mut terms = [exact].into_iter().take(integers.len()).chain(rest.iter().copied());
    // Adding to -0.0 changes no float, not even -0.0.
    let total = terms.try_fold(-0.0, |total, term| Some(total + number::to_float(term)?));
    Ok(total.ok_or(WRONG)?.into())
}

#[inline]
fn to_integer(
    heap: &mut Heap,
    number: Value,
    round: fn(f64) -> f64,
    complaint: &'static str,
) -> Outcome {
    match number.view() {
        View::Int(int) => Ok(int.into()),
        View::BigInt => Ok(number),
        View::Float(float) => Ok(number::whole_float(heap, round(float)).ok_or(complaint)?),
        _ => Err(complaint.into()),
    }
}

fn round(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "math/round: expected a finite number, or [number, integer places]";
    if !argument.is(TagSet::ARRAY) {
        return to_integer(heap, argument, f64::round, WRONG);
    }
    let (number, Clamped(places)): (Value, _) = read(argument, WRONG)?;
    if let Some(float) = number.as_float() {
        return Ok(round_float(float, places).ok_or(WRONG)?.into());
    }
    if places >= 0 {
        return to_integer(heap, number, f64::round, WRONG);
    }
    let integer: BigInt = read(number, WRONG)?;
    // Any place far enough to the left gives zero.
    let places = places.max(-(integer.bits() as i64 / 3 + 2));
    let unit = integer_power(heap, &10.into(), &(-places).into());
    let (units, _) = number::big_division(heap, &(integer.abs() + &unit / 2), &unit);
    let rounded = number::big_product(heap, &units, &unit) * integer.signum();
    Ok(heap.integer(&rounded))
}

/// Rounds the shortest decimal that reads as `float`, so that 1.005 goes up as it would on paper.
fn round_float(float: f64, places: i64) -> Option<f64> {
    /// The powers of ten up to this one are exact floats.
    const EXACT_POWER: i64 = 22;
    /// No float has a digit this far from the point.
    const FURTHEST_DIGIT: i64 = 400;
    if (0..=EXACT_POWER).contains(&places) {
        let unit = (0..places).fold(1.0, |unit, _| unit * 10.0);
        let scaled = float * unit;
        // Scaling errs by less than 1e-3 here, which cannot carry this across a half.
        if scaled.abs() < 1e12 && (scaled - scaled.round()).abs() < 0.499 {
            return Some(scaled.round() / unit + 0.0);
        }
    }
    let decimal: BigDecimal = format!("{float:e}").parse().ok()?;
    let places = places.clamp(-FURTHEST_DIGIT, FURTHEST_DIGIT);
    let (digits, scale) =
        decimal.with_scale_round(places, RoundingMode::HalfUp).into_bigint_and_scale();
    format!("{digits}e{}", -scale).parse().ok().filter(|rounded: &f64| rounded.is_finite())
}

fn pow(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "math/pow: expected a pair of numbers with a finite, real power";
    let (base, exponent): (Value, Value) = read(argument, WRONG)?;
    let small = || base.as_int()?.checked_pow(exponent.as_int()?.try_into().ok()?);
    if let Some(power) = small() {
        return Ok(power.into());
    }
    if let (Some(base), Some(exponent)) = (base.to_big_integer(), exponent.to_big_integer())
        && !exponent.is_negative()
    {
        let power = integer_power(heap, &base, &exponent);
        return Ok(heap.integer(&power));
    }
    let exponent = number::to_float(exponent).ok_or(WRONG)?;
    of_float(base, |base| base.powf(exponent), WRONG)
}

fn integer_power(heap: &Heap, base: &BigInt, exponent: &BigInt) -> BigInt {
    if base.bits() > 1 {
        let bits =
            exponent.to_usize().unwrap_or(usize::MAX).saturating_mul(base.bits() as usize - 1);
        heap.ensure_room(bits / 8);
    }
    (0..exponent.bits()).rev().fold(BigInt::from(1), |power, bit| {
        let square = number::big_product(heap, &power, &power);
        if exponent.bit(bit) { number::big_product(heap, &square, base) } else { square }
    })
}

#[inline]
fn of_float(number: Value, function: impl FnOnce(f64) -> f64, complaint: &'static str) -> Outcome {
    let result = number::to_float(number).map(function).filter(|result| result.is_finite());
    Ok(result.ok_or(complaint)?.into())
}
