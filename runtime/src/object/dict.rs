//! Large or ever-changing objects: an ordered hash table with a constant-time functional update.
//!
//! ```text
//! | header | index: the latest entry of each key | log: key, value, links, sample | spare log … |
//! ```
//!
//! The log only grows, and a value is a table plus a *version*: how much of the log it sees.
//! Updating the newest version appends an entry, and leaves every older version as it was.
//! Updating an older one, or a full table, rebuilds it with as much room again, which also drops
//! superseded entries. The table holds offsets and no addresses, so it can be moved as bytes.
//!
//! The collector and deep copies blank the key and value of an entry that no live version sees. So
//! code here follows links first, and touches only entries that its own version sees.

use std::ops::Range;

use super::hash_key;
use crate::heap::Growth;
use crate::value::layout::VALUE_SIZE;
use crate::{Heap, Tag, Value};

/// The link of an entry that has no such neighbour, and the content of an unused bucket.
const NONE: u32 = u32::MAX;
const SMALLEST_CAPACITY: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Dict(Value);

#[repr(C, align(16))]
struct Header {
    capacity: u32,
    logged: u32,
    /// The number of buckets, a power of two, less one.
    mask: u32,
}

#[repr(C)]
struct Entry {
    pair: [Value; 2],
    links: Links,
    sample: Sample,
}

/// Bytes from both ends of a key, which with its length are all of a short one. Comparing them
/// spares a lookup the cache miss on the key's text.
#[derive(Clone, Copy, PartialEq)]
struct Sample([u64; 2]);

impl Sample {
    #[inline]
    fn of(key: &[u8]) -> Self {
        Self(if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            [*first, *last].map(u64::from_ne_bytes)
        } else if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            [*first, *last].map(|half| u32::from_ne_bytes(half).into())
        } else {
            [key.iter().fold(0, |bytes, &byte| bytes << 8 | u64::from(byte)), 0]
        })
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
struct Links {
    hash: u32,
    /// The entry for the same key that this one supersedes.
    earlier: u32,
    /// The entry that supersedes this one.
    later: u32,
    /// The number of keys in the version that ends with this entry.
    keys: u32,
}

impl Dict {
    #[inline]
    pub fn new(value: Value) -> Self {
        assert_eq!(value.tag(), Tag::Dict);
        Self(value)
    }

    /// An empty table with room for `capacity` updates.
    pub fn with_capacity(heap: &mut Heap, capacity: usize) -> Self {
        let capacity = capacity.max(SMALLEST_CAPACITY);
        let buckets = (capacity + capacity / 3).next_power_of_two();
        heap.check_length(buckets);
        let header = heap.allocate(table_size(buckets, capacity)).cast::<Header>();
        // SAFETY: the allocation starts with room for the header and the buckets.
        unsafe {
            header.write(Header { capacity: capacity as u32, logged: 0, mask: buckets as u32 - 1 });
            header.add(1).cast::<u32>().write_bytes(0xFF, buckets);
        }
        Self(Value::counted(Tag::Dict, 0, 0, header as usize))
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    #[inline]
    pub fn version(self) -> usize {
        self.0.count()
    }

    #[inline]
    pub fn len(self) -> usize {
        self.version().checked_sub(1).map_or(0, |last| self.links(last as u32).keys as usize)
    }

    #[inline]
    pub fn get(self, key: &str) -> Option<Value> {
        self.probe(key, hash_key(key) as u32, Sample::of(key.as_bytes()))
            .1
            .map(|position| self.pair(position)[1])
    }

    /// This object with `key`, a string, set to `value`.
    #[inline]
    pub fn set(self, heap: &mut Heap, key: Value, value: Value) -> Self {
        let header = self.header();
        let is_newest = header.logged as usize == self.version();
        let extensible =
            is_newest && header.logged < header.capacity && heap.owns(self.0.address());
        let dict = if extensible { self } else { self.rebuilt(heap) };
        let text = key.as_str().expect("keys are strings");
        let (hash, sample) = (hash_key(text) as u32, Sample::of(text.as_bytes()));
        let (bucket, earlier) = dict.probe(text, hash, sample);
        // The key that is there already is old, so keeping it lets the new one die.
        let key = earlier.map_or(key, |position| dict.pair(position)[0]);
        heap.note_growth(dict.0.address(), Growth::Table(dict));
        // SAFETY: `dict` is the newest version of a table in this heap, and has room.
        unsafe { dict.log(heap, bucket, (hash, sample), earlier, [key, value]) }
    }

    /// The same members in a new table with room to spare.
    #[cold]
    fn rebuilt(self, heap: &mut Heap) -> Self {
        let mut fresh = Self::with_capacity(heap, 2 * self.len() + 1);
        for position in self.visible_positions() {
            let (hash, sample) = (self.links(position).hash, self.sample(position));
            let bucket = fresh.buckets_from(hash).find(|&bucket| fresh.head(bucket) == NONE);
            let bucket = bucket.expect("there are more buckets than entries");
            // SAFETY: the new table is in this heap, and has room for every member.
            fresh = unsafe { fresh.log(heap, bucket, (hash, sample), None, *self.pair(position)) };
        }
        fresh
    }

    /// # Safety
    /// This must be the newest version of a table in `heap` whose log is not full.
    #[inline]
    unsafe fn log(
        self,
        heap: &mut Heap,
        bucket: usize,
        (hash, sample): (u32, Sample),
        earlier: Option<u32>,
        pair: [Value; 2],
    ) -> Self {
        let position = self.version() as u32;
        let keys = self.len() as u32 + u32::from(earlier.is_none());
        // SAFETY: the entry is spare room. The other writes are invisible to existing versions,
        // which ignore links that lead past their end.
        unsafe {
            heap.fill(self.pair_address(position), pair[0]);
            heap.fill(self.pair_address(position).add(1), pair[1]);
            (*self.entry(position)).links =
                Links { hash, earlier: earlier.unwrap_or(NONE), later: NONE, keys };
            (*self.entry(position)).sample = sample;
            if let Some(earlier) = earlier {
                (*self.entry(earlier)).links.later = position;
            }
            *self.bucket(bucket) = position;
            (*(self.0.address() as *mut Header)).logged = position + 1;
        }
        Self(Value::counted(Tag::Dict, position as usize + 1, 0, self.0.address()))
    }

    /// Takes the last entry off the log, which makes this the newest version again.
    ///
    /// # Safety
    /// That entry must be the only one past this version, and nothing may see it afterwards.
    pub unsafe fn unlog(self) {
        let position = self.version() as u32;
        let Links { hash, earlier, .. } = self.links(position);
        let bucket = self.buckets_from(hash).find(|&bucket| self.head(bucket) == position);
        // SAFETY: these are the writes of `log`, undone. No later key has probed past the bucket.
        unsafe {
            *self.bucket(bucket.expect("the newest entry heads its bucket")) = earlier;
            if earlier != NONE {
                (*self.entry(earlier)).links.later = NONE;
            }
            (*(self.0.address() as *mut Header)).logged = position;
        }
    }

    /// The bucket for `key`, and its entry in this version.
    #[inline]
    fn probe(self, key: &str, hash: u32, sample: Sample) -> (usize, Option<u32>) {
        for bucket in self.buckets_from(hash) {
            let mut position = self.head(bucket);
            if position == NONE {
                return (bucket, None);
            }
            if self.links(position).hash != hash {
                continue;
            }
            while position != NONE && position as usize >= self.version() {
                position = self.links(position).earlier;
            }
            if position != NONE && self.sample(position) == sample {
                let known = self.pair(position)[0].bytes();
                let is_short = key.len() <= size_of::<Sample>();
                if known.len() == key.len() && (is_short || known == key.as_bytes()) {
                    return (bucket, Some(position));
                }
            }
        }
        unreachable!("there are more buckets than entries")
    }

    #[inline]
    fn buckets_from(self, hash: u32) -> impl Iterator<Item = usize> {
        let mask = self.header().mask as usize;
        (hash as usize..).map(move |bucket| bucket & mask)
    }

    /// The entry that holds the next member in order, searching the log from `*from`.
    #[inline]
    pub fn next_position(self, from: &mut usize) -> Option<u32> {
        let first =
            (*from as u32..self.version() as u32).find(|&at| self.links(at).earlier == NONE)?;
        *from = first as usize + 1;
        let mut position = first;
        while (self.links(position).later as usize) < self.version() {
            position = self.links(position).later;
        }
        Some(position)
    }

    /// The entries of this version's members, in the order in which their keys first came.
    pub fn visible_positions(self) -> impl Iterator<Item = u32> {
        let mut from = 0;
        std::iter::from_fn(move || self.next_position(&mut from))
    }

    /// This version's keys and values, in the order of the log.
    pub fn visible_pairs<'v>(self) -> impl Iterator<Item = &'v [Value; 2]> {
        let positions = 0..self.version() as u32;
        positions.filter(move |&at| self.sees(at)).map(move |at| self.pair(at))
    }

    /// The keys and values from entry `start` to this version's end, superseded ones included.
    pub fn logged_pairs<'v>(self, start: usize) -> impl Iterator<Item = &'v [Value; 2]> {
        (start as u32..self.version() as u32).map(move |position| self.pair(position))
    }

    /// Overwrites with nulls the key and value of each entry, of any version, that `is_dead`. What
    /// they point at is about to go, and a later collection may walk the whole log.
    ///
    /// # Safety
    /// No version that is used afterwards may see such an entry.
    pub unsafe fn blank(self, is_dead: impl Fn(u32) -> bool) {
        for position in (0..self.header().logged).filter(|&position| is_dead(position)) {
            // SAFETY: the entry is in the log, and the caller vouches that nothing reads it.
            unsafe { (*self.entry(position)).pair = [Value::NULL; 2] };
        }
    }

    /// Whether this version has the entry at `position` as a member.
    #[inline]
    pub fn sees(self, position: u32) -> bool {
        (position as usize) < self.version()
            && self.links(position).later as usize >= self.version()
    }

    /// The addresses of the whole table.
    pub fn footprint(self) -> Range<usize> {
        let header = self.header();
        let size = table_size(header.mask as usize + 1, header.capacity as usize);
        self.0.address()..self.0.address() + size
    }

    #[inline]
    fn header(self) -> Header {
        // SAFETY: a `Dict` value points at a table.
        unsafe { (self.0.address() as *const Header).read() }
    }

    #[inline]
    fn bucket(self, bucket: usize) -> *mut u32 {
        ((self.0.address() + size_of::<Header>()) as *mut u32).wrapping_add(bucket)
    }

    #[inline]
    fn head(self, bucket: usize) -> u32 {
        // SAFETY: bucket numbers come from `buckets_from`, which masks them.
        unsafe { *self.bucket(bucket) }
    }

    #[inline]
    fn entry(self, position: u32) -> *mut Entry {
        self.bucket(self.header().mask as usize + 1).cast::<Entry>().wrapping_add(position as usize)
    }

    #[inline]
    fn links(self, position: u32) -> Links {
        debug_assert!(position < self.header().logged);
        // SAFETY: positions come from the index, from links or from below the version.
        unsafe { (*self.entry(position)).links }
    }

    #[inline]
    fn sample(self, position: u32) -> Sample {
        // SAFETY: as for the links.
        unsafe { (*self.entry(position)).sample }
    }

    #[inline]
    pub fn pair_address(self, position: u32) -> *mut Value {
        self.entry(position).cast()
    }

    #[inline]
    pub fn pair<'v>(self, position: u32) -> &'v [Value; 2] {
        assert!((position as usize) < self.version());
        // SAFETY: the entry is in the log, where keys and values in use are never overwritten.
        unsafe { &(*self.entry(position)).pair }
    }
}

fn table_size(buckets: usize, capacity: usize) -> usize {
    const { assert!(size_of::<Entry>().is_multiple_of(VALUE_SIZE)) };
    size_of::<Header>() + buckets * size_of::<u32>() + capacity * size_of::<Entry>()
}
