//! `x.key`, `x[index]` and `x[index = value]`, with their errors.

use crate::{Error, Heap, Outcome, TagSet, Value};

/// `subject.key`, where `key` is a string.
pub fn member(heap: &mut Heap, subject: Value, key: Value) -> Outcome {
    match subject.as_object() {
        Some(_) => index(heap, subject, key),
        None => Err(Error::structured(heap, "member_on_non_object", &[("key", key)])),
    }
}

/// `subject[index]`
#[inline]
pub fn index(heap: &mut Heap, subject: Value, index: Value) -> Outcome {
    find(heap, subject, index).ok_or_else(|| not_found(heap, subject, index))
}

/// `subject[index]`, or nothing where that is an error.
#[inline]
pub fn find(heap: &mut Heap, subject: Value, index: Value) -> Option<Value> {
    match subject.as_array() {
        Some(array) => Some(array.get(heap, array.position(index.as_int()?)?)),
        None => peek(subject, index),
    }
}

/// Like [`find`], but [slow](crate::Array::peek) in an old version of an array.
#[inline]
pub fn peek(subject: Value, index: Value) -> Option<Value> {
    match subject.as_array() {
        Some(array) => Some(array.peek(array.position(index.as_int()?)?)),
        None => subject.as_object()?.get(index.as_str()?),
    }
}

/// `subject[index = value]`
pub fn update(heap: &mut Heap, subject: Value, index: Value, value: Value) -> Outcome {
    if let Some(object) = subject.as_object().filter(|_| index.is(TagSet::STRING)) {
        return Ok(object.set(heap, index, value).value());
    }
    let place = subject.as_array().and_then(|it| Some((it, it.position(index.as_int()?)?)));
    let (array, position) = place.ok_or_else(|| not_found(heap, subject, index))?;
    Ok(array.set(heap, position, value).value())
}

/// Whether `index` is of the right kind for `subject`. Null stands for an absent container.
#[inline]
pub fn can_index(subject: Value, index: Value) -> bool {
    (subject.is(TagSet::ARRAY | TagSet::NULL) && index.is(TagSet::INTEGER))
        || (subject.is(TagSet::OBJECT | TagSet::NULL) && index.is(TagSet::STRING))
}

/// Whether `payload` says that something was absent, which is what `??` forgives.
pub fn is_absence(payload: Value) -> bool {
    let member = |key| payload.as_object()?.get(key)?.as_str();
    match member("kind") {
        Some("bad_index") => {
            member("obj") == Some("null") && matches!(member("idx"), Some("integer" | "string"))
        }
        kind => matches!(kind, Some("missing_key" | "member_on_non_object" | "index_out_of_range")),
    }
}

#[cold]
fn not_found(heap: &mut Heap, subject: Value, index: Value) -> Error {
    match subject.as_array() {
        Some(array) if index.is(TagSet::INTEGER) => {
            let members = [("index", index), ("length", array.len().into())];
            Error::structured(heap, "index_out_of_range", &members)
        }
        _ if subject.is(TagSet::OBJECT) && index.is(TagSet::STRING) => {
            Error::structured(heap, "missing_key", &[("key", index)])
        }
        _ => {
            let kinds =
                [("obj", subject.kind().name().into()), ("idx", index.kind().name().into())];
            Error::structured(heap, "bad_index", &kinds)
        }
    }
}
