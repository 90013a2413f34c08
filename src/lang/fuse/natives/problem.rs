//! The payloads of failures. They are plain JSON, so that a stream can report them as they are.
//!
//! | payload | what has happened |
//! | --- | --- |
//! | a message | the program has gone wrong, as by dividing by zero |
//! | `{"code", "message", "fields": [{"path", "code", "message"}]}` | a *fault*: a value is not valid |
//! | `{"code", "message", "status"}` | an `Err` or a `?!` has left the program |
//!
//! Only a fault can be caught, and it then becomes an `Err`.

use fusion_runtime::{Error, Heap, NativeFunction, Outcome, Tag, TagSet, Value, string};

use super::kinds::{Description, describe};
use super::{Kinds, as_list, as_text, json, pure, text};
use crate::lang::Explanation;
use crate::lang::fuse::typed::HTTP_ERRORS;
use crate::source::Location;

/// The code of an error whose type says nothing to a client.
const INTERNAL: &str = "internal_error";
/// The kind of the error for a program that cannot be loaded. Its message is a finished report.
pub const REFUSED: &str = "refused";
const VALIDATION_FAILED: &str = "validation failed";
const RECORD: TagSet = TagSet::of(&[Tag::Record]);

#[derive(Clone, Copy)]
pub enum Fault {
    InvalidValue,
    TypeMismatch,
    MissingField,
    UnknownField,
    InvalidJson,
    UnknownFlag,
}

impl Fault {
    pub fn at(self, heap: &mut Heap, path: Value, message: Value) -> Error {
        let code = match self {
            Fault::InvalidValue => "invalid_value",
            Fault::TypeMismatch => "type_mismatch",
            Fault::MissingField => "missing_field",
            Fault::UnknownField => "unknown_field",
            Fault::InvalidJson => "invalid_json",
            Fault::UnknownFlag => "unknown_flag",
        };
        fault(heap, [path, code.into(), message])
    }
}

/// `(payload)`
pub static IS_FAULT: NativeFunction = pure("is_fault", TagSet::BOOLEAN, |_, operands| {
    Ok(member(operands[0], "fields").is_some().into())
});

/// `(fault's payload, steps…)`: that fault with the steps in front of its path. A path that has its
/// root already, as that of a constructor in a default value does, stays as it is.
pub static WITHIN: NativeFunction = pure("within", TagSet::ERROR, |heap, operands| {
    let [mut path, code, message] = field_parts(fields(operands[0]).next().unwrap_or(Value::NULL));
    let has_root = as_text(path).starts_with(|first| !matches!(first, '.' | '['));
    let steps = if has_root { &[] } else { &operands[1..] };
    for &step in steps.iter().rev() {
        let step = step.as_int().map_or(step, |index| heap.string(&format!("[{index}]")));
        path = string::concat(heap, step, path);
    }
    Err(fault(heap, [path, code, message]))
});

/// `(table, error)`: the payload for an error of any type.
pub static DESCRIBE: NativeFunction = pure("describe", TagSet::OBJECT, payload_of);

/// `(payload)`
pub static TO_ERROR: NativeFunction = pure("to_error", RECORD, |heap, operands| {
    let [code, message] =
        ["code", "message"].map(|name| member(operands[0], name).unwrap_or("".into()));
    Ok(heap.record(
        Kinds::ERROR,
        &[code, message, status(operands[0]).map_or(Value::NULL, Value::from)],
    ))
});

/// `(fault's payload)`
pub static TO_VALIDATION_ERROR: NativeFunction =
    pure("to_validation_error", RECORD, |heap, operands| {
        let fields: Vec<_> = fields(operands[0])
            .map(|it| heap.record(Kinds::VALIDATION_FIELD, &field_parts(it)))
            .collect();
        let slots = [member(operands[0], "message").unwrap_or("".into()), heap.array(&fields)];
        Ok(heap.record(Kinds::VALIDATION_ERROR, &slots))
    });

/// The HTTP status that a payload asks for.
pub fn status(payload: Value) -> Option<i64> {
    member(payload, "fields").map(|_| 400).or_else(|| member(payload, "status")?.as_int())
}

/// `{"error": …}` for a payload that is meant to be shown to a client.
pub fn for_client(heap: &mut Heap, payload: Value) -> Option<String> {
    member(payload, "code").filter(|code| code.as_str() != Some(INTERNAL))?;
    let shown = payload.as_object()?.removing(heap, ["status"].into_iter());
    let document = heap.object(&[("error".into(), shown.value())]);
    Some(json::write(heap, document))
}

/// Puts a payload into words.
pub fn explain(payload: &serde_json::Value, _: Option<&Location>) -> Explanation {
    let text = |of: &serde_json::Value, name| of.get(name)?.as_str().map(str::to_owned);
    if payload["kind"] == REFUSED {
        return Explanation { message: text(payload, "message"), hint: None };
    }
    let field = &payload["fields"][0];
    let message = match (
        text(payload, "code"),
        text(payload, "message"),
        text(field, "path").zip(text(field, "message")),
    ) {
        (_, Some(message), Some((path, detail))) => Some(format!("{message}: {path}: {detail}")),
        (Some(code), Some(message), _) if !["error", INTERNAL].contains(&&*code) => {
            Some(format!("{code}: {message}"))
        }
        (Some(_), message, _) => message,
        (None, ..) => payload.as_str().map(str::to_owned),
    };
    Explanation { message: message.map(|it| it.replace(char::is_control, " ")), hint: None }
}

fn fault(heap: &mut Heap, [path, code, message]: [Value; 3]) -> Error {
    let field =
        heap.object(&[("path".into(), path), ("code".into(), code), ("message".into(), message)]);
    let fields = heap.array(&[field]);
    Error {
        payload: payload(
            heap,
            "validation_error".into(),
            VALIDATION_FAILED.into(),
            ("fields", fields),
        ),
    }
}

fn payload(
    heap: &mut Heap,
    code: Value,
    message: Value,
    (key, detail): (&'static str, Value),
) -> Value {
    heap.object(&[("code".into(), code), ("message".into(), message), (key.into(), detail)])
}

/// A struct means what its name says, whether it is the predeclared one or the program's own.
fn payload_of(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let (table, error) = (operands[0], operands[1]);
    let (name, names) = match describe(table, error) {
        Some(Description::Struct { name, fields }) => (name, Some(fields)),
        _ => ("", None),
    };
    let field = |wanted: &str, tags: TagSet| {
        let position = names?.members().position(|(name, _)| name == wanted)?;
        Some(error.children()[position]).filter(|value| value.is(tags))
    };
    let status = |status: i64| ("status", Value::from(status));
    let (code, usual_message, detail): (Value, String, _) =
        match HTTP_ERRORS.iter().find(|it| it.name == name) {
            Some(known) => {
                (known.code.into(), known.code.replace('_', " "), status(known.status.into()))
            }
            None if name == "ValidationError" => {
                let fields = field("fields", TagSet::ARRAY)
                    .and_then(|it| json::encode(heap, table, it).ok());
                (
                    "validation_error".into(),
                    VALIDATION_FAILED.into(),
                    ("fields", fields.unwrap_or(Value::EMPTY_ARRAY)),
                )
            }
            None if name == "Error" => {
                let status = ("status", field("status", TagSet::INTEGER).unwrap_or(Value::NULL));
                (field("code", TagSet::STRING).unwrap_or("error".into()), "error".into(), status)
            }
            None => (INTERNAL.into(), text::show(heap, table, error), status(500)),
        };
    let message = field("message", TagSet::STRING).unwrap_or_else(|| heap.string(&usual_message));
    Ok(payload(heap, code, message, detail))
}

fn member(object: Value, name: &str) -> Option<Value> {
    object.as_object()?.get(name)
}

fn fields(payload: Value) -> impl Iterator<Item = Value> {
    let fields = as_list(member(payload, "fields").unwrap_or(Value::EMPTY_ARRAY));
    (0..fields.len()).map(move |position| fields.peek(position))
}

fn field_parts(field: Value) -> [Value; 3] {
    let text = |name| member(field, name).filter(|it| it.is(TagSet::STRING));
    ["path", "code", "message"].map(|name| text(name).unwrap_or("".into()))
}
