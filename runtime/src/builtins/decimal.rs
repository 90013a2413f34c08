//! Exact decimal arithmetic, for money. Results are strings, which no reader rounds.

use std::str;

use bigdecimal::{BigDecimal, RoundingMode};

use super::Builtin;
use super::argument::read;
use super::convert::numeral;
use crate::{Elements, Error, Heap, Outcome, TagSet, Value, json};

/// The longest numeral, and the furthest that an exponent may move its point. It keeps a short
/// text such as `1e999999999` from costing unlimited time.
const MAX_DIGITS: usize = 10_000;

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "decimal/sum",
        pure: true,
        gives: TagSet::STRING,
        doc: "`array of decimals`: their exact sum, with as many places as the most precise. A \
              decimal is a numeric string, or a number with the digits that the output would \
              give it, up to 10,000 of them.",
        example: r#"[0.1, "0.20"] | @decimal/sum ==> "0.30""#,
        run: sum,
    },
    Builtin {
        name: "decimal/multiply",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[decimal, decimal]`: their exact product.",
        example: r#"["19.99", 3] | @decimal/multiply ==> "59.97""#,
        run: multiply,
    },
    Builtin {
        name: "decimal/round",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[decimal, places]`: the decimal with exactly that many places. Halves go away \
              from zero.",
        example: r#"[["2.675", 2], [5, 2]] |: @decimal/round ==> ["2.68", "5.00"]"#,
        run: round,
    },
];

fn sum(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "decimal/sum: expected an array of numbers or numeric strings, of up to 10,000 digits";
    let (mut total, mut places) = (BigDecimal::default(), 0);
    for &term in read::<Elements>(argument, WRONG)?.iter() {
        // Even a short term is brought to as many places as the total has.
        heap.poll();
        let term = decimal(heap, term, WRONG)?;
        places = places.max(term.fractional_digit_count());
        total += term;
    }
    Ok(spelled(heap, &total, places))
}

fn multiply(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "decimal/multiply: expected a pair of numbers or numeric strings, of up to 10,000 digits";
    let (left, right) = read(argument, WRONG)?;
    let (left, right) = (decimal(heap, left, WRONG)?, decimal(heap, right, WRONG)?);
    let places = left.fractional_digit_count() + right.fractional_digit_count();
    Ok(spelled(heap, &(left * right), places))
}

fn round(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "decimal/round: expected [number or numeric string, integer places], of up to 10,000 digits";
    let (number, places): (Value, i64) = read(argument, WRONG)?;
    if places.unsigned_abs() > MAX_DIGITS as u64 {
        return Err(WRONG.into());
    }
    let rounded = decimal(heap, number, WRONG)?.with_scale_round(places, RoundingMode::HalfUp);
    Ok(spelled(heap, &rounded, places))
}

fn decimal(heap: &Heap, value: Value, complaint: &'static str) -> Result<BigDecimal, Error> {
    if let Some(int) = value.as_int() {
        return Ok(int.into());
    }
    // A vast integer would take long to spell, only to be refused.
    if value.bytes().len() > MAX_DIGITS {
        return Err(complaint.into());
    }
    let mut written = Vec::new();
    let text = match value.as_str() {
        Some(text) => text,
        None if value.is(TagSet::NUMBER) && json::write(heap, value, &mut written).is_ok() => {
            str::from_utf8(&written).unwrap_or_default()
        }
        None => return Err(complaint.into()),
    };
    let is_numeral = text.len() <= MAX_DIGITS && numeral(text).is_some();
    let is_near =
        |decimal: &BigDecimal| decimal.fractional_digit_count().unsigned_abs() <= MAX_DIGITS as u64;
    Ok(is_numeral.then(|| text.parse().ok()).flatten().filter(is_near).ok_or(complaint)?)
}

/// `decimal` with `places` digits after the point, which is enough to hold it.
fn spelled(heap: &mut Heap, decimal: &BigDecimal, places: i64) -> Value {
    heap.string(&decimal.with_scale(places.max(0)).to_plain_string())
}
