//! The values of number literals. They are Lua's, except that every whole value is an integer.

use super::ast::Number;

/// The least float that is too large for an integer.
pub const TWO_TO_THE_63: f64 = -(i64::MIN as f64);

/// The value of a literal, which has no sign, or nothing if it is malformed.
pub fn value(literal: &str) -> Option<Number> {
    match literal.as_bytes() {
        [b'0', b'x' | b'X', ..] => hexadecimal(&literal[2..]),
        _ => decimal(literal),
    }
}

fn decimal(literal: &str) -> Option<Number> {
    // An integer can have more digits than a float keeps.
    let whole = match literal.split_once('.') {
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        _ => literal,
    };
    whole.parse().map(Number::Integer).ok().or_else(|| literal.parse().ok().map(narrowed))
}

fn hexadecimal(literal: &str) -> Option<Number> {
    let (digits, exponent) = match literal.split_once(['p', 'P']) {
        Some((digits, exponent)) => (digits, Some(exponent.parse::<i32>().ok()?)),
        None => (literal, None),
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let values = whole.chars().chain(fraction.chars()).map(|digit| digit.to_digit(16));
    let values = values.collect::<Option<Vec<_>>>().filter(|values| !values.is_empty())?;
    if exponent.is_none() && whole == digits {
        let append = |sum: i64, digit| sum << 4 | i64::from(digit);
        return Some(Number::Integer(values.into_iter().fold(0, append)));
    }
    let mantissa = values.into_iter().fold(0.0, |sum, digit| sum * 16.0 + f64::from(digit));
    let exponent = f64::from(exponent.unwrap_or(0)) - 4.0 * fraction.len() as f64;
    // In two steps, since a power of two alone can be out of range where the product is not.
    let half = (exponent / 2.0).floor().clamp(-1000.0, 1000.0);
    Some(narrowed(mantissa * half.exp2() * (exponent - half).min(1023.0).exp2()))
}

fn narrowed(float: f64) -> Number {
    if float.fract() == 0.0 && float < TWO_TO_THE_63 {
        Number::Integer(float as i64)
    } else {
        Number::Float(float)
    }
}

#[cfg(test)]
mod tests {
    use super::Number::{Float, Integer};
    use super::value;

    #[test]
    fn whole_values_are_integers_and_others_keep_their_precision() {
        let literals = [
            ("2.", Integer(2)),
            ("1E+4", Integer(10_000)),
            ("9007199254740993.0", Integer(9_007_199_254_740_993)),
            ("9223372036854775808", Float(9_223_372_036_854_775_808.0)),
            (".1", Float(0.1)),
            ("1e999", Float(f64::INFINITY)),
            ("0xffffffffffffffff", Integer(-1)),
            ("0x1.8p1", Integer(3)),
            ("0x.8", Float(0.5)),
            ("0x1p-1074", Float(5e-324)),
            ("0x0p99999", Integer(0)),
        ];
        for (literal, number) in literals {
            assert_eq!(value(literal), Some(number), "{literal}");
        }
    }

    #[test]
    fn malformed_literals_have_no_value() {
        for literal in ["0x", "0x.", "0xg", "0x1p", "1e", "1..2", "1.2.3", "12ab", "1_000"] {
            assert_eq!(value(literal), None, "{literal}");
        }
    }
}
