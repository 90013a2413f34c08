//! A state for each key, in bounded memory.
//!
//! The states that have been stepped lately are values in a heap. When those outgrow the budget
//! they are all packed and put on a [shelf](shelf), from which each comes back with its next
//! record. So records are always stepped in order and at once, which a scan needs, and failures
//! are reported in the same order however little memory there is.

mod entry;
mod shelf;

use std::hint::black_box;
use std::io;

use fusion_runtime::heap::Reach;
use fusion_runtime::{Heap, Limit, Value};
use hashbrown::HashTable;

pub(in crate::stream) use entry::Entry;

use super::{HEAD, head_of, unique};
use crate::stream::common::error::StreamError;
use shelf::Shelf;

/// How many groups are worth [warming](Groups::warm) at a time.
pub(in crate::stream) const LOOKAHEAD: usize = 64;
/// What a group takes beside its bytes and its state, while its table grows or it is collected.
const OVERHEAD: usize = 176;
const SMALLEST_BUDGET: usize = 8 << 10;

/// Its methods all take the one heap that holds its states, and nothing else that lasts.
pub(in crate::stream) struct Groups {
    table: HashTable<Group>,
    /// The entries of those in the table, without their content.
    entries: Vec<u8>,
    shelf: Option<Shelf>,
    /// That of all that has ever been put on the shelf.
    shelved_reach: Reach,
    budget: usize,
    /// What the table and the heap may take. A large state raises it, lest it be put away and
    /// fetched for each record.
    room: usize,
    /// The bytes of the heap after the last collection.
    live: usize,
}

#[repr(C)]
struct Group {
    hash: u64,
    /// That of its identity, which for most keys spares a look at the entry.
    head: [u64; 2],
    /// Where its entry starts.
    start: usize,
    state: Value,
}

impl Groups {
    pub fn new(budget: usize) -> Self {
        let budget = budget.max(SMALLEST_BUDGET);
        let (table, entries) = Default::default();
        Self {
            table,
            entries,
            shelf: None,
            shelved_reach: Reach::Anywhere,
            budget,
            room: budget / 4 * 3,
            live: 0,
        }
    }

    /// The state of a group that is in memory.
    #[inline(always)]
    pub fn state(&mut self, hash: u64, identity: &[u8]) -> Option<&mut Value> {
        let is_it = |group: &Group| group.has(identity, &self.entries);
        self.table.find_mut(hash, is_it).map(|group| &mut group.state)
    }

    /// Brings the groups of `hashes` into the cache. Here the processor waits for many of them at
    /// once, where their steps would wait for each in turn.
    #[inline]
    pub fn warm(&self, hashes: impl Iterator<Item = u64>) {
        let (mut places, mut any) = ([None; LOOKAHEAD], 0);
        for (place, hash) in places.iter_mut().zip(hashes) {
            *place = self.table.find(hash, |_| true);
        }
        for group in places.iter().flatten() {
            any ^= group.hash ^ group.state.data();
        }
        for group in places.iter().flatten() {
            if let Some((first, last)) =
                group.state.children().first().zip(group.state.children().last())
            {
                any ^= first.meta() ^ last.data();
            }
            // A head that is full is likely to be less than its identity.
            if group.head[1] >> 56 != 0 {
                any ^= u64::from(self.entries[group.start + entry::HEADER + HEAD - 1]);
            }
        }
        black_box(any);
    }

    /// Brings a group that is not in memory back from the shelf, and tells whether it was there.
    pub fn fetch(
        &mut self,
        heap: &mut Heap,
        hash: u64,
        identity: &[u8],
    ) -> Result<Result<bool, Limit>, StreamError> {
        let Some(shelf) = &mut self.shelf else { return Ok(Ok(false)) };
        let Some(mut entry) = shelf.get(hash, identity)? else { return Ok(Ok(false)) };
        let before = heap.used();
        // SAFETY: the shelf holds what this run has packed, or what a checkpoint has kept of that.
        let state = Limit::catch(|| unsafe { heap.unpack(&mut entry.content) });
        Ok(state.map(|state| {
            self.room = self.room.max(4 * (heap.used() - before));
            add(&mut self.table, &mut self.entries, hash, entry, state);
            true
        }))
    }

    /// Adds a group that is neither in memory nor on the shelf. `entry` has no content.
    pub fn add(&mut self, hash: u64, entry: Entry, state: Value) {
        add(&mut self.table, &mut self.entries, hash, entry, state);
    }

    /// Adds a group from a checkpoint.
    ///
    /// # Safety
    /// As for [`Groups::tidy`], and the content must be a packed value.
    pub unsafe fn restore(&mut self, heap: &mut Heap, entry: Entry) -> Result<(), StreamError> {
        // SAFETY: the caller vouches for the content and for the heap.
        unsafe {
            let unpack = |heap: &mut Heap| Limit::catch(|| heap.unpack(&mut { entry.content }));
            let state = match unpack(heap) {
                Ok(state) => state,
                Err(_) => self.spill(heap).and_then(|()| unpack(heap).map_err(too_large))?,
            };
            self.add(unique::hash(entry.identity), Entry { content: &[], ..entry }, state);
            self.tidy(heap)
        }
    }

    /// Collects or spills, if it is time to.
    ///
    /// # Safety
    /// Of the values in `heap`, only the states may be used afterwards.
    #[inline]
    pub unsafe fn tidy(&mut self, heap: &mut Heap) -> Result<(), StreamError> {
        let size = |groups: &Self| groups.entries.len() + groups.table.len() * OVERHEAD;
        let is_full = heap.used() + size(self) > self.room;
        // A collection takes time for each root, however little that holds.
        let is_worthwhile = || {
            let cost = self.live.max(4 * self.table.len() * size_of::<Value>());
            heap.used() - self.live >= cost.min(heap.room())
        };
        if is_full || heap.is_due(heap.bottom()) && is_worthwhile() {
            // SAFETY: the caller vouches for the values.
            unsafe {
                self.collect(heap);
                if is_full && self.live + size(self) > self.room / 4 * 3 {
                    self.spill(heap)?;
                }
            }
        }
        Ok(())
    }

    /// Frees all but the states.
    ///
    /// # Safety
    /// As for [`Groups::tidy`].
    #[cold]
    pub unsafe fn collect(&mut self, heap: &mut Heap) {
        let mut states: Vec<_> = self.table.iter().map(|group| group.state).collect();
        // SAFETY: the caller vouches for the values.
        unsafe { heap.collect(heap.bottom(), &mut states) };
        self.table.iter_mut().zip(states).for_each(|(group, state)| group.state = state);
        self.live = heap.used();
    }

    /// Puts every group on the shelf, and empties `heap`.
    ///
    /// # Safety
    /// No value in `heap` may be used afterwards.
    #[cold]
    pub unsafe fn spill(&mut self, heap: &mut Heap) -> Result<(), StreamError> {
        let shelf = match &mut self.shelf {
            Some(shelf) => shelf,
            None => self.shelf.insert(Shelf::new(self.budget / 4)?),
        };
        let mut groups: Vec<_> = self.table.drain().map(|group| (group.hash, group)).collect();
        groups.sort_unstable_by_key(|&(hash, _)| hash);
        shelf.put(&groups, |group, out| {
            self.shelved_reach = group.write(&self.entries, heap, out)?.min(self.shelved_reach);
            Ok(())
        })?;
        self.entries.clear();
        self.live = 0;
        // SAFETY: the caller vouches for the values.
        unsafe { heap.reset() };
        Ok(())
    }

    /// Gives `visit` the entry of every group, in no order, and tells how far all of them reach.
    pub fn for_each(
        &mut self,
        heap: &Heap,
        mut visit: impl FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<Reach, StreamError> {
        let (mut bytes, mut reach) = (Vec::new(), self.shelved_reach);
        for group in &self.table {
            bytes.clear();
            reach = group.write(&self.entries, heap, &mut bytes)?.min(reach);
            visit(&bytes)?;
        }
        let Some(shelf) = &mut self.shelf else { return Ok(reach) };
        shelf.for_each(|bytes| {
            let identity = Entry::read(bytes).identity;
            let hash = unique::hash(identity);
            let newer = self.table.find(hash, |group| group.has(identity, &self.entries));
            if newer.is_some() { Ok(()) } else { visit(bytes) }
        })?;
        Ok(reach)
    }
}

fn add(table: &mut HashTable<Group>, entries: &mut Vec<u8>, hash: u64, entry: Entry, state: Value) {
    table.insert_unique(
        hash,
        Group { hash, head: head_of(entry.identity), start: entries.len(), state },
        |group| group.hash,
    );
    entry.write(entries);
}

impl Group {
    /// No identity is the start of another.
    #[inline(always)]
    fn has(&self, identity: &[u8], entries: &[u8]) -> bool {
        self.head == head_of(identity)
            && (identity.len() <= HEAD
                || entries[self.start + entry::HEADER..].starts_with(identity))
    }

    fn write(&self, entries: &[u8], heap: &Heap, out: &mut Vec<u8>) -> Result<Reach, StreamError> {
        Entry { content: &[], ..Entry::read(&entries[self.start..]) }.write(out);
        Limit::catch(|| heap.pack(self.state, out)).map_err(too_large)
    }
}

fn too_large(_: Limit) -> StreamError {
    let cause =
        "with its shared parts written out, it is larger or deeper than --max-memory allows";
    StreamError::write("the state of a group", io::Error::other(cause))
}
