//! The arena in which one worker's values live.
//!
//! ```text
//! base                 mark              cursor      window end              end
//!  | older values       | a call's region |  window   |  reserved, untouched  |
//! ```
//!
//! The arena is one lazily committed block from `bumpalo`, as large as the memory limit. Being
//! contiguous makes age an address comparison: a call notes the cursor on entry, and everything
//! above that mark is its own to [collect](Heap::collect). Allocation bumps the cursor inside a
//! window and calls out only to widen it.

mod attempt;
mod bitmap;
mod collect;
mod copy;
mod limit;
mod pack;
mod pages;
mod settle;

use std::any::{Any, TypeId};
use std::mem::{MaybeUninit, offset_of};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::{ptr, slice};

pub use copy::Pool;
pub use limit::{Limit, Pause};
pub use pack::Reach;
pub use pages::grantable;

use crate::object::ShapeCache;
use crate::string::Positions;
use crate::value::layout::{MAX_LENGTH, VALUE_SIZE};
use crate::{Shapes, Tag, Value};
pub(crate) use attempt::Change;
use collect::Collector;
use limit::Deadline;
use pages::Reservation;

/// One worker's memory, together with the other things that operations on values need: the
/// limits, the object shapes and the caches of the built-ins.
pub struct Heap {
    cursor: usize,
    window_end: usize,
    /// A region of more bytes than this is due for collection.
    threshold: usize,
    /// Past this address memory is scarce, and the threshold goes back to its lowest.
    scarce_from: usize,
    /// What lies below this address is [permanent](Heap::pin).
    floor: usize,
    is_pinned: bool,
    /// Where the current [attempt](Heap::begin_attempt) began.
    settled: usize,
    /// What the attempt has done in place to older values.
    changes: Vec<Change>,
    /// The lowest stack address that recursion may reach.
    stack_limit: usize,
    stack_size: usize,
    deadline: Option<Deadline>,
    interrupt: Option<Arc<AtomicBool>>,
    reservation: Reservation,
    collector: Collector,
    pub(crate) shapes: ShapeCache,
    pub(crate) text_positions: Positions,
    caches: Vec<(TypeId, Box<dyn Any + Send>)>,
}

/// A point in the arena's history. Values made later lie above it.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark(usize);

impl Heap {
    /// Where native code finds the cursor.
    pub const CURSOR: usize = offset_of!(Self, cursor);
    /// Where native code finds the end of the window.
    pub const WINDOW_END: usize = offset_of!(Self, window_end);
    /// Where native code finds the size above which a region is collected.
    pub const THRESHOLD: usize = offset_of!(Self, threshold);

    /// Where native code finds the address below which it may not write to a buffer by itself.
    pub const SETTLED: usize = offset_of!(Self, settled);

    /// An arena that holds up to `max_memory` bytes, or less if the system will not reserve that.
    pub fn new(shapes: Arc<Shapes>, max_memory: usize) -> Self {
        let reservation = Reservation::new(max_memory);
        let collector = Collector::default();
        Self {
            cursor: reservation.base(),
            window_end: reservation.base(),
            threshold: collector.first_threshold(reservation.size()),
            scarce_from: usize::MAX,
            floor: reservation.base(),
            is_pinned: false,
            settled: 0,
            changes: Vec::new(),
            stack_limit: 0,
            stack_size: 0,
            deadline: None,
            interrupt: None,
            reservation,
            collector,
            shapes: ShapeCache::new(shapes),
            text_positions: Positions::default(),
            caches: Vec::new(),
        }
    }

    /// Reserves `bytes` of uninitialised memory, aligned for values.
    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> *mut u8 {
        if bytes > self.window_end - self.cursor {
            self.widen_window(bytes);
        }
        // The window is a multiple of the unit, so the rounded size fits too.
        let start = self.cursor;
        self.cursor += bytes.next_multiple_of(VALUE_SIZE);
        start as *mut u8
    }

    /// Reserves `count` uninitialised values.
    #[inline]
    pub fn allocate_values(&mut self, count: usize) -> *mut Value {
        self.allocate(count.saturating_mul(VALUE_SIZE)).cast()
    }

    #[cold]
    fn widen_window(&mut self, bytes: usize) {
        self.ensure_room(bytes);
        self.window_end = self.reservation.commit_through(self.cursor + bytes);
        if self.window_end > self.scarce_from {
            self.threshold = self.collector.first_threshold(self.room());
        }
    }

    /// Stops the record unless `bytes` more would fit. Built-ins call it before they take memory
    /// outside the arena, so that the limit covers that too.
    #[inline]
    pub fn ensure_room(&self, bytes: usize) {
        if bytes > self.room() {
            self.out_of_memory();
        }
    }

    /// The bytes left before the memory limit.
    #[inline]
    pub fn room(&self) -> usize {
        self.reservation.end() - self.cursor
    }

    /// Widens the window if it has less than `bytes` left and can, and tells whether it did.
    pub fn widen_window_to(&mut self, bytes: usize) -> bool {
        let is_narrow = self.window_end - self.cursor < bytes && bytes <= self.room();
        if is_narrow {
            self.widen_window(bytes);
        }
        is_narrow
    }

    /// Stops the record if a string or array of this length cannot be represented.
    #[inline]
    pub fn check_length(&self, length: usize) {
        if length > MAX_LENGTH {
            Limit::OutOfMemory { bytes: MAX_LENGTH }.strike();
        }
    }

    #[cold]
    fn out_of_memory(&self) -> ! {
        Limit::OutOfMemory { bytes: self.reservation.size() }.strike()
    }

    /// Copies `values` into the arena and returns their address.
    #[inline]
    pub(crate) fn store(&mut self, values: &[Value]) -> usize {
        let slots = self.allocate_values(values.len());
        // SAFETY: the fresh allocation has room for `values` and overlaps nothing.
        unsafe { ptr::copy_nonoverlapping(values.as_ptr(), slots, values.len()) };
        slots as usize
    }

    /// Copies `bytes` into the arena, for values to point into.
    pub(crate) fn bytes<'v>(&mut self, bytes: &[u8]) -> &'v [u8] {
        let start = self.allocate(bytes.len());
        // SAFETY: the fresh allocation has room for `bytes` and overlaps nothing.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), start, bytes.len());
            slice::from_raw_parts(start, bytes.len())
        }
    }

    /// Allocates `count` cells, each of which must be written before a value covers it.
    #[inline]
    pub(crate) fn fresh_cells<'v>(&mut self, count: usize) -> &'v mut [MaybeUninit<Value>] {
        // SAFETY: the fresh allocation has room for `count` values.
        unsafe { slice::from_raw_parts_mut(self.allocate_values(count).cast(), count) }
    }

    /// Allocates `count` nulls, to be overwritten before any other value is made to point at them.
    #[inline]
    pub(crate) fn blank_slots<'v>(&mut self, count: usize) -> &'v mut [Value] {
        let slots = self.allocate_values(count);
        // SAFETY: the fresh allocation has room for `count` values, and null is all zero bits.
        unsafe {
            slots.write_bytes(0, count);
            slice::from_raw_parts_mut(slots, count)
        }
    }

    /// The function `id` closed over `captures`.
    #[inline]
    pub fn closure(&mut self, id: u32, captures: &[Value]) -> Value {
        let address = self.store(captures);
        // SAFETY: the meta word counts exactly the values stored at `address`.
        unsafe { Value::from_words(Value::function_meta(id, captures.len()), address as u64) }
    }

    /// The error value for `payload`, raised at `site`.
    #[inline]
    pub fn raise(&mut self, payload: Value, site: u32) -> Value {
        Value::counted(Tag::Error, site as usize, 0, self.store(&[payload]))
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.cursor)
    }

    /// The mark below which there is nothing.
    pub fn bottom(&self) -> Mark {
        Mark(self.reservation.base())
    }

    /// The bytes in use.
    #[inline]
    pub fn used(&self) -> usize {
        self.cursor - self.reservation.base()
    }

    #[inline]
    pub(crate) fn owns(&self, address: usize) -> bool {
        (self.reservation.base()..self.cursor).contains(&address)
    }

    /// Frees every value, but for [permanent](Heap::pin) ones and what their cells hold. Text that
    /// values have borrowed may change afterwards.
    ///
    /// # Safety
    /// No other value made in this heap may be used afterwards.
    #[inline]
    pub unsafe fn reset(&mut self) {
        if self.is_pinned {
            if self.is_due(Mark(self.floor)) {
                // SAFETY: the caller vouches for the values.
                unsafe { self.collect(Mark(self.floor), &mut []) };
            }
            return;
        }
        if self.collector.has_state() || self.reservation.is_oversized() {
            self.forget_history();
        }
        self.text_positions.clear();
        (self.cursor, self.settled) = (self.reservation.base(), 0);
    }

    /// Undoes what an unusual record left behind, so that later ones do not pay for it.
    #[cold]
    fn forget_history(&mut self) {
        self.collector.reset(self.reservation.base()..self.cursor);
        self.threshold = self.collector.first_threshold(self.reservation.size());
        self.scarce_from = usize::MAX;
        if self.reservation.is_oversized() {
            self.window_end = self.reservation.shrink();
        }
    }

    /// The shape table that this heap shares with the others of its program.
    pub fn shape_table(&self) -> &Arc<Shapes> {
        self.shapes.table()
    }

    /// This worker's one `T`, made on first use. It outlives records, so it holds no arena values.
    pub fn cache<T: Any + Send + Default>(&mut self) -> &mut T {
        let known = self.caches.iter().position(|(id, _)| *id == TypeId::of::<T>());
        let position = known.unwrap_or_else(|| {
            self.caches.push((TypeId::of::<T>(), Box::<T>::default()));
            self.caches.len() - 1
        });
        self.caches[position].1.downcast_mut().expect("caches are filed under their type")
    }
}

impl Default for Heap {
    /// A small heap with a shape table of its own.
    fn default() -> Self {
        Self::new(Arc::default(), 1 << 30)
    }
}
