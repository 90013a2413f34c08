//! Shapes: the ordered keys of small objects, stored once per program.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashTable;

use super::{hash_key, hash_keys};
use crate::{Tag, Value, json};

/// An object with more keys than this is a hash table.
pub const MAX_SHAPE_KEYS: usize = 256;
/// Up to this many keys are searched one by one.
const LINEAR_SEARCH: usize = 8;
/// Until shapes from data take this many bytes, every key list gets one.
const OPEN_BYTES: usize = 512 << 10;
/// Until they take this many, a key list gets one when it comes again. After that none does.
const MAX_BYTES: usize = 4 << 20;
/// How many refused key lists are remembered, to notice one that comes again.
const REFUSALS: usize = 1024;

/// The keys of an object, distinct and in order. It lives as long as its [`Shapes`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape(NonNull<ShapeData>);

// SAFETY: a shape never changes once it is made.
unsafe impl Send for Shape {}
// SAFETY: as above.
unsafe impl Sync for Shape {}

struct ShapeData {
    /// String values that borrow from `_text`.
    keys: Box<[Value]>,
    /// The slot of each key, for a shape too large to search.
    slots: HashTable<u16>,
    /// `{"first":,"second":,"third":` and then padding.
    prefixes: Box<[u8]>,
    /// Where each key's prefix starts, and where the last one ends.
    prefix_starts: Box<[u32]>,
    hash: u64,
    id: u32,
    _text: Box<str>,
}

impl Shape {
    /// At least this many bytes follow any [prefix](Shape::padded_prefixes).
    pub(crate) const PREFIX_PADDING: usize = 32;

    /// # Safety
    /// `address` must come from a shape whose table is alive.
    #[inline]
    pub(crate) unsafe fn from_address(address: usize) -> Self {
        // SAFETY: the address of a shape is not null.
        Self(unsafe { NonNull::new_unchecked(address as *mut ShapeData) })
    }

    #[inline]
    fn data<'v>(self) -> &'v ShapeData {
        // SAFETY: the table keeps its shapes in place until it is dropped, and each heap holds it.
        unsafe { self.0.as_ref() }
    }

    /// The meta word of every object of this shape.
    #[inline]
    pub fn meta(self) -> u64 {
        self.object_at(0).meta()
    }

    #[inline]
    pub(crate) fn object_at(self, slots: usize) -> Value {
        Value::addressed(Tag::Shaped, self.0.as_ptr() as usize, slots as u64)
    }

    /// A small number that no other shape of the table has.
    #[inline]
    pub fn id(self) -> u32 {
        self.data().id
    }

    #[inline]
    pub fn len(self) -> usize {
        self.data().keys.len()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The keys as string values.
    #[inline]
    pub fn keys<'v>(self) -> &'v [Value] {
        &self.data().keys
    }

    pub fn names<'v>(self) -> impl ExactSizeIterator<Item = &'v str> + Clone {
        self.keys().iter().map(|key| key.as_str().unwrap_or_default())
    }

    #[inline]
    pub fn slot_of(self, key: &str) -> Option<usize> {
        let data = self.data();
        if data.keys.len() <= LINEAR_SEARCH {
            return data.keys.iter().position(|known| known.bytes() == key.as_bytes());
        }
        let is_key = |&slot: &u16| data.keys[usize::from(slot)].bytes() == key.as_bytes();
        data.slots.find(hash_key(key), is_key).map(|&slot| slot.into())
    }

    /// The compact JSON that goes before each value: `{"key":` or `,"key":`. It is the given number
    /// of bytes at the start of a longer slice.
    #[inline]
    pub(crate) fn padded_prefixes<'v>(self) -> impl Iterator<Item = (&'v [u8], usize)> {
        let (text, starts) = (&*self.data().prefixes, &*self.data().prefix_starts);
        starts
            .array_windows()
            .map(|&[start, end]| (&text[start as usize..], (end - start) as usize))
    }

    pub(super) fn keys_hash(self) -> u64 {
        self.data().hash
    }

    pub(super) fn has_keys(self, keys: &[&str]) -> bool {
        self.len() == keys.len() && self.names().eq(keys.iter().copied())
    }
}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.names()).finish()
    }
}

impl ShapeData {
    fn new(names: &[&str], hash: u64, id: u32) -> Self {
        let text: Box<str> = names.concat().into();
        let (mut keys, mut prefixes, mut prefix_starts) = (Vec::new(), Vec::new(), vec![0]);
        let mut rest = &*text;
        for name in names {
            let key;
            (key, rest) = rest.split_at(name.len());
            // SAFETY: the boxed text stays in place for as long as the shape and so its keys live.
            keys.push(unsafe { Value::borrowed_string(key, json::is_plain(key)) });
            prefixes.push(if prefixes.is_empty() { b'{' } else { b',' });
            json::write_string(&mut prefixes, key);
            prefixes.push(b':');
            prefix_starts.push(prefixes.len() as u32);
        }
        prefixes.extend([0; Shape::PREFIX_PADDING]);
        let mut slots = HashTable::new();
        if names.len() > LINEAR_SEARCH {
            let rehash = |&slot: &u16| hash_key(names[usize::from(slot)]);
            (0..names.len() as u16)
                .for_each(|slot| _ = slots.insert_unique(rehash(&slot), slot, rehash));
        }
        let (keys, prefixes, prefix_starts) = (keys.into(), prefixes.into(), prefix_starts.into());
        Self { keys, slots, prefixes, prefix_starts, hash, id, _text: text }
    }
}

/// All the shapes of one program, shared by its threads.
///
/// Data cannot grow the table without bound. Once it is fairly full, only key lists that repeat
/// are admitted, so ever new keys do not crowd out the common ones; the others become hash tables.
#[derive(Default)]
pub struct Shapes(Mutex<Table>);

#[derive(Default)]
struct Table {
    shapes: HashTable<Shape>,
    bytes_from_data: usize,
    refused: Vec<u64>,
}

impl Shapes {
    /// The shape for keys that are written in a program, which is never refused.
    ///
    /// # Panics
    /// If there are more than [`MAX_SHAPE_KEYS`]. The keys must be distinct.
    pub fn for_literal(&self, keys: &[&str]) -> Shape {
        assert!(keys.len() <= MAX_SHAPE_KEYS);
        let (mut table, hash) = (self.lock(), hash_keys(keys));
        table.find(keys, hash).unwrap_or_else(|| table.insert(keys, hash))
    }

    /// The shape for keys met in data, unless one repeats or the table declines.
    pub(super) fn for_data(&self, keys: &[&str], hash: u64) -> Option<Shape> {
        let mut table = self.lock();
        if let Some(shape) = table.find(keys, hash) {
            return Some(shape);
        }
        let bytes =
            size_of::<ShapeData>() + keys.iter().map(|key| 2 * key.len() + 32).sum::<usize>();
        let total = table.bytes_from_data + bytes;
        let admitted =
            total <= OPEN_BYTES || (total <= MAX_BYTES && table.was_refused_lately(hash));
        if !admitted || (1..keys.len()).any(|last| keys[..last].contains(&keys[last])) {
            return None;
        }
        table.bytes_from_data = total;
        Some(table.insert(keys, hash))
    }

    /// The number of shapes.
    pub fn count(&self) -> usize {
        self.lock().shapes.len()
    }

    fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Table {
    fn find(&self, keys: &[&str], hash: u64) -> Option<Shape> {
        self.shapes.find(hash, |shape| shape.has_keys(keys)).copied()
    }

    fn insert(&mut self, keys: &[&str], hash: u64) -> Shape {
        let data = Box::new(ShapeData::new(keys, hash, self.shapes.len() as u32));
        let shape = Shape(NonNull::from(Box::leak(data)));
        self.shapes.insert_unique(hash, shape, |shape| shape.keys_hash());
        shape
    }

    fn was_refused_lately(&mut self, hash: u64) -> bool {
        self.refused.resize(REFUSALS, 0);
        std::mem::replace(&mut self.refused[hash as usize % REFUSALS], hash) == hash
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        for shape in self.shapes.drain() {
            // SAFETY: `insert` leaked this box, and the heaps that could use the shape are gone.
            drop(unsafe { Box::from_raw(shape.0.as_ptr()) });
        }
    }
}
