//! Taking objects apart and putting them together, one level deep.

use foldhash::HashSet;

use super::Builtin;
use super::argument::{FromValue, Text, read};
use super::budget::{Gathered, object_of, poll_if_long};
use crate::object::MAX_UPDATED_KEYS;
use crate::{Elements, Heap, Object, Outcome, TagSet, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "keys",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`object`: its keys, in order.",
        example: r#"{"b": 1, "a": 2} | @keys ==> ["b", "a"]"#,
        run: keys,
    },
    Builtin {
        name: "values",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`object`: its values, in order.",
        example: r#"{"b": 1, "a": 2} | @values ==> [1, 2]"#,
        run: values,
    },
    Builtin {
        name: "entries",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`object`: a `[key, value]` pair for each member.",
        example: r#"{"a": 1, "b": 2} | @entries ==> [["a", 1], ["b", 2]]"#,
        run: entries,
    },
    Builtin {
        name: "fromEntries",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`array of [key, value]`: the object with these members. Where a key repeats, the \
              last value wins.",
        example: r#"[["a", 1], ["b", 2]] | @fromEntries ==> {"a": 1, "b": 2}"#,
        run: from_entries,
    },
    Builtin {
        name: "has",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[object, key]`: whether the key is there, whatever its value.",
        example: r#"[{"a": null}, "a"] | @has ==> true"#,
        run: has,
    },
    Builtin {
        name: "pick",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, array of keys]`: the members with these keys, in the order of the array. \
              Absent keys are left out.",
        example: r#"[{"a": 1, "b": 2}, ["b", "z"]] | @pick ==> {"b": 2}"#,
        run: pick,
    },
    Builtin {
        name: "omit",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, array of keys]`: the members with other keys.",
        example: r#"[{"a": 1, "b": 2}, ["b", "z"]] | @omit ==> {"a": 1}"#,
        run: omit,
    },
    Builtin {
        name: "internal/withKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, array]`: the object with its keys replaced, in order.",
        example: "",
        run: with_keys,
    },
    Builtin {
        name: "internal/withValues",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[object, array]`: the object with its values replaced, in order.",
        example: "",
        run: with_values,
    },
];

fn keys(heap: &mut Heap, argument: Value) -> Outcome {
    Ok(each_member(heap, read(argument, "keys: expected an object")?, |_, key, _| key))
}

fn values(heap: &mut Heap, argument: Value) -> Outcome {
    Ok(each_member(heap, read(argument, "values: expected an object")?, |_, _, value| value))
}

fn entries(heap: &mut Heap, argument: Value) -> Outcome {
    let object = read(argument, "entries: expected an object")?;
    Ok(each_member(heap, object, |heap, key, value| heap.array(&[key, value])))
}

/// The array with an element for each key and value of `object`.
#[inline]
fn each_member(
    heap: &mut Heap,
    object: Object,
    element: impl Fn(&mut Heap, Value, Value) -> Value,
) -> Value {
    let mut entries = object.entries();
    heap.array_with(entries.len(), |heap, _| {
        let (key, value) = entries.next().expect("the entries were counted");
        element(heap, key, value)
    })
}

fn from_entries(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "fromEntries: expected an array of [string, value] pairs";
    let mut members = Gathered::new();
    for &entry in read::<Elements>(argument, WRONG)?.iter() {
        let (key, value): (Text, Value) = read(entry, WRONG)?;
        poll_if_long(heap, key.text.len());
        members.push(heap, (key.value, value));
    }
    Ok(heap.object(&members))
}

fn has(_: &mut Heap, argument: Value) -> Outcome {
    let (object, key): (Object, &str) = read(argument, "has: expected [object, string]")?;
    Ok(object.get(key).is_some().into())
}

fn pick(heap: &mut Heap, argument: Value) -> Outcome {
    let (object, Keys(keys)): (Object, _) =
        read(argument, "pick: expected [object, array of strings]")?;
    Ok(object_of(heap, keys.iter().filter_map(|&key| Some((key, object.get(key.as_str()?)?)))))
}

fn omit(heap: &mut Heap, argument: Value) -> Outcome {
    /// Up to this many keys are quicker to scan than to put in a set.
    const FEW: usize = 8;
    let (object, Keys(keys)): (Object, _) =
        read(argument, "omit: expected [object, array of strings]")?;
    let mut names = keys.iter().map(|key| key.as_str());
    if object.len() > MAX_UPDATED_KEYS.max(4 * keys.len()) {
        return Ok(object.removing(heap, names.flatten()).value());
    }
    let set: Option<HashSet<_>> = (keys.len() > FEW).then(|| names.by_ref().collect());
    let is_omitted = |key: Option<&str>| match &set {
        Some(set) => set.contains(&key),
        None => names.clone().any(|name| name == key),
    };
    Ok(object_of(heap, object.entries().filter(|(key, _)| !is_omitted(key.as_str()))))
}

fn with_keys(heap: &mut Heap, argument: Value) -> Outcome {
    let (object, Keys(keys)): (Object, _) = read(argument, "mapKeys: expected f to give a string")?;
    Ok(object_of(heap, keys.iter().zip(object.entries()).map(|(&key, (_, value))| (key, value))))
}

fn with_values(heap: &mut Heap, argument: Value) -> Outcome {
    let (object, values): (Object, Elements) = read(argument, "mapValues: expected an object")?;
    Ok(match object.value().shape() {
        Some(shape) if shape.len() == values.len() => heap.shaped(shape, &values),
        _ => object_of(heap, object.entries().zip(&*values).map(|((key, _), &value)| (key, value))),
    })
}

/// An array of strings.
struct Keys<'v>(Elements<'v>);

impl FromValue for Keys<'_> {
    fn from_value(value: Value) -> Option<Self> {
        Elements::from_value(value)
            .filter(|keys| keys.iter().all(|key| key.is(TagSet::STRING)))
            .map(Self)
    }
}
