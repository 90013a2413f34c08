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
    find(subject, index).ok_or_else(|| not_found(heap, subject, index))
}

/// `subject[index]`, or nothing where that is an error.
#[inline]
pub fn find(subject: Value, index: Value) -> Option<Value> {
    match subject.as_array() {
        Some(elements) => position(elements, index).map(|position| elements[position]),
        None => subject.as_object()?.get(index.as_str()?),
    }
}

/// `subject[index = value]`
pub fn update(heap: &mut Heap, subject: Value, index: Value, value: Value) -> Outcome {
    if let Some(object) = subject.as_object().filter(|_| index.is(TagSet::STRING)) {
        return Ok(object.set(heap, index, value).value());
    }
    let place =
        subject.as_array().and_then(|elements| Some((elements, position(elements, index)?)));
    let (elements, position) = place.ok_or_else(|| not_found(heap, subject, index))?;
    Ok(heap.array_with(elements.len(), |_, at| if at == position { value } else { elements[at] }))
}

/// Whether `index` is of the right kind for `subject`.
#[inline]
pub fn can_index(subject: Value, index: Value) -> bool {
    (subject.is(TagSet::ARRAY) && index.is(TagSet::INTEGER))
        || (subject.is(TagSet::OBJECT) && index.is(TagSet::STRING))
}

/// Whether `payload` says that something was absent, which is what `??` forgives.
pub fn is_absence(payload: Value) -> bool {
    let kind = payload.as_object().and_then(|object| object.get("kind")?.as_str());
    matches!(kind, Some("missing_key" | "member_on_non_object" | "index_out_of_range"))
}

/// Negative indices count from the end.
#[inline]
fn position(elements: &[Value], index: Value) -> Option<usize> {
    let index = index.as_int()?;
    let position = if index < 0 { index + elements.len() as i64 } else { index };
    usize::try_from(position).ok().filter(|&position| position < elements.len())
}

#[cold]
fn not_found(heap: &mut Heap, subject: Value, index: Value) -> Error {
    match subject.as_array() {
        Some(elements) if index.is(TagSet::INTEGER) => {
            let members = [("index", index), ("length", elements.len().into())];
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
