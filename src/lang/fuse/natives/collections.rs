//! Lists and maps.

use fusion_runtime::value::layout::MAX_LENGTH;
use fusion_runtime::{Error, Heap, NativeFunction, Outcome, TagSet, Value, array};

use super::{as_list, as_map, as_text, pure};

/// `(key, value, key, value…)`
pub static MAP: NativeFunction = pure("map", TagSet::OBJECT, |heap, operands| {
    let entries: Vec<_> = operands.as_chunks().0.iter().map(|&[key, value]| (key, value)).collect();
    Ok(heap.object(&entries))
});

/// `(map)`
pub static KEYS: NativeFunction =
    pure("keys", TagSet::ARRAY, |heap, operands| list_of(heap, operands[0], |(key, _)| key));

/// `(map)`, whose keys are Ints.
pub static INT_KEYS: NativeFunction = pure("int_keys", TagSet::ARRAY, |heap, operands| {
    list_of(heap, operands[0], |(key, _)| {
        as_text(key).parse::<i64>().expect("the key was an Int").into()
    })
});

/// `(map)`
pub static VALUES: NativeFunction =
    pure("values", TagSet::ARRAY, |heap, operands| list_of(heap, operands[0], |(_, value)| value));

/// `(first, last)`, two Ints or two Floats.
pub static RANGE: NativeFunction = pure("range", TagSet::ARRAY.union(TagSet::ERROR), range);

/// `(list, index)`: the failure for an index outside it.
pub static OUTSIDE: NativeFunction = pure("outside", TagSet::ERROR, |heap, operands| {
    let (length, index) = (as_list(operands[0]).len(), operands[1]);
    Err(Error::message(heap, &format!("index {index:?} is outside a list of length {length}")))
});

/// `(key)`: the failure for a key that a map lacks.
pub static ABSENT: NativeFunction = pure("absent", TagSet::ERROR, |heap, operands| {
    Err(Error::message(heap, &format!("the map has no key {:?}", operands[0])))
});

fn list_of(heap: &mut Heap, map: Value, part: fn((Value, Value)) -> Value) -> Outcome {
    let parts: Vec<_> = as_map(map).entries().map(part).collect();
    Ok(heap.array(&parts))
}

fn range(heap: &mut Heap, ends: &[Value]) -> Outcome {
    const TOO_LONG: &str = "the range has too many elements for a list";
    if let (Some(first), Some(last)) = (ends[0].as_int(), ends[1].as_int()) {
        let length = usize::try_from((i128::from(last) - i128::from(first) + 1).max(0));
        let length = length.ok().filter(|&length| length <= MAX_LENGTH).ok_or(TOO_LONG)?;
        return Ok(array::range(heap, first, 1, length));
    }
    let [first, last] = [ends[0], ends[1]].map(|end| end.as_float().unwrap_or(f64::NAN));
    // The difference is rounded, so the elements themselves decide at the end.
    let nth = |position: usize| first + position as f64;
    let most = ((last - first + 2.0) as usize).min(MAX_LENGTH + 3);
    let beyond = (most.saturating_sub(2)..most).filter(|&at| !nth(at).le(&last)).count();
    let length = Some(most - beyond).filter(|&length| length <= MAX_LENGTH).ok_or(TOO_LONG)?;
    Ok(heap.array_with(length, |_, position| nth(position).into()))
}
