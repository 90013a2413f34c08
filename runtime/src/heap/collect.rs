//! Reclaiming memory inside a record.
//!
//! Values are immutable, so an older one never points at a newer one. When a call returns or
//! loops, its callers can therefore reach nothing in its region, and the result or the next
//! arguments are the only roots. No stack maps are needed.
//!
//! The collector marks the 16-byte cells that the roots reach in a bitmap and slides them down to
//! the mark. A cell's new place is the number of live cells before it, so there are no headers or
//! forwarding pointers, slices of one buffer go on sharing it, and order is kept.
//!
//! Only a write in place can make an older cell point at a newer one. It goes through
//! [`Heap::fill`] or [`Heap::set_cell`], which remember such cells as roots.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::{ptr, slice};

use foldhash::HashMap;

use super::bitmap::Bitmap;
use super::{Heap, Mark};
use crate::array::flat;
use crate::object::Dict;
use crate::value::layout::VALUE_SIZE;
use crate::{Tag, Value, string};

/// A region smaller than this is never collected. It fits the second-level cache.
const SMALLEST_REGION: usize = 256 << 10;
/// How far the pause between collections may be stretched for programs that keep what they make.
const LONGEST_PATIENCE: usize = 4 << 20;
/// Fewer remembered writes than this are not searched for repeats.
const MANY_WRITES: usize = 1 << 14;
/// Under stress, more live bytes than this are not collected at every chance, which would take
/// quadratic time.
const LARGEST_STRESSED: usize = 64 << 10;
/// Freed memory is filled with this under stress. It is no tag, and no usable address.
const POISON: u8 = 0xDB;

#[derive(Default)]
pub(super) struct Collector {
    /// Cells that point at newer ones, oldest write first.
    remembered: Vec<Write>,
    /// The fewest bytes to allocate before the next collection, beyond [`SMALLEST_REGION`].
    patience: usize,
    has_run: bool,
    stress: bool,
    marks: Marks,
}

struct Write {
    cell: usize,
    /// The cursor at the time, which tells whose region the pointee may be in.
    cursor: usize,
}

impl Collector {
    pub fn first_threshold(&self, capacity: usize) -> usize {
        if self.stress { 0 } else { SMALLEST_REGION.min(capacity / 4) }
    }

    #[inline]
    pub fn has_state(&self) -> bool {
        self.has_run || self.stress || !self.remembered.is_empty()
    }

    /// Forgets the cells that point at newer ones, which only matter to marks taken before.
    #[inline]
    pub fn forget_writes(&mut self) {
        self.remembered.clear();
    }

    /// Notes a write to a cell that a loop may write any number of times without allocating, and so
    /// without a collection. The latest write to each cell stands for the earlier ones.
    #[inline]
    fn remember_again(&mut self, write: Write) {
        if let Some(latest) = self.remembered.last_mut().filter(|it| it.cell == write.cell) {
            *latest = write;
            return;
        }
        if self.remembered.len() >= self.remembered.capacity().max(MANY_WRITES) {
            self.keep_latest_writes();
        }
        self.remembered.push(write);
    }

    #[cold]
    fn keep_latest_writes(&mut self) {
        self.remembered.sort_unstable_by_key(|write| (write.cell, Reverse(write.cursor)));
        self.remembered.dedup_by_key(|write| write.cell);
        self.remembered.sort_unstable_by_key(|write| write.cursor);
        self.remembered.reserve(self.remembered.len());
    }

    /// Starts afresh after the whole arena, `freed`, has died.
    pub fn reset(&mut self, freed: Range<usize>) {
        self.poison(freed);
        self.remembered.clear();
        (self.patience, self.has_run) = (0, false);
    }

    fn poison(&self, freed: Range<usize>) {
        if self.stress {
            // SAFETY: the range is a part of the arena that holds no live value.
            unsafe { ptr::write_bytes(freed.start as *mut u8, POISON, freed.len()) };
        }
    }

    /// The region size at which to collect next. Waiting until the region has doubled keeps the
    /// total work linear; waiting longer after a futile collection keeps it small.
    fn next_threshold(&mut self, examined: usize, survived: usize, room: usize) -> usize {
        if self.stress {
            return if survived < LARGEST_STRESSED { 0 } else { survived + survived / 64 };
        }
        self.patience = (self.patience - self.patience / 16).max(if survived > examined / 4 {
            (4 * examined).min(LONGEST_PATIENCE)
        } else {
            0
        });
        let growth = survived.max(self.patience).max(SMALLEST_REGION);
        survived + growth.min(room / 2)
    }
}

impl Heap {
    /// Collects at every chance and poisons what is freed, so that tests meet any mistake at once.
    pub fn set_stress(&mut self, stress: bool) {
        self.collector.stress = stress;
        self.threshold = self.collector.first_threshold(self.reservation.size());
    }

    /// Writes `value` into a cell that was allocated earlier.
    ///
    /// # Safety
    /// `cell` must be a cell of this arena, and no existing value may look different for it.
    #[inline]
    pub(crate) unsafe fn fill(&mut self, cell: *mut Value, value: Value) {
        // SAFETY: the caller vouches for the cell.
        unsafe { cell.write(value) };
        let cell = cell as usize;
        if value.pointee().is_some_and(|address| (cell..self.cursor).contains(&address)) {
            self.collector.remembered.push(Write { cell, cursor: self.cursor });
        }
    }

    /// Replaces what a [`Tag::Cell`] holds. If that is a constant, no other heap may use it.
    #[inline]
    pub fn set_cell(&mut self, cell: Value, value: Value) {
        assert_eq!(cell.tag(), Tag::Cell);
        let cell = cell.address();
        // SAFETY: a cell has one slot, which is only ever read by copying.
        unsafe { (cell as *mut Value).write(value) };
        let oldest = if self.owns(cell) { cell } else { self.reservation.base() };
        if value.pointee().is_some_and(|address| (oldest..self.cursor).contains(&address)) {
            self.collector.remember_again(Write { cell, cursor: self.cursor });
        }
    }

    /// Makes all values so far permanent, so that code can have them as constants.
    ///
    /// # Safety
    /// No call that is under way may write in place to a buffer that it has made.
    pub unsafe fn pin(&mut self) {
        self.floor = self.cursor;
        self.is_pinned = true;
        self.threshold = self.collector.first_threshold(self.room());
        self.collector.forget_writes();
    }

    /// Whether it holds permanent values, on which its program depends.
    #[inline]
    pub fn is_pinned(&self) -> bool {
        self.is_pinned
    }

    /// Whether the region above `mark` has grown enough to be collected.
    #[inline]
    pub fn is_due(&self, mark: Mark) -> bool {
        self.cursor - mark.0 > self.threshold
    }

    /// Frees all that was made since `mark` and is not reachable from `roots`, which are updated.
    ///
    /// # Safety
    /// Of the values made since `mark`, only `roots` may be used afterwards, and no later mark.
    #[cold]
    pub unsafe fn collect(&mut self, mark: Mark, roots: &mut [Value]) {
        let region = mark.0.max(self.floor)..self.cursor;
        let Collector { remembered, marks, .. } = &mut self.collector;
        let recent = remembered.partition_point(|write| write.cursor <= region.start);
        let mut outside = remembered.split_off(recent);
        outside.retain(|write| !region.contains(&write.cell));
        // A cell is one root however often it was written.
        outside.sort_unstable_by_key(|write| write.cell);
        outside.dedup_by_key(|write| write.cell);
        let cells = roots.iter_mut().map(ptr::from_mut);
        let cells: Vec<_> =
            cells.chain(outside.iter().map(|write| write.cell as *mut Value)).collect();

        // SAFETY: the cells are distinct, and by the caller's promise and the invariant in the
        // module documentation nothing else that is still in use points into the region.
        let survived = unsafe { marks.compact(region.clone(), &cells) };

        self.cursor = region.start + survived;
        let cursor = self.cursor.min(region.start + 1);
        remembered.extend(outside.iter().map(|write| Write { cell: write.cell, cursor }));
        self.text_positions.forget(region.clone());
        self.collector.has_run = true;
        self.collector.poison(self.cursor..region.end);
        let work = survived + outside.len() * VALUE_SIZE;
        self.threshold = self.collector.next_threshold(region.len(), work, self.room());
        // That suits this region. A new one, which starts empty, might never reach it.
        self.scarce_from = self.cursor + self.room() / 2 / VALUE_SIZE * VALUE_SIZE;
        self.window_end = self.window_end.min(self.scarce_from);
    }
}

/// The working state of one collection, kept between them for its buffers.
#[derive(Default)]
struct Marks {
    region: Range<usize>,
    /// The cells to keep.
    live: Bitmap,
    /// The live cells that hold a reachable value, as opposed to bytes or spare room.
    traced: Bitmap,
    /// Reachable values in the region whose contents have not been marked yet.
    pending: Vec<Value>,
    /// For each hash table, the first version reached and how much of its log is traced in full.
    tables: HashMap<usize, (Dict, usize)>,
}

impl Marks {
    /// Slides what `roots` reach to the start of `region`, and returns its size.
    ///
    /// # Safety
    /// `roots` are distinct cells outside the region that hold the only pointers into it.
    unsafe fn compact(&mut self, region: Range<usize>, roots: &[*mut Value]) -> usize {
        self.region = region;
        // SAFETY: the caller vouches for the roots.
        let values = roots.iter().map(|&cell| unsafe { *cell });
        self.pending.extend(values.filter(|&value| points_into(&self.region, value)));
        if self.pending.is_empty() {
            return 0;
        }
        let cells = self.region.len() / VALUE_SIZE;
        self.live.clear(cells);
        self.traced.clear(cells);
        self.tables.clear();
        while let Some(value) = self.pending.pop() {
            self.mark(value);
        }
        for &(dict, _) in self.tables.values() {
            let cell =
                |position| (dict.pair_address(position) as usize - self.region.start) / VALUE_SIZE;
            // SAFETY: marking has traced every entry that a reachable version sees.
            unsafe { dict.blank(|position| !self.traced.contains(cell(position))) };
        }
        let survivors = self.live.count();
        if self.live.rank(survivors) < survivors {
            // SAFETY: as for this function; marking is complete.
            unsafe { self.slide(roots) };
        }
        survivors * VALUE_SIZE
    }

    fn mark(&mut self, value: Value) {
        match value.tag() {
            Tag::Dict => self.mark_table(Dict::new(value)),
            Tag::Array => {
                self.keep(flat::footprint(value));
                self.trace(value.children());
            }
            Tag::Versioned => {
                // SAFETY: the data word of a versioned array is the address of a node of two values.
                let node = unsafe { &*(value.address() as *const [Value; 2]) };
                self.keep(addresses(node));
                self.trace(node);
            }
            Tag::String => self.keep(string::footprint(value)),
            Tag::SpelledFloat => {
                let text = addresses(value.spelling().unwrap_or_default());
                self.keep(text.start..text.end + 1);
            }
            Tag::BigInt | Tag::Verbatim | Tag::Symbol | Tag::Lob => {
                self.keep(addresses(value.bytes()));
            }
            _ => {
                self.keep(addresses(value.children()));
                self.trace(value.children());
            }
        }
    }

    /// A table seen in one version keeps only that version's entries. Seen in several it keeps
    /// them all, which costs one pass however many versions there are.
    fn mark_table(&mut self, dict: Dict) {
        let footprint = dict.footprint();
        match self.tables.entry(footprint.start) {
            Entry::Vacant(entry) => {
                entry.insert((dict, 0));
                self.keep(footprint);
                dict.seen_pairs().for_each(|pair| self.trace(pair));
            }
            Entry::Occupied(mut entry) => {
                let (first, done) = *entry.get();
                if dict.version() != first.version() && dict.version() > done {
                    entry.insert((first, dict.version()));
                    dict.logged_pairs(done).for_each(|pair| self.trace(pair));
                }
            }
        }
    }

    #[inline]
    fn cells(&self, bytes: Range<usize>) -> Range<usize> {
        if bytes.is_empty() {
            return 0..0;
        }
        let start = self.region.start;
        (bytes.start - start) / VALUE_SIZE..(bytes.end - start).div_ceil(VALUE_SIZE)
    }

    #[inline]
    fn keep(&mut self, bytes: Range<usize>) {
        self.live.insert(self.cells(bytes));
    }

    #[inline]
    fn trace(&mut self, values: &[Value]) {
        let cells = self.cells(addresses(values));
        let first = cells.start;
        self.traced.insert_new(cells, |cell| {
            if points_into(&self.region, values[cell - first]) {
                self.pending.push(values[cell - first]);
            }
        });
    }

    /// # Safety
    /// As for [`Marks::compact`], after marking and counting.
    unsafe fn slide(&self, roots: &[*mut Value]) {
        let start = self.region.start as *mut Value;
        // SAFETY: each root and traced cell holds a value, and is visited once.
        unsafe {
            roots.iter().for_each(|&cell| self.relocate(&mut *cell));
            for run in self.traced.runs() {
                let cells = slice::from_raw_parts_mut(start.add(run.start), run.len());
                cells.iter_mut().for_each(|cell| self.relocate(cell));
            }
        }
        let mut next = 0;
        for run in self.live.runs() {
            if run.start != next {
                // SAFETY: both ranges lie in the region, and what is overwritten is dead or moved.
                unsafe { ptr::copy(start.add(run.start), start.add(next), run.len()) };
            }
            next += run.len();
        }
    }

    #[inline]
    fn relocate(&self, value: &mut Value) {
        if let Some(address) = value.pointee().filter(|address| self.region.contains(address)) {
            let offset = address - self.region.start;
            let cell = self.live.rank(offset / VALUE_SIZE);
            *value = value.moved_to(self.region.start + cell * VALUE_SIZE + offset % VALUE_SIZE);
        }
    }
}

#[inline]
fn points_into(region: &Range<usize>, value: Value) -> bool {
    value.pointee().is_some_and(|address| region.contains(&address))
}

#[inline]
fn addresses<T>(items: &[T]) -> Range<usize> {
    let range = items.as_ptr_range();
    range.start as usize..range.end as usize
}
