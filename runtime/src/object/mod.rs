//! Objects. A small one is a [`Shape`] plus slots, and a large or ever-changing one is a hash
//! table. Programs cannot tell them apart.

mod cache;
mod dict;
mod shape;

use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use smallvec::SmallVec;

pub(crate) use cache::ShapeCache;
pub(crate) use dict::Dict;
pub use shape::{MAX_SHAPE_KEYS, Shape, Shapes};

use crate::{Heap, Value};

/// An object this large becomes a hash table when it gets a computed key.
const MAX_GROWN_KEYS: usize = 8;
/// An object this large becomes a hash table when it is updated by a computed key, since that is
/// likely to happen again and a table is not copied each time.
pub(crate) const MAX_UPDATED_KEYS: usize = 32;

/// One seed for the process, because tables move between threads.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

#[inline]
fn hash_key(key: &str) -> u64 {
    let mut hasher = HASHER.build_hasher();
    hasher.write(key.as_bytes());
    hasher.finish()
}

fn hash_keys(keys: &[&str]) -> u64 {
    HASHER.hash_one(keys)
}

/// A value that is an object.
#[derive(Clone, Copy)]
pub struct Object(Value);

impl Object {
    #[inline]
    pub(crate) fn new(value: Value) -> Self {
        Self(value)
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.shape().map_or_else(|| Dict::new(self.0).len(), Shape::len)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(self, key: &str) -> Option<Value> {
        match self.0.shape() {
            Some(shape) => shape.slot_of(key).map(|slot| self.0.children()[slot]),
            None => Dict::new(self.0).get(key),
        }
    }

    /// The keys, as string values, with their values, in order.
    #[inline]
    pub fn entries(self) -> Entries {
        Entries { object: self.0, next: 0, left: self.len() }
    }

    /// The keys, as text, with their values, in order.
    pub fn members<'v>(self) -> impl ExactSizeIterator<Item = (&'v str, Value)> {
        self.entries().map(|(key, value)| (key.as_str().unwrap_or_default(), value))
    }

    /// A copy with `key`, a string, set to `value`. For a large object that takes amortised
    /// constant time, as long as each update starts from the result of the one before.
    pub fn set(self, heap: &mut Heap, key: Value, value: Value) -> Object {
        let Some(shape) = self.0.shape() else {
            return Self(Dict::new(self.0).set(heap, key, value).value());
        };
        let name = key.as_str().expect("keys are strings");
        match shape.slot_of(name) {
            Some(slot) if shape.len() <= MAX_UPDATED_KEYS => {
                let slots = heap.blank_slots(shape.len());
                slots.copy_from_slice(self.0.children());
                slots[slot] = value;
                Self(shape.object_at(slots.as_ptr() as usize))
            }
            None if shape.len() < MAX_GROWN_KEYS => {
                let members: SmallVec<[_; MAX_GROWN_KEYS]> =
                    self.entries().chain([(key, value)]).collect();
                Self(heap.object(&members))
            }
            _ => Self(heap.table(2 * shape.len(), self.entries().chain([(key, value)]))),
        }
    }

    /// `{...self, ...other}`. If either is much larger, it is the one that is updated.
    pub fn merge(self, heap: &mut Heap, other: Object) -> Object {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self };
        }
        if other.0.shape().is_none() && 2 * self.len() < other.len() {
            let members: SmallVec<[_; MAX_GROWN_KEYS]> = self.entries().collect();
            let put_first = |dict: Dict, &(key, value)| dict.put_first(heap, key, value);
            return Self(members.iter().rfold(Dict::new(other.0), put_first).value());
        }
        let Some(shape) = self.0.shape() else {
            return other.entries().fold(self, |merged, (key, value)| merged.set(heap, key, value));
        };
        let mut slots = SmallVec::<[Value; 32]>::new();
        if let Some(recipe) = other.0.shape().and_then(|second| heap.shapes.merge(shape, second)) {
            slots.extend_from_slice(self.0.children());
            slots.resize(recipe.shape.len(), Value::NULL);
            for (&slot, &value) in recipe.slots.iter().zip(other.0.children()) {
                slots[usize::from(slot)] = value;
            }
            let shape = recipe.shape;
            return Self(heap.shaped(shape, &slots));
        }
        Self(heap.table(self.len() + other.len(), self.entries().chain(other.entries())))
    }

    /// A copy without the keys of `removed`.
    pub fn without(self, heap: &mut Heap, removed: Shape) -> Object {
        if let Some(recipe) = self.0.shape().and_then(|shape| heap.shapes.removal(shape, removed)) {
            let source = self.0.children();
            let slots: SmallVec<[Value; 32]> =
                recipe.slots.iter().map(|&slot| source[usize::from(slot)]).collect();
            let shape = recipe.shape;
            return Self(heap.shaped(shape, &slots));
        }
        self.removing(heap, removed.names())
    }

    /// A copy without these keys, as a hash table. Each costs what [setting](Self::set) it would.
    pub fn removing<'k>(self, heap: &mut Heap, keys: impl Iterator<Item = &'k str>) -> Object {
        let table = match self.0.shape() {
            Some(shape) => heap.table(2 * shape.len(), self.entries()),
            None => self.0,
        };
        Self(keys.fold(Dict::new(table), |dict, key| dict.remove(heap, key)).value())
    }
}

impl Heap {
    /// The shape of `keys`. There is none if a key repeats, there are too many, or the table
    /// declines; [`Heap::object`] copes with all three.
    #[inline]
    pub fn shape_of(&mut self, keys: &[&str]) -> Option<Shape> {
        self.shapes.shape_of(keys)
    }

    /// The object of `shape` with these values.
    #[inline]
    pub fn shaped(&mut self, shape: Shape, slots: &[Value]) -> Value {
        assert_eq!(shape.len(), slots.len());
        shape.object_at(self.store(slots))
    }

    /// The object of these keys, which are strings, and values. When a key repeats, its last
    /// value wins at its first position.
    pub fn object(&mut self, members: &[(Value, Value)]) -> Value {
        if members.len() <= MAX_SHAPE_KEYS {
            let keys = members.iter().map(|(key, _)| key.as_str().expect("keys are strings"));
            if let Some(shape) = self.shape_of(&keys.collect::<SmallVec<[&str; 16]>>()) {
                let slots = self.blank_slots(members.len());
                slots.iter_mut().zip(members).for_each(|(slot, (_, value))| *slot = *value);
                return shape.object_at(slots.as_ptr() as usize);
            }
        }
        self.table(members.len(), members.iter().copied())
    }

    /// Like [`Heap::object`], but always a hash table, with room for `capacity` members.
    pub(crate) fn table(
        &mut self,
        capacity: usize,
        members: impl Iterator<Item = (Value, Value)>,
    ) -> Value {
        let empty = Dict::with_capacity(self, capacity);
        members.fold(empty, |dict, (key, value)| dict.set(self, key, value)).value()
    }
}

/// The members of an object, in order.
#[derive(Clone)]
pub struct Entries {
    object: Value,
    next: usize,
    left: usize,
}

impl Iterator for Entries {
    type Item = (Value, Value);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        if let Some(shape) = self.object.shape() {
            self.next += 1;
            return Some((shape.keys()[self.next - 1], self.object.children()[self.next - 1]));
        }
        let dict = Dict::new(self.object);
        dict.next_member(&mut self.next).map(|position| (*dict.pair(position)).into())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Entries {}
