//! Flat arrays, and how they grow.
//!
//! A flat array is a slice of a buffer. A buffer made by appending or prepending has spare room,
//! and the cell at the edge of its contents says how much:
//!
//! ```text
//! | spare … | RoomBefore n | e0 | e1 | e2 | RoomAfter m | spare … |
//! ```
//!
//! A slice that finds such a cell beside it ends at the edge, and takes it. No other slice covers
//! that cell, so none of them changes; the next to try finds an element there. An end without room
//! has the other end's marker as its fence.

use std::ops::Range;

use super::{Array, End};
use crate::heap::Change;
use crate::value::layout::{GROWABLE, MAX_LENGTH, VALUE_SIZE};
use crate::{Heap, Tag, Value};

/// The least room that a growing buffer gets.
const LEAST_ROOM: usize = 4;

/// The array of `cells`, which lie in the arena.
#[inline]
pub(super) fn of<T>(cells: &[T]) -> Value {
    const { assert!(size_of::<T>() == VALUE_SIZE) };
    Value::counted(Tag::Array, cells.len(), 0, cells.as_ptr() as usize)
}

#[inline]
pub(crate) fn slice(array: Value, part: Range<usize>) -> Value {
    of(&array.children()[part]).with_flags(array.meta() & GROWABLE, 0)
}

/// Where the cell just outside `array` at `end` is.
#[inline]
fn beside(array: Value, end: End) -> *mut Value {
    let first = array.address() as *mut Value;
    match end {
        End::Front => first.wrapping_sub(1),
        End::Back => first.wrapping_add(array.count()),
    }
}

/// What that cell holds, if `array` is flat and may have room.
#[inline]
fn neighbour(array: Value, end: End) -> Option<Value> {
    // SAFETY: a growable array has an initialised cell on each side, which the collector keeps.
    array.is_growable().then(|| unsafe { *beside(array, end) })
}

#[inline]
fn edge(end: End, room: Option<usize>) -> Value {
    let marks_front = (end == End::Front) == room.is_some();
    let marker = if marks_front { Tag::RoomBefore } else { Tag::RoomAfter };
    Value::counted(marker, room.unwrap_or(0), 0, 0)
}

/// The spare cells at `end`, if `array` reaches the edge of a buffer that grows that way.
#[inline]
pub(super) fn room(array: Value, end: End) -> Option<usize> {
    neighbour(array, end).filter(|cell| cell.tag() == edge(end, Some(0)).tag()).map(Value::count)
}

/// Whether a growable buffer has another element where `array` would grow.
pub(super) fn is_taken(array: Value, end: End) -> bool {
    neighbour(array, end)
        .is_some_and(|cell| !matches!(cell.tag(), Tag::RoomBefore | Tag::RoomAfter))
}

/// # Safety
/// `array` must have that much room at `end`, and one more cell, which no value can read.
#[inline]
pub(crate) unsafe fn set_room(array: Value, end: End, room: usize) {
    // SAFETY: the caller vouches for the cell.
    unsafe { beside(array, end).write(edge(end, Some(room))) };
}

/// `array` with `added` at `end`, if it has room for them.
#[inline]
pub(super) fn extend(heap: &mut Heap, array: Value, end: End, added: &[Value]) -> Option<Value> {
    let left = room(array, end)?.checked_sub(added.len())?;
    heap.note_change(array.address(), Change::Array { array, end, room: left + added.len() });
    let start = match end {
        End::Front => array.address() - size_of_val(added),
        End::Back => array.address(),
    };
    let grown = Value::counted(Tag::Array, array.count() + added.len(), GROWABLE, start);
    let target = if end == End::Front { start as *mut Value } else { beside(array, end) };
    // SAFETY: the edge cell promised this much room, which no value can read, and one more cell
    // for the new edge. Growable arrays never leave the heap that made them.
    unsafe {
        added.iter().enumerate().for_each(|(index, &value)| heap.fill(target.add(index), value));
        set_room(grown, end, left);
    }
    Some(grown)
}

/// Copies `array` and `added` into a new buffer, with room for `expected` more or else as many
/// again. The other end gets room only if it had some.
pub(super) fn regrow(
    heap: &mut Heap,
    array: Array,
    end: End,
    added: &[Value],
    expected: Option<usize>,
) -> Value {
    array.approach(heap);
    let length = array.len() + added.len();
    let spare = affordable(heap, expected.unwrap_or(length + LEAST_ROOM)).min(MAX_LENGTH - length);
    let [before, after] = [End::Front, End::Back]
        .map(|side| (side == end || room(array.value(), side).is_some()).then_some(spare));
    let buffer = heap.fresh_cells(before.unwrap_or(0) + length + after.unwrap_or(0) + 2);
    let fenced = &mut buffer[before.unwrap_or(0)..][..length + 2];
    fenced[0].write(edge(End::Front, before));
    fenced[length + 1].write(edge(End::Back, after));
    let cells = &mut fenced[1..=length];
    let (old, new) = if end == End::Front { (added.len(), 0) } else { (0, array.len()) };
    array.write_to(&mut cells[old..][..array.len()]);
    cells[new..][..added.len()].write_copy_of_slice(added);
    of(cells).with_flags(GROWABLE, 0)
}

/// As many of `wanted` spare cells as leave most of the memory for other things.
#[inline]
pub(super) fn affordable(heap: &Heap, wanted: usize) -> usize {
    wanted.min(heap.room() / VALUE_SIZE / 4)
}

/// The addresses that must survive with `array`: its elements, neighbours and spare room.
pub(crate) fn footprint(array: Value) -> Range<usize> {
    let margin = |end| if array.has_flag(GROWABLE) { 1 + room(array, end).unwrap_or(0) } else { 0 };
    let start = array.address();
    start - margin(End::Front) * VALUE_SIZE
        ..start + (array.count() + margin(End::Back)) * VALUE_SIZE
}
