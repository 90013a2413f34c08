//! Measuring, cutting, searching and building arrays. Most of these take a string as well.

use memchr::memmem;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::Builtin;
use super::argument::{Clamped, FromValue, read};
use super::budget::{Gathered, Pace, array_of, object_of, poll_if_long};
use crate::{Array, Elements, Heap, Outcome, TagSet, Value, View, array, compare, number, string};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "length",
        pure: true,
        gives: TagSet::SMALL_INTEGER,
        doc: "`array, string or object`: the number of its elements, characters or members.",
        example: r#"[[1, 2], "héllo", {}] |: @length ==> [2, 5, 0]"#,
        run: length,
    },
    Builtin {
        name: "slice",
        pure: true,
        gives: TagSet::ARRAY.union(TagSet::STRING),
        doc: "`[array or string, start]` or `[array or string, start, end]`: the part from \
              `start` up to but not including `end`. Negative positions count from the end, and \
              those out of range stop at it.",
        example: r#"[[1, 2, 3, 4], 1, -1] | @slice ==> [2, 3]
                    ["héllo", -4] | @slice ==> "éllo""#,
        run: slice,
    },
    Builtin {
        name: "chunk",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[array, n]`: the array cut into pieces of `n` elements. The last may be shorter.",
        example: "[[1, 2, 3], 2] | @chunk ==> [[1, 2], [3]]",
        run: chunk,
    },
    Builtin {
        name: "reverse",
        pure: true,
        gives: TagSet::ARRAY.union(TagSet::STRING),
        doc: "`array or string`: its elements or characters, last first.",
        example: "[1, 2, 3] | @reverse ==> [3, 2, 1]",
        run: reverse,
    },
    Builtin {
        name: "zip",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[array, array, …]`: an array of the first elements, one of the second, and so on \
              until the shortest ends.",
        example: r#"[[1, 2, 3], ["a", "b"]] | @zip ==> [[1, "a"], [2, "b"]]"#,
        run: zip,
    },
    Builtin {
        name: "flatten",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`array`: its elements, with arrays at any depth replaced by theirs.",
        example: "[1, [2, [3]]] | @flatten ==> [1, 2, 3]",
        run: flatten,
    },
    Builtin {
        name: "compact",
        pure: true,
        gives: TagSet::ARRAY.union(TagSet::OBJECT),
        doc: "`array or object`: the same without the elements or members that are `null`.",
        example: r#"[[1, null], {"a": null, "b": 0}] |: @compact ==> [[1], {"b": 0}]"#,
        run: compact,
    },
    Builtin {
        name: "contains",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[array, value]` or `[string, string]`: whether the second is an element or a part \
              of the first.",
        example: r#"[[[1, 2], 2], ["hello", "ell"]] |: @contains ==> [true, true]"#,
        run: contains,
    },
    Builtin {
        name: "indexOf",
        pure: true,
        gives: TagSet::SMALL_INTEGER.union(TagSet::NULL),
        doc: "`[array, value]` or `[string, string]`: the position, from 0, at which the second \
              first occurs in the first, or `null`.",
        example: r#"[[[5, 6], 6], ["héllo", "l"], [[], 1]] |: @indexOf ==> [1, 2, null]"#,
        run: index_of,
    },
    Builtin {
        name: "internal/progression",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[start, end, step]`: the integers of `@range`.",
        example: "",
        run: progression,
    },
];

fn length(heap: &mut Heap, argument: Value) -> Outcome {
    match argument.view() {
        View::Array(array) => Ok(array.len().into()),
        View::String(_) => Ok(string::length(heap, argument).into()),
        View::Object(object) => Ok(object.len().into()),
        _ => Err("length: expected a string, array, or object".into()),
    }
}

fn slice(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "slice: expected [array or string, integer start, optional integer end]";
    let (whole, Clamped(start), end): (Value, _, Option<Clamped>) = read(argument, WRONG)?;
    let end = end.map_or(i64::MAX, |end| end.0);
    match whole.view() {
        View::Array(array) => {
            let [start, end] = [start, end].map(|position| array::clamp(array.len(), position));
            Ok(array.cut(heap, start..end.max(start)).value())
        }
        View::String(_) => Ok(string::slice(heap, whole, start, end)),
        _ => Err(WRONG.into()),
    }
}

fn chunk(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "chunk: expected [array, positive integer]";
    let (whole, Clamped(size)): (Array, _) = read(argument, WRONG)?;
    let size = usize::try_from(size).ok().filter(|&size| size > 0).ok_or(WRONG)?;
    Ok(heap.array_with(whole.len().div_ceil(size), |heap, index| {
        whole.slice(heap, index * size..whole.len().min(index * size + size)).value()
    }))
}

fn reverse(heap: &mut Heap, argument: Value) -> Outcome {
    match argument.view() {
        View::Array(array) => {
            let elements = array.elements();
            poll_if_long(heap, size_of_val(&*elements));
            Ok(heap.array_with(elements.len(), |_, index| elements[elements.len() - 1 - index]))
        }
        View::String(text) => {
            heap.ensure_room(text.len());
            poll_if_long(heap, text.len());
            Ok(heap.string(&text.chars().rev().collect::<String>()))
        }
        _ => Err("reverse: expected an array or a string".into()),
    }
}

fn zip(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "zip: expected two or more arrays";
    let arrays: Elements = read(argument, WRONG)?;
    let arrays: Option<SmallVec<[_; 4]>> = arrays.iter().map(|array| array.as_array()).collect();
    let arrays = arrays.filter(|arrays| arrays.len() >= 2).ok_or(WRONG)?;
    let shortest = arrays.iter().map(|array| array.len()).min().unwrap_or(0);
    heap.ensure_room((arrays.len() * shortest).saturating_mul(size_of::<Value>()));
    let columns: SmallVec<[_; 4]> =
        arrays.iter().map(|array| array.slice(heap, 0..shortest).elements()).collect();
    Ok(heap.array_with(shortest, |heap, row| {
        heap.array_with(columns.len(), |_, column| columns[column][row])
    }))
}

fn flatten(heap: &mut Heap, argument: Value) -> Outcome {
    fn gather(heap: &Heap, array: Array, leaves: &mut Gathered<Value>, pace: &mut Pace) {
        pace.descend(heap);
        for &element in array.elements_within(heap).iter() {
            match element.as_array() {
                Some(inner) => gather(heap, inner, leaves, pace),
                None => leaves.push(heap, element),
            }
        }
    }
    let array = read(argument, "flatten: expected an array")?;
    let mut leaves = Gathered::new();
    gather(heap, array, &mut leaves, &mut Pace::default());
    Ok(heap.array(&leaves))
}

fn compact(heap: &mut Heap, argument: Value) -> Outcome {
    match argument.view() {
        View::Array(array) => Ok(array_of(
            heap,
            array.elements().iter().copied().filter(|element| !element.is_null()),
        )),
        View::Object(object) => {
            Ok(object_of(heap, object.entries().filter(|(_, value)| !value.is_null())))
        }
        _ => Err("compact: expected an array or an object".into()),
    }
}

fn contains(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "contains: expected [array, value] or [string, string]";
    let (whole, wanted) = read(argument, WRONG)?;
    Ok(search(heap, whole, wanted).ok_or(WRONG)?.is_some().into())
}

fn index_of(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "indexOf: expected [array, value] or [string, string]";
    let (whole, wanted) = read(argument, WRONG)?;
    let Some(offset) = search(heap, whole, wanted).ok_or(WRONG)? else {
        return Ok(Value::NULL);
    };
    Ok(whole.as_str().map_or(offset, |text| text[..offset].chars().count()).into())
}

/// The element or byte at which `wanted` is first found, if the two are of kinds that can be
/// searched.
fn search(heap: &Heap, whole: Value, wanted: Value) -> Option<Option<usize>> {
    Some(match whole.as_array() {
        Some(array) => {
            poll_if_long(heap, array.len() * size_of::<Value>());
            array.iter(heap).position(|element| {
                poll_if_long(heap, wanted.bytes().len());
                compare::equals(heap, wanted, element)
            })
        }
        None => {
            poll_if_long(heap, whole.bytes().len());
            memmem::find(whole.as_str()?.as_bytes(), wanted.as_str()?.as_bytes())
        }
    })
}

fn progression(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "range: expected an integer, [start, end] or [start, end, non-zero step]";
    if let Some((start, end, step)) = <(i64, i64, i64)>::from_value(argument)
        && step != 0
    {
        let is_towards_end = (start < end) == (step > 0);
        let distance = if is_towards_end { start.abs_diff(end) } else { 0 };
        let length = if step == 1 { distance } else { distance.div_ceil(step.unsigned_abs()) };
        return Ok(array::range(heap, start, step, length as usize));
    }
    let (start, end, step): (BigInt, BigInt, BigInt) = read(argument, WRONG)?;
    if step.is_zero() {
        return Err(WRONG.into());
    }
    let count = -number::big_division(heap, &(&start - end), &step).0;
    let count = if count.is_negative() { 0 } else { count.to_usize().unwrap_or(usize::MAX) };
    Ok(heap.array_with(count, |heap, index| heap.integer(&(&start + &step * index))))
}
