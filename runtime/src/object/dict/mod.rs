//! Large or ever-changing objects: an ordered hash table with a constant-time functional update.
//!
//! ```text
//! | header | index: the latest entry of each key | log: key, value, links, sample | spare log … |
//! ```
//!
//! The log only grows, and a value is a table plus a *version*: how much of the log it sees.
//! Setting or removing a key in the newest version appends an entry, and leaves every older version
//! as it was. Doing so in an older one, or in a full table, rebuilds it with as much room again,
//! which also drops superseded entries. An older version finds its entry of a key by going back
//! from the latest, over shortcuts that keep the way logarithmic. The table holds offsets and no
//! addresses, so it can be moved as bytes.
//!
//! The collector and deep copies blank the key and value of an entry that no live version sees. So
//! code here follows links first, and touches only entries that its own version sees.

mod entry;

use std::ops::Range;

use super::hash_key;
use crate::heap::Change;
use crate::value::layout::{MAX_LENGTH, VALUE_SIZE};
use crate::{Heap, Tag, Value};
use entry::{Action, Effect, Entry, Links, NONE, Sample, level};

const SMALLEST_CAPACITY: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Dict(Value);

#[repr(C, align(16))]
struct Header {
    capacity: u32,
    logged: u32,
    /// The number of buckets, a power of two, less one.
    mask: u32,
    /// Whether any entry has put its key first.
    has_put_first: bool,
}

/// A key, and where it is or would go in the newest version.
#[derive(Clone, Copy)]
struct Place {
    hash: u32,
    sample: Sample,
    bucket: usize,
    /// Its latest entry, which may be a removal.
    latest: Option<u32>,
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
        heap.check_length(buckets.max(capacity.saturating_mul(MAX_LENGTH / Effect::MAX_KEYS)));
        let header = heap.allocate(table_size(buckets, capacity)).cast::<Header>();
        let (capacity, mask) = (capacity as u32, buckets as u32 - 1);
        // SAFETY: the allocation starts with room for the header and the buckets.
        unsafe {
            header.write(Header { capacity, logged: 0, mask, has_put_first: false });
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
        self.version().checked_sub(1).map_or(0, |last| self.links(last as u32).effect.keys())
    }

    #[inline]
    pub fn get(self, key: &str) -> Option<Value> {
        self.member_at(self.place(key)).map(|position| self.pair(position)[1])
    }

    /// This object with `key`, a string, set to `value`.
    #[inline]
    pub fn set(self, heap: &mut Heap, key: Value, value: Value) -> Self {
        let dict = self.extensible(heap);
        let place = dict.place(text(key));
        let action =
            if dict.member_at(place).is_some() { Action::Replace } else { Action::PutLast };
        // SAFETY: `dict` is extensible.
        unsafe { dict.change(heap, place, action, [key, value]) }
    }

    /// `{key: default, ...self}`
    pub fn put_first(self, heap: &mut Heap, key: Value, default: Value) -> Self {
        let dict = self.extensible(heap);
        let place = dict.place(text(key));
        let value = dict.member_at(place).map_or(default, |position| dict.pair(position)[1]);
        // SAFETY: `dict` is extensible, so its table is this heap's to write.
        unsafe {
            (*(dict.0.address() as *mut Header)).has_put_first = true;
            dict.change(heap, place, Action::PutFirst, [key, value])
        }
    }

    /// This object without `key`.
    pub fn remove(self, heap: &mut Heap, key: &str) -> Self {
        if self.get(key).is_none() {
            return self;
        }
        // Going through the members takes as long as the log is, so that must not outgrow them.
        let is_sparse = self.version() > 4 * self.len() + SMALLEST_CAPACITY;
        let dict = if is_sparse { self.rebuilt(heap) } else { self.extensible(heap) };
        // SAFETY: either way `dict` is extensible.
        unsafe { dict.change(heap, dict.place(key), Action::Remove, [Value::NULL; 2]) }
    }

    /// The same members, as the newest version of a table in `heap` whose log is not full.
    #[inline]
    fn extensible(self, heap: &mut Heap) -> Self {
        let header = self.header();
        let is_newest = header.logged as usize == self.version();
        let has_room = header.logged < header.capacity;
        if is_newest && has_room && heap.owns(self.0.address()) { self } else { self.rebuilt(heap) }
    }

    /// The same members in a new table with room to spare.
    #[cold]
    fn rebuilt(self, heap: &mut Heap) -> Self {
        let mut fresh = Self::with_capacity(heap, 2 * self.len() + 1);
        let mut cursor = 0;
        while let Some(position) = self.next_member(&mut cursor) {
            let (hash, sample) = (self.links(position).hash, self.sample(position));
            let bucket = fresh.buckets_from(hash).find(|&bucket| fresh.head(bucket) == NONE);
            let bucket = bucket.expect("there are more buckets than entries");
            let place = Place { hash, sample, bucket, latest: None };
            // SAFETY: the new table is in this heap, and has room for every member.
            fresh = unsafe { fresh.log(heap, place, Action::PutLast, *self.pair(position)) };
        }
        fresh
    }

    /// # Safety
    /// This version must be [extensible](Self::extensible).
    #[inline]
    unsafe fn change(
        self,
        heap: &mut Heap,
        place: Place,
        action: Action,
        pair: [Value; 2],
    ) -> Self {
        // The key that is there already is old, so keeping it lets the new one die.
        let key = place.latest.map_or(pair[0], |position| self.pair(position)[0]);
        heap.note_change(self.0.address(), Change::Table(self));
        // SAFETY: the caller vouches for the version.
        unsafe { self.log(heap, place, action, [key, pair[1]]) }
    }

    /// # Safety
    /// This version must be [extensible](Self::extensible).
    #[inline]
    unsafe fn log(self, heap: &mut Heap, place: Place, action: Action, pair: [Value; 2]) -> Self {
        let (position, earlier) = (self.version() as u32, place.latest.unwrap_or(NONE));
        let keys = self.len() + usize::from(action != Action::Remove)
            - usize::from(self.member_at(place).is_some());
        let mut shortcut = earlier;
        while shortcut != NONE && level(shortcut) <= level(position) {
            shortcut = self.links(shortcut).shortcut;
        }
        let effect = Effect::new(action, keys);
        // SAFETY: the entry is spare room. The other writes are invisible to existing versions,
        // which ignore links that lead past their end.
        unsafe {
            heap.fill(self.pair_address(position), pair[0]);
            heap.fill(self.pair_address(position).add(1), pair[1]);
            (*self.entry(position)).links =
                Links { hash: place.hash, earlier, shortcut, later: NONE, effect };
            (*self.entry(position)).sample = place.sample;
            if earlier != NONE {
                (*self.entry(earlier)).links.later = position;
            }
            *self.bucket(place.bucket) = position;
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

    #[inline]
    fn place(self, key: &str) -> Place {
        let (hash, sample) = (hash_key(key) as u32, Sample::of(key.as_bytes()));
        for bucket in self.buckets_from(hash) {
            let mut position = self.head(bucket);
            if position == NONE {
                return Place { hash, sample, bucket, latest: None };
            }
            if self.links(position).hash != hash {
                continue;
            }
            let is_unseen = |position| position != NONE && position as usize >= self.version();
            while is_unseen(position) {
                let Links { earlier, shortcut, .. } = self.links(position);
                position = if is_unseen(shortcut) { shortcut } else { earlier };
            }
            if position != NONE && self.sample(position) == sample {
                let known = self.pair(position)[0].bytes();
                let is_short = key.len() <= size_of::<Sample>();
                if known.len() == key.len() && (is_short || known == key.as_bytes()) {
                    return Place { hash, sample, bucket, latest: Some(position) };
                }
            }
        }
        unreachable!("there are more buckets than entries")
    }

    #[inline]
    fn member_at(self, place: Place) -> Option<u32> {
        place.latest.filter(|&position| self.action(position) != Action::Remove)
    }

    #[inline]
    fn buckets_from(self, hash: u32) -> impl Iterator<Item = usize> {
        let mask = self.header().mask as usize;
        (hash as usize..).map(move |bucket| bucket & mask)
    }

    /// The entry that holds the next member in order. `cursor` starts at 0, and goes back through
    /// the log for the keys that were put first, and then forwards for those that were put last.
    #[inline]
    pub fn next_member(self, cursor: &mut usize) -> Option<u32> {
        let turn = if self.header().has_put_first { self.version() } else { 0 };
        while *cursor < turn + self.version() {
            let (position, placing) = match cursor.checked_sub(turn) {
                None => (turn - 1 - *cursor, Action::PutFirst),
                Some(position) => (position, Action::PutLast),
            };
            *cursor += 1;
            if self.action(position as u32) == placing
                && let Some(latest) = self.still_in_place(position as u32)
            {
                return Some(latest);
            }
        }
        None
    }

    /// The latest entry of the key that `position` has placed, unless it has been moved or removed.
    #[inline]
    fn still_in_place(self, mut position: u32) -> Option<u32> {
        while !self.sees(position) {
            position = self.links(position).later;
            if self.action(position) != Action::Replace {
                return None;
            }
        }
        Some(position)
    }

    /// The entries that this version [sees](Self::sees), in the order of the log.
    pub fn seen_positions(self) -> impl Iterator<Item = u32> {
        (0..self.version() as u32).filter(move |&position| self.sees(position))
    }

    pub fn seen_pairs<'v>(self) -> impl Iterator<Item = &'v [Value; 2]> {
        self.seen_positions().map(move |position| self.pair(position))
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

    /// Whether this version has the entry at `position` as the latest of its key.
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
    fn action(self, position: u32) -> Action {
        self.links(position).effect.action()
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

#[inline]
fn text<'v>(key: Value) -> &'v str {
    key.as_str().expect("keys are strings")
}

fn table_size(buckets: usize, capacity: usize) -> usize {
    const { assert!(size_of::<Entry>().is_multiple_of(VALUE_SIZE)) };
    size_of::<Header>() + buckets * size_of::<u32>() + capacity * size_of::<Entry>()
}
