//! Finding the elements of an array that belong together, by hashing.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use foldhash::quality::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::Builtin;
use super::argument::read;
use super::budget::{Gathered, Pace, object_of, poll_if_long};
use super::convert::text_form;
use crate::array::flat;
use crate::{Elements, Error, Heap, Outcome, TagSet, Value, View, compare};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "unique",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`array`: its elements without those that equal an earlier one.",
        example: "[3, 1, 3, 2] | @unique ==> [3, 1, 2]",
        run: unique,
    },
    Builtin {
        name: "internal/uniqueByKeys",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[keys, array]`: the elements at the positions where each key first occurs.",
        example: "",
        run: unique_by_keys,
    },
    Builtin {
        name: "internal/groupByKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[keys, array]`: for each key, the elements at its positions.",
        example: "",
        run: group_by_keys,
    },
    Builtin {
        name: "internal/countByKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`keys`: for each key, how often it occurs.",
        example: "",
        run: count_by_keys,
    },
    Builtin {
        name: "internal/indexByKeys",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`[keys, array]`: for each key, the element at its last position.",
        example: "",
        run: index_by_keys,
    },
];

fn unique(heap: &mut Heap, argument: Value) -> Outcome {
    let elements: Elements = read(argument, "unique: expected an array")?;
    Ok(first_of_each(heap, &elements, &elements))
}

fn unique_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    let (keys, elements): (Elements, Elements) = read(argument, "uniqueBy: expected an array")?;
    Ok(first_of_each(heap, &keys, &elements))
}

fn first_of_each(heap: &mut Heap, keys: &[Value], elements: &[Value]) -> Value {
    let mut hashing = Hashing { heap, state: RandomState::default(), pace: Pace::default() };
    let mut seen = HashTable::<(u64, Value)>::new();
    let mut kept = Gathered::new();
    for (&key, &element) in keys.iter().zip(elements) {
        if let Some(hash) = hashing.of(key) {
            let is_same =
                |known: &(u64, Value)| known.0 == hash && compare::equals(heap, known.1, key);
            let Entry::Vacant(vacancy) = seen.entry(hash, is_same, |known| known.0) else {
                continue;
            };
            vacancy.insert((hash, key));
        }
        kept.push(heap, element);
    }
    heap.array(&kept)
}

/// Hashes that agree with [`compare::equals`].
struct Hashing<'h> {
    heap: &'h Heap,
    state: RandomState,
    pace: Pace,
}

impl Hashing<'_> {
    /// There is none for a value that holds NaN, since that equals nothing.
    fn of(&mut self, value: Value) -> Option<u64> {
        self.pace.descend(self.heap);
        let mut hasher = self.state.build_hasher();
        hasher.write_u8(value.kind() as u8);
        match value.view() {
            View::Null => {}
            View::Boolean(truth) => truth.hash(&mut hasher),
            View::Int(int) => int.hash(&mut hasher),
            View::Float(float) if float.is_nan() => return None,
            // Adding zero turns -0.0 into 0.0, which it equals.
            View::Float(float) => (float + 0.0).to_bits().hash(&mut hasher),
            View::BigInt | View::String(_) => {
                poll_if_long(self.heap, value.bytes().len());
                value.bytes().hash(&mut hasher);
            }
            View::Array(array) => {
                for &element in array.elements_within(self.heap).iter() {
                    self.of(element)?.hash(&mut hasher);
                }
            }
            View::Function { id, captures } => {
                id.hash(&mut hasher);
                for &capture in captures {
                    self.of(capture)?.hash(&mut hasher);
                }
            }
            View::Object(object) => {
                // A sum, because the order of members does not count.
                let mut sum = 0u64;
                for (key, value) in object.members() {
                    poll_if_long(self.heap, key.len());
                    let member = (key, self.of(value)?);
                    sum = sum.wrapping_add(self.state.hash_one(member));
                }
                sum.hash(&mut hasher);
            }
        }
        Some(hasher.finish())
    }
}

fn group_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "groupBy: expected f to give keys that JSON can hold";
    let (keys, elements): (Elements, Elements) = read(argument, WRONG)?;
    let mut group_of = Vec::with_capacity(elements.len());
    let groups = classify(heap, &keys, WRONG, |group| group_of.push(group))?;

    // A counting sort into one buffer, of which each group is a slice.
    let mut ends = Vec::with_capacity(groups.len());
    groups.iter().fold(0, |start, group| {
        ends.push(start);
        start + group.size
    });
    let mut positions = vec![0; group_of.len()];
    for (position, group) in (0u32..).zip(group_of) {
        positions[ends[group as usize]] = position;
        ends[group as usize] += 1;
    }
    let buffer = heap.array_with(positions.len(), |_, index| elements[positions[index] as usize]);
    let member =
        |(group, end): (&Group, _)| (group.name, flat::slice(buffer, end - group.size..end));
    Ok(object_of(heap, groups.iter().zip(ends).map(member)))
}

fn count_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "countBy: expected f to give keys that JSON can hold";
    let groups = classify(heap, &read::<Elements>(argument, WRONG)?, WRONG, |_| ())?;
    Ok(object_of(heap, groups.iter().map(|group| (group.name, group.size.into()))))
}

fn index_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "indexBy: expected f to give keys that JSON can hold";
    let (keys, elements): (Elements, Elements) = read(argument, WRONG)?;
    let mut members = Gathered::new();
    for (&key, &element) in keys.iter().zip(elements.iter()) {
        let name = text_form(heap, key).map_err(|_| WRONG)?;
        poll_if_long(heap, name.bytes().len());
        members.push(heap, (name, element));
    }
    Ok(heap.object(&members))
}

struct Group {
    name: Value,
    size: usize,
}

/// The text of a key. A short one is held in place, since the first occurrences of many keys lie
/// far apart, and to look at one would be a miss in the cache.
#[derive(PartialEq, Eq, Hash)]
enum Name<'v> {
    /// Its first and last bytes, which may overlap, and its length.
    Short(u64, u64, u8),
    Long(&'v [u8]),
}

impl<'v> Name<'v> {
    #[inline]
    fn of(text: &'v [u8]) -> Self {
        fn ends<const N: usize>(text: &[u8]) -> Option<[[u8; N]; 2]> {
            Some([*text.first_chunk()?, *text.last_chunk()?])
        }
        if text.len() > 2 * size_of::<u64>() {
            return Self::Long(text);
        }
        let [first, last] = (ends(text).map(|ends| ends.map(u64::from_ne_bytes)))
            .or_else(|| ends(text).map(|ends| ends.map(|end| u32::from_ne_bytes(end).into())))
            .unwrap_or_else(|| [text.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0]);
        Self::Short(first, last, text.len() as u8)
    }
}

/// The groups of keys that have the same text, in order of appearance. `note` is told the number
/// of each key's group.
fn classify(
    heap: &mut Heap,
    keys: &[Value],
    complaint: &'static str,
    mut note: impl FnMut(u32),
) -> Result<Vec<Group>, Error> {
    heap.ensure_room(size_of_val(keys));
    let mut numbers = HashMap::default();
    let (mut groups, mut pace) = (Vec::new(), Pace::default());
    for &key in keys {
        pace.step(heap);
        let name = text_form(heap, key).map_err(|_| complaint)?;
        poll_if_long(heap, name.count());
        let number = *numbers.entry(Name::of(name.bytes())).or_insert_with(|| {
            groups.push(Group { name, size: 0 });
            groups.len() as u32 - 1
        });
        groups[number as usize].size += 1;
        note(number);
    }
    Ok(groups)
}
