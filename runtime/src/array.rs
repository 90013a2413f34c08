//! Making, slicing and growing arrays.
//!
//! An array is a slice of a buffer. A buffer made by appending or prepending has spare room, and
//! the cell at the edge of its contents says how much:
//!
//! ```text
//! | spare … | RoomBefore n | e0 | e1 | e2 | RoomAfter m | spare … |
//! ```
//!
//! A slice that finds such a cell beside it ends at the edge, and takes it. No other slice covers
//! that cell, so none of them changes; the next to try finds an element there, and copies. An end
//! without room has a null as its fence.

use std::ops::Range;
use std::ptr;

use crate::heap::Growth;
use crate::value::layout::{GROWABLE, MAX_LENGTH, VALUE_SIZE};
use crate::{Heap, Tag, Value};

/// The least room that a growing buffer gets.
const LEAST_ROOM: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum End {
    Front,
    Back,
}

impl Heap {
    #[inline]
    pub fn array(&mut self, elements: &[Value]) -> Value {
        self.check_length(elements.len());
        Value::counted(Tag::Array, elements.len(), 0, self.store(elements))
    }

    /// The array of `element(0)` to `element(length - 1)`.
    #[inline]
    pub fn array_with(
        &mut self,
        length: usize,
        mut element: impl FnMut(&mut Heap, usize) -> Value,
    ) -> Value {
        self.ensure_room(length.saturating_mul(VALUE_SIZE));
        self.check_length(length);
        let slots = self.allocate_values(length);
        for index in 0..length {
            let value = element(self, index);
            // SAFETY: the allocation has `length` cells, and no value points at it yet.
            unsafe { slots.add(index).write(value) };
        }
        Value::counted(Tag::Array, length, 0, slots as usize)
    }
}

/// A part of `array`, in constant time.
///
/// # Panics
/// If `array` is not an array that has the range.
#[inline]
pub fn slice(array: Value, range: Range<usize>) -> Value {
    let part = &elements(array)[range];
    Value::counted(Tag::Array, part.len(), array.meta() & GROWABLE, part.as_ptr() as usize)
}

/// `[...array, element]`, in amortised constant time.
#[inline]
pub fn append(heap: &mut Heap, array: Value, element: Value) -> Value {
    extend(heap, array, End::Back, &[element])
}

/// `[element, ...array]`, in amortised constant time.
#[inline]
pub fn prepend(heap: &mut Heap, element: Value, array: Value) -> Value {
    extend(heap, array, End::Front, &[element])
}

/// `[...left, ...right]`, in amortised time proportional to the shorter.
pub fn concat(heap: &mut Heap, left: Value, right: Value) -> Value {
    match (elements(left), elements(right)) {
        ([], _) => right,
        (_, []) => left,
        (front, back) if front.len() >= back.len() || room(left, End::Back) >= Some(back.len()) => {
            extend(heap, left, End::Back, back)
        }
        (front, _) => extend(heap, right, End::Front, front),
    }
}

#[inline]
fn elements<'v>(array: Value) -> &'v [Value] {
    array.as_array().expect("the operand was checked to be an array")
}

/// The cell just outside `array` at `end`.
#[inline]
fn neighbour(array: Value, end: End) -> *mut Value {
    let first = array.address() as *mut Value;
    match end {
        End::Front => first.wrapping_sub(1),
        End::Back => first.wrapping_add(array.count()),
    }
}

#[inline]
fn edge(end: End, room: usize) -> Value {
    Value::counted(if end == End::Front { Tag::RoomBefore } else { Tag::RoomAfter }, room, 0, 0)
}

/// The spare cells at `end`, if `array` reaches the edge of a buffer that grows that way.
#[inline]
fn room(array: Value, end: End) -> Option<usize> {
    if !array.has_flag(GROWABLE) {
        return None;
    }
    // SAFETY: a growable array has an initialised cell on each side, which the collector keeps.
    let cell = unsafe { *neighbour(array, end) };
    (cell.tag() == edge(end, 0).tag()).then(|| cell.count())
}

/// # Safety
/// `array` must have that much room at `end`, and one more cell, which no value can read.
#[inline]
pub(crate) unsafe fn set_room(array: Value, end: End, room: usize) {
    // SAFETY: the caller vouches for the cell.
    unsafe { neighbour(array, end).write(edge(end, room)) };
}

#[inline]
fn extend(heap: &mut Heap, array: Value, end: End, added: &[Value]) -> Value {
    let length = elements(array).len() + added.len();
    heap.check_length(length);
    let Some(left) = room(array, end).and_then(|room| room.checked_sub(added.len())) else {
        return regrow(heap, array, end, added);
    };
    heap.note_growth(array.address(), Growth::Array { array, end, room: left + added.len() });
    let start = match end {
        End::Front => array.address() - size_of_val(added),
        End::Back => array.address(),
    };
    let grown = Value::counted(Tag::Array, length, GROWABLE, start);
    let target = if end == End::Front { start as *mut Value } else { neighbour(array, end) };
    // SAFETY: the edge cell promised this much room, which no value can read, and one more cell
    // for the new edge. Growable arrays never leave the heap that made them.
    unsafe {
        added.iter().enumerate().for_each(|(index, &value)| heap.fill(target.add(index), value));
        set_room(grown, end, left);
    }
    grown
}

/// Copies `array` and `added` into a new buffer. The other end gets room only if it had some.
fn regrow(heap: &mut Heap, array: Value, end: End, added: &[Value]) -> Value {
    let (front, back) = match end {
        End::Front => (added, elements(array)),
        End::Back => (elements(array), added),
    };
    let length = front.len() + back.len();
    let spare = (length + LEAST_ROOM).min(heap.room() / VALUE_SIZE / 4).min(MAX_LENGTH - length);
    let [before, after] = [End::Front, End::Back]
        .map(|side| (side == end || room(array, side).is_some()).then_some(spare));
    let buffer = heap.allocate_values(before.unwrap_or(0) + length + after.unwrap_or(0) + 2);
    // SAFETY: the buffer has cells for the room, the two edges and the elements, in that layout.
    unsafe {
        let first = buffer.add(before.unwrap_or(0) + 1);
        first.sub(1).write(before.map_or(Value::NULL, |room| edge(End::Front, room)));
        ptr::copy_nonoverlapping(front.as_ptr(), first, front.len());
        ptr::copy_nonoverlapping(back.as_ptr(), first.add(front.len()), back.len());
        first.add(length).write(after.map_or(Value::NULL, |room| edge(End::Back, room)));
        Value::counted(Tag::Array, length, GROWABLE, first as usize)
    }
}

/// The addresses that must survive with `array`: its elements, neighbours and spare room.
pub(crate) fn footprint(array: Value) -> Range<usize> {
    let margin = |end| if array.has_flag(GROWABLE) { 1 + room(array, end).unwrap_or(0) } else { 0 };
    let start = array.address();
    start - margin(End::Front) * VALUE_SIZE
        ..start + (array.count() + margin(End::Back)) * VALUE_SIZE
}
