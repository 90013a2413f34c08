//! Turning values into text and back.

use std::str;

use super::Builtin;
use super::argument::read;
use crate::json::{self, NotSerializable};
use crate::value::layout::PLAIN;
use crate::{Error, Heap, Outcome, TagSet, Value, View};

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
              being allowed.",
        example: r#"["007", "1e3"] |: @parseNumber ==> [7, 1000.0]"#,
        run: parse_number,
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
        View::Int(int) => Ok(heap.string(itoa::Buffer::new().format(int)).with_flags(PLAIN, 0)),
        View::Float(float) => written(heap, |_, out| {
            json::write_float(out, float);
            Ok(())
        }),
        _ => written(heap, |heap, out| json::write_canonical(heap, value, out)),
    }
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
    let number = match numeral(text) {
        Some(Numeral::Integer) => heap.parse_integer(text),
        Some(Numeral::Float) => fast_float2::parse::<f64, _>(text).ok().map(Value::from),
        None => None,
    };
    Ok(number.ok_or("parseNumber: not a numeric string")?)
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
    let text = read(argument, "json/parse: expected a string")?;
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
