//! Sorting, and the total order that it uses.
//!
//! The order is: null, false, true, numbers, strings, arrays, objects. Numbers compare by value,
//! with NaN last. Arrays compare element by element. Objects compare by their sorted keys, and
//! then by the values of those.

use std::cmp::Ordering;
use std::rc::Rc;

use foldhash::HashMap;

use super::Builtin;
use super::argument::read;
use super::budget::{Pace, poll_if_long};
use crate::{Elements, Error, Heap, Object, Outcome, TagSet, Value, View, key, number};

pub const COMPARISON: &[Builtin] = &[Builtin {
    name: "compare",
    pure: true,
    gives: TagSet::SMALL_INTEGER,
    doc: "`[a, b]`: -1, 0 or 1 as `a` comes before, with or after `b` in the order of `@sort`.",
    example: r#"[[null, 0], [[1], [1.0]], ["a", 9]] |: @compare ==> [-1, 0, 1]"#,
    run: compare,
}];

pub const SORTING: &[Builtin] = &[
    Builtin {
        name: "sort",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`array`: its elements in order: `null`, `false`, `true`, numbers, strings, arrays, \
              objects. Arrays compare element by element, and objects by their sorted keys and \
              then by their values. Equal elements keep their order.",
        example: r#"["b", 2, null, 1.5, true] | @sort ==> [null, true, 1.5, 2, "b"]"#,
        run: sort,
    },
    Builtin {
        name: "min",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`array`: its least element in the order of `@sort`. The array must not be empty.",
        example: "[3, 1, 8] | @min ==> 1",
        run: |heap, argument| {
            extreme(
                heap,
                argument,
                argument,
                Ordering::Less,
                "min: expected a non-empty array without functions",
            )
        },
    },
    Builtin {
        name: "max",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`array`: its greatest element in the order of `@sort`. The array must not be empty.",
        example: "[3, 1, 8] | @max ==> 8",
        run: |heap, argument| {
            extreme(
                heap,
                argument,
                argument,
                Ordering::Greater,
                "max: expected a non-empty array without functions",
            )
        },
    },
    Builtin {
        name: "internal/sortByKeys",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[keys, array]`: the array, sorted by the key at each position.",
        example: "",
        run: sort_by_keys,
    },
    Builtin {
        name: "internal/minByKeys",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`[keys, array]`: the element at the position of the least key.",
        example: "",
        run: min_by_keys,
    },
    Builtin {
        name: "internal/maxByKeys",
        pure: true,
        gives: TagSet::VALUE,
        doc: "`[keys, array]`: the element at the position of the greatest key.",
        example: "",
        run: max_by_keys,
    },
];

fn compare(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "compare: expected a pair of values without functions";
    let (left, right) = read(argument, WRONG)?;
    let ordering = Order::using(heap, WRONG, |order| order.of(left, right))?;
    Ok((ordering as i64).into())
}

fn sort(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "sort: expected an array without functions";
    let elements: Elements = read(argument, WRONG)?;
    if let Some(sorted) = sorted_by_bytes(heap, &elements, &elements, WRONG)? {
        return Ok(sorted);
    }
    heap.ensure_room(size_of_val(&*elements));
    let mut sorted = elements.to_vec();
    sort_items(heap, &mut sorted, |&element| element, WRONG)?;
    Ok(heap.array(&sorted))
}

fn sort_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "sortBy: expected f to give values without functions";
    let (keys, elements): (Elements, Elements) = read(argument, WRONG)?;
    if let Some(sorted) = sorted_by_bytes(heap, &keys, &elements, WRONG)? {
        return Ok(sorted);
    }
    heap.ensure_room(2 * size_of_val(&*elements));
    let mut pairs: Vec<_> = keys.iter().copied().zip(elements.iter().copied()).collect();
    sort_items(heap, &mut pairs, |&(key, _)| key, WRONG)?;
    Ok(heap.array_with(pairs.len(), |_, index| pairs[index].1))
}

fn sort_items<T>(
    heap: &Heap,
    items: &mut [T],
    key: impl Fn(&T) -> Value,
    complaint: &'static str,
) -> Result<(), Error> {
    Order::using(heap, complaint, |order| {
        items.sort_by(|left, right| order.of(key(left), key(right)))
    })
}

/// Sorts by [encoded keys](key), unless those are too few to repay the encoding, hold a function,
/// or do not fit in memory.
fn sorted_by_bytes(
    heap: &mut Heap,
    keys: &[Value],
    elements: &[Value],
    complaint: &'static str,
) -> Result<Option<Value>, Error> {
    const FEW: usize = 128;
    /// Integers are the quickest to compare.
    const FEW_INTEGERS: usize = 8192;
    let few =
        if keys.first().is_some_and(|key| key.is(TagSet::INTEGER)) { FEW_INTEGERS } else { FEW };
    if keys.len() <= few || keys.len() != elements.len() {
        return Ok(None);
    }
    let is_sorted =
        |order: &mut Order| keys.is_sorted_by(|&left, &right| order.of(left, right).is_le());
    if Order::using(heap, complaint, is_sorted)? {
        return Ok(Some(heap.array(elements)));
    }
    let Some(starts) = KeyStarts::of(heap, keys) else { return Ok(None) };
    let sorted = key::sorted_positions(keys.len() as u32, |at| starts.get(at), || heap.poll());
    let mut positions: Vec<_> = sorted.map(|position| position as u32).collect();
    if starts.is_any_cut {
        let start = |position: u32| starts.get(position as usize);
        let ties = positions.chunk_by_mut(|&left, &right| start(left) == start(right));
        for tie in ties.filter(|tie| start(tie[0]).len() == KeyStarts::LENGTH) {
            sort_items(heap, tie, |&position| keys[position as usize], complaint)?;
        }
    }
    drop(starts);
    Ok(Some(heap.array_with(positions.len(), |_, index| elements[positions[index] as usize])))
}

/// The first bytes of some encoded keys. A comparison seldom needs more, and all of a key can be
/// far larger than its value.
struct KeyStarts {
    bytes: Vec<u8>,
    /// Where each starts, and the last one ends.
    bounds: Vec<u32>,
    is_any_cut: bool,
}

impl KeyStarts {
    const LENGTH: usize = 128;

    fn of(heap: &Heap, keys: &[Value]) -> Option<Self> {
        let room = heap.room().checked_sub(keys.len() * (size_of::<u32>() + key::SORTING_BYTES))?;
        let (mut bytes, mut bounds) = (Vec::new(), Vec::with_capacity(keys.len() + 1));
        let (mut is_any_cut, mut pace) = (false, Pace::default());
        bounds.push(0);
        for &key in keys {
            pace.step(heap);
            let start = bytes.len();
            if !key::write_start(heap, key, Self::LENGTH, &mut bytes) || bytes.len() > room {
                return None;
            }
            is_any_cut |= bytes.len() - start == Self::LENGTH;
            bounds.push(bytes.len().try_into().ok()?);
        }
        Some(Self { bytes, bounds, is_any_cut })
    }

    #[inline]
    fn get(&self, position: usize) -> &[u8] {
        &self.bytes[self.bounds[position] as usize..self.bounds[position + 1] as usize]
    }
}

fn min_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "minBy: expected f to give values without functions";
    let (keys, elements) = read(argument, WRONG)?;
    extreme(heap, keys, elements, Ordering::Less, WRONG)
}

fn max_by_keys(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "maxBy: expected f to give values without functions";
    let (keys, elements) = read(argument, WRONG)?;
    extreme(heap, keys, elements, Ordering::Greater, WRONG)
}

/// The first element whose key lies furthest to `side`.
fn extreme(
    heap: &Heap,
    keys: Value,
    elements: Value,
    side: Ordering,
    complaint: &'static str,
) -> Outcome {
    let (keys, elements): (Elements, Elements) =
        (read(keys, complaint)?, read(elements, complaint)?);
    let pairs = keys.iter().zip(elements.iter());
    let best = Order::using(heap, complaint, |order| {
        pairs.reduce(|best, next| if order.of(*next.0, *best.0) == side { next } else { best })
    })?;
    Ok(*best.ok_or(complaint)?.1)
}

type SortedMembers = Rc<[(Value, Value)]>;

/// The total order. Functions have no place in it, but a sort cannot be left halfway: they count
/// as equal until it ends.
struct Order<'h> {
    heap: &'h Heap,
    pace: Pace,
    met_function: bool,
    /// A sort meets each object many times, so its members are sorted once.
    objects: HashMap<(u64, u64), SortedMembers>,
    bytes_held: usize,
}

impl<'h> Order<'h> {
    /// The result of `work`, or `complaint` if that compared a function.
    #[inline]
    fn using<T>(
        heap: &'h Heap,
        complaint: &'static str,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Error> {
        let (pace, objects) = Default::default();
        let mut order = Self { heap, pace, met_function: false, objects, bytes_held: 0 };
        let result = work(&mut order);
        if order.met_function { Err(complaint.into()) } else { Ok(result) }
    }

    #[inline]
    fn of(&mut self, left: Value, right: Value) -> Ordering {
        self.pace.step(self.heap);
        match (left.as_int(), right.as_int()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.of_any(left, right),
        }
    }

    fn of_any(&mut self, left: Value, right: Value) -> Ordering {
        self.heap.check_stack();
        match (left.view(), right.view()) {
            (View::String(left), View::String(right)) => {
                poll_if_long(self.heap, left.len());
                left.cmp(right)
            }
            (View::Array(left), View::Array(right)) => {
                self.of_each(left.iter(self.heap), right.iter(self.heap))
            }
            (View::Object(left), View::Object(right)) => {
                let (left, right) = (self.sorted_members(left), self.sorted_members(right));
                let (left, right) = (left.iter(), right.iter());
                self.of_each(left.clone().map(|pair| pair.0), right.clone().map(|pair| pair.0))
                    .then_with(|| self.of_each(left.map(|pair| pair.1), right.map(|pair| pair.1)))
            }
            _ => match (self.rank(left), self.rank(right)) {
                (Rank::Number, Rank::Number) => {
                    number::order(left, right).unwrap_or(Ordering::Equal)
                }
                (left, right) => left.cmp(&right),
            },
        }
    }

    fn of_each(
        &mut self,
        left: impl ExactSizeIterator<Item = Value>,
        right: impl ExactSizeIterator<Item = Value>,
    ) -> Ordering {
        let by_length = left.len().cmp(&right.len());
        let mut orderings = left.zip(right).map(|(left, right)| self.of(left, right));
        orderings.find(|ordering| ordering.is_ne()).unwrap_or(by_length)
    }

    #[inline]
    fn rank(&mut self, value: Value) -> Rank {
        match value.view() {
            View::Null => Rank::Null,
            View::Boolean(truth) => Rank::Boolean(truth),
            View::Float(float) if float.is_nan() => Rank::NotANumber,
            View::Int(_) | View::BigInt | View::Float(_) => Rank::Number,
            View::String(_) => Rank::String,
            View::Array(_) => Rank::Array,
            View::Object(_) => Rank::Object,
            View::Function { .. } => {
                self.met_function = true;
                Rank::Function
            }
        }
    }

    fn sorted_members(&mut self, object: Object) -> SortedMembers {
        let identity = (object.value().meta(), object.value().data());
        let members = self.objects.entry(identity).or_insert_with(|| {
            self.bytes_held += object.len() * size_of::<(Value, Value)>();
            self.heap.ensure_room(self.bytes_held);
            let mut members: Vec<_> = object.entries().collect();
            members.sort_unstable_by_key(|(key, _)| key.as_str());
            members.into()
        });
        Rc::clone(members)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Null,
    Boolean(bool),
    Number,
    NotANumber,
    String,
    Array,
    Object,
    Function,
}
