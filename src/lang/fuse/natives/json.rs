//! Typed values as plain JSON data, and that as text.

use std::fmt::Display;
use std::ops::Range;

use fusion_runtime::json::Cause;
use fusion_runtime::{Error, Heap, NativeFunction, Outcome, Tag, TagSet, Value, View, json};
use smallvec::SmallVec;

use super::kinds::{Description, describe};
use super::problem::Fault;
use super::{as_list, as_map, as_text, pure};

/// From here on, a whole float may not be the number that was written.
const FIRST_ROUNDED: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// `(table, value)`: plain data, in which there is nothing that JSON lacks.
pub static ENCODE: NativeFunction =
    pure("encode", TagSet::ANY, |heap, operands| encode(heap, operands[0], operands[1]));

/// `(data)`, which has been encoded.
pub static WRITE: NativeFunction = pure("write_json", TagSet::STRING, |heap, operands| {
    let text = write(heap, operands[0]);
    Ok(heap.string(&text))
});

/// `(text)`: its data, or a fault.
pub static READ: NativeFunction = pure("read_json", TagSet::ANY, |heap, operands| {
    read(heap, as_text(operands[0]).as_bytes(), "")
});

/// `(number)`: the same as an Int, or a fault.
pub static WHOLE_NUMBER: NativeFunction =
    pure("whole_number", TagSet::of(&[Tag::Int, Tag::Error]), |heap, operands| {
        let (fault, message) = match operands[0].view() {
            View::Int(int) => return Ok(int.into()),
            View::Float(float) if float.fract() != 0.0 => (Fault::TypeMismatch, "expected Int"),
            View::Float(float) if float.abs() < FIRST_ROUNDED => return Ok((float as i64).into()),
            View::Float(_) => {
                (Fault::InvalidValue, "is too large to be exact with a fraction or an exponent")
            }
            _ => (Fault::InvalidValue, "is too large for an Int"),
        };
        Err(fault.at(heap, "".into(), message.into()))
    });

/// `(object, names)`: null, or the fault of its first member that has none of these names.
pub static ONLY_FIELDS: NativeFunction =
    pure("only_fields", TagSet::NULL.union(TagSet::ERROR), |heap, operands| {
        let is_known = |key| as_list(operands[1]).iter(heap).any(|name| as_text(name) == key);
        let Some((key, _)) = as_map(operands[0]).members().find(|&(key, _)| !is_known(key)) else {
            return Ok(Value::NULL);
        };
        let path = heap.string_of(&[".", key]);
        Err(Fault::UnknownField.at(heap, path, "is not a known field".into()))
    });

/// The data in `text`, or a fault at `path`.
pub fn read(heap: &mut Heap, text: &[u8], path: &'static str) -> Outcome {
    json::parse_with(heap, text, json::Options::default()).map_err(|flaw| {
        let (line, column) = flaw.position(text);
        // The reader's own words for these advise flags, which a client does not have.
        let cause: &dyn Display = match flaw.cause {
            Cause::NonFinite => &"JSON has no NaN or Infinity",
            Cause::InvalidUtf8 => &"invalid UTF-8",
            _ => &flaw,
        };
        let message =
            heap.string(&format!("is not JSON: at line {line}, column {column}: {cause}"));
        Fault::InvalidJson.at(heap, path.into(), message)
    })
}

/// Compact text for data that has been encoded.
pub fn write(heap: &Heap, data: Value) -> String {
    const USUAL_SIZE: usize = 256;
    let mut text = Vec::with_capacity(USUAL_SIZE);
    assert!(json::write(heap, data, &mut text).is_ok(), "encoded data can be written");
    String::from_utf8(text).expect("JSON is UTF-8")
}

pub(super) fn encode(heap: &mut Heap, table: Value, value: Value) -> Outcome {
    heap.check_stack();
    let slots = value.children().iter().copied();
    Ok(match describe(table, value) {
        Some(Description::Struct { fields, .. }) => {
            with_keys_of(heap, fields.value(), table, slots)?
        }
        Some(Description::Variant { name, .. }) => {
            let data = match encode_all(heap, table, slots)?[..] {
                [] => return Ok(heap.object(&[("type".into(), name)])),
                [only] => only,
                ref several => heap.array(several),
            };
            heap.object(&[("type".into(), name), ("data".into(), data)])
        }
        None => match value.view() {
            View::Float(float) => encode_float(heap, float)?,
            View::Array(list) if value.tag() != Tag::Range => {
                let elements: Parts = list.iter(heap).collect();
                let elements = encode_all(heap, table, elements.into_iter())?;
                heap.array(&elements)
            }
            View::Object(map) => with_keys_of(heap, value, table, map.entries().map(|(_, it)| it))?,
            _ => value,
        },
    })
}

/// A number that is written as `float` is printed: without an exponent, and if it is whole, without
/// a fraction.
fn encode_float(heap: &mut Heap, float: f64) -> Outcome {
    /// The writer gives other magnitudes an exponent.
    const PLAIN: Range<f64> = 1e-4..1e15;
    if PLAIN.contains(&float.abs()) || float.to_bits() == 0 {
        return Ok(if float.fract() == 0.0 { (float as i64).into() } else { float.into() });
    }
    // A number that has been read keeps its spelling.
    json::parse(heap, &float.to_string())
        .map_err(|_| Error::message(heap, &format!("JSON has no number {float}")))
}

type Parts = SmallVec<[Value; 8]>;

fn encode_all(
    heap: &mut Heap,
    table: Value,
    values: impl Iterator<Item = Value>,
) -> Result<Parts, Error> {
    values.map(|value| encode(heap, table, value)).collect()
}

/// An object with the keys of `model`, and `values` encoded.
fn with_keys_of(
    heap: &mut Heap,
    model: Value,
    table: Value,
    values: impl Iterator<Item = Value>,
) -> Outcome {
    let values = encode_all(heap, table, values)?;
    if let Some(shape) = model.shape() {
        return Ok(heap.shaped(shape, &values));
    }
    let members: Vec<_> = as_map(model).entries().map(|(key, _)| key).zip(values).collect();
    Ok(heap.object(&members))
}
