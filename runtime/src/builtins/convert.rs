//! Turning values into text and back.

use std::str;

use super::argument::read;
use super::budget::poll_if_long;
use super::{Builtin, refusal};
use crate::json::{self, NotSerializable};
use crate::value::layout::PLAIN;
use crate::{Error, Heap, Outcome, TagSet, Value, View, number};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "toString",
        pure: true,
        gives: TagSet::STRING,
        doc: "`value`: a string as it is, and anything else as compact JSON. Numbers take their \
              shortest form, however the input spelled them.",
        example: r#"["a", 1.50, [1, {"b": "x"}]] |: @toString ==> ["a", "1.5", "[1,{\"b\":\"x\"}]"]"#,
        run: to_string,
    },
    Builtin {
        name: "parseNumber",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`string`: the integer or float that it spells, as in JSON but for leading zeros \
              being allowed. `@toNumber` takes more.",
        example: r#"["007", "1e3"] |: @parseNumber ==> [7, 1000.0]"#,
        run: parse_number,
    },
    Builtin {
        name: "toNumber",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`string or number`: a number as it is, or the one in a string as people type it: \
              with white space around it, a `+`, or no digits on one side of the point. A comma \
              is refused, since it may mark thousands or decimals.",
        example: r#"[".5", " +7 ", "5.", 3] |: @toNumber ==> [0.5, 7, 5.0, 3]"#,
        run: to_number,
    },
    Builtin {
        name: "json/parse",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`string`: the value of this JSON text.",
        example: r#""{\"a\": 1}" | @json/parse ==> {"a": 1}"#,
        run: parse_json,
    },
    Builtin {
        name: "json/stringify",
        pure: true,
        gives: TagSet::STRING,
        doc: "`value`: its compact JSON text, as the output would have it.",
        example: r#"{"a": "x"} | @json/stringify ==> "{\"a\":\"x\"}""#,
        run: stringify,
    },
];

#[inline]
fn to_string(heap: &mut Heap, argument: Value) -> Outcome {
    text_form(heap, argument).or_else(|_| match argument.view() {
        View::Function { .. } => Ok("<function>".into()),
        _ => Err("toString: expected no functions or non-finite floats inside a value".into()),
    })
}

/// The string that `@toString` gives for data.
#[inline]
pub fn text_form(heap: &mut Heap, value: Value) -> Result<Value, NotSerializable> {
    match value.view() {
        View::String(_) => Ok(value),
        View::Int(int) => Ok(integer_text(heap, int).with_flags(PLAIN, 0)),
        View::BigInt => written(heap, |heap, out| {
            number::write_big(heap, &number::read_big(value), out);
            Ok(())
        }),
        View::Float(float) => written(heap, |_, out| {
            json::write_float(out, float);
            Ok(())
        }),
        _ => written(heap, |heap, out| json::write_canonical(heap, value, out)),
    }
}

/// Most integers that become text are small, and theirs is cut from a table.
#[inline]
fn integer_text(heap: &mut Heap, int: i64) -> Value {
    const DIGITS: [[u8; 3]; 1000] = {
        let (mut table, mut n) = ([[0; 3]; 1000], 0);
        while n < table.len() {
            table[n] = [b'0' + (n / 100) as u8, b'0' + (n / 10 % 10) as u8, b'0' + (n % 10) as u8];
            n += 1;
        }
        table
    };
    static NUMERALS: &str = match str::from_utf8(DIGITS.as_flattened()) {
        Ok(numerals) => numerals,
        Err(_) => unreachable!(),
    };
    if !(0..DIGITS.len() as i64).contains(&int) {
        return heap.string(itoa::Buffer::new().format(int));
    }
    let (start, zeros) = (3 * int as usize, usize::from(int < 100) + usize::from(int < 10));
    NUMERALS[start + zeros..start + 3].into()
}

/// The string of the JSON that `write` produces.
fn written(
    heap: &mut Heap,
    write: impl FnOnce(&Heap, &mut Vec<u8>) -> Result<(), NotSerializable>,
) -> Result<Value, NotSerializable> {
    let mut out = Vec::with_capacity(128);
    write(heap, &mut out)?;
    Ok(heap.string(str::from_utf8(&out).expect("JSON is written as UTF-8")))
}

fn parse_number(heap: &mut Heap, argument: Value) -> Outcome {
    let text = read(argument, "parseNumber: expected a string")?;
    Ok(spelled_number(heap, text).ok_or("parseNumber: not a numeric string")?)
}

/// The number that `text` spells in the grammar of programs.
#[inline]
fn spelled_number(heap: &mut Heap, text: &str) -> Option<Value> {
    /// Any integer of so many digits fits `i64`.
    const SMALL_DIGITS: usize = 18;
    let append =
        |int: i64, byte: u8| byte.is_ascii_digit().then(|| int * 10 + i64::from(byte - b'0'));
    if (1..=SMALL_DIGITS).contains(&text.len())
        && let Some(int) = text.bytes().try_fold(0, append)
    {
        return Some(int.into());
    }
    poll_if_long(heap, text.len());
    match numeral(text)? {
        Numeral::Integer => heap.parse_integer(text),
        Numeral::Float => fast_float2::parse::<f64, _>(text).ok().map(Value::from),
    }
}

fn to_number(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "toNumber: expected a number or a numeric string";
    if argument.is(TagSet::NUMBER) {
        return Ok(argument);
    }
    let given: &str = read(argument, WRONG)?;
    let text = given.trim();
    let text = text.strip_prefix('+').filter(|rest| !rest.starts_with(['+', '-'])).unwrap_or(text);
    // Besides a bare point, this grammar has only words for what is not finite.
    let loose_float = || fast_float2::parse::<f64, _>(text).ok().map(Value::from);
    let number = spelled_number(heap, text).or_else(loose_float);
    number
        .filter(|number| number.as_float().is_none_or(f64::is_finite))
        .ok_or_else(|| refusal(heap, WRONG, given))
}

pub enum Numeral {
    Integer,
    Float,
}

/// Which kind of number `text` spells, in the grammar of programs.
pub fn numeral(text: &str) -> Option<Numeral> {
    fn after_digits(text: &str) -> Option<&str> {
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then(|| &text[digits..])
    }
    let mut rest = after_digits(text.strip_prefix('-').unwrap_or(text))?;
    if rest.is_empty() {
        return Some(Numeral::Integer);
    }
    if let Some(fraction) = rest.strip_prefix('.') {
        rest = after_digits(fraction)?;
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        rest = after_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))?;
    }
    rest.is_empty().then_some(Numeral::Float)
}

fn parse_json(heap: &mut Heap, argument: Value) -> Outcome {
    let text: &str = read(argument, "json/parse: expected a string")?;
    poll_if_long(heap, text.len());
    json::parse(heap, text).map_err(|error| {
        let (line, column) = error.position(text.as_bytes());
        Error::message(heap, &format!("json/parse: expected JSON, but at {line}:{column}: {error}"))
    })
}

fn stringify(heap: &mut Heap, argument: Value) -> Outcome {
    written(heap, |heap, out| json::write(heap, argument, out)).map_err(|_| {
        "json/stringify: expected a value without functions or non-finite floats".into()
    })
}
