//! Arrays of evenly spaced integers, which are worked out as they are read. A loop over one is
//! therefore a loop with a counter.

use std::ops::Range;

use crate::value::layout::{MIDDLE_BITS, MIDDLE_SHIFT};
use crate::{Heap, Tag, Value};

/// The steps that fit the meta word.
const STEPS: Range<i64> = -(1 << (MIDDLE_BITS - 1))..1 << (MIDDLE_BITS - 1);

/// The array of `length` integers from `start` on, all of which must fit `i64`.
#[inline]
pub fn range(heap: &mut Heap, start: i64, step: i64, length: usize) -> Value {
    // Much that can be done with an array builds it after all.
    heap.ensure_room_for_array(length);
    if !STEPS.contains(&step) {
        return heap.array_with(length, |_, position| nth(start, step, position).into());
    }
    of(start, step, length)
}

#[inline]
pub(super) fn element(range: Value, position: usize) -> Value {
    nth(range.data() as i64, step(range), position).into()
}

#[inline]
pub(super) fn slice(range: Value, part: Range<usize>) -> Value {
    of(nth(range.data() as i64, step(range), part.start), step(range), part.len())
}

#[inline]
fn of(start: i64, step: i64, length: usize) -> Value {
    Value::counted(Tag::Range, length, u64::from((step as u32) << MIDDLE_SHIFT), start as usize)
}

#[inline]
fn step(range: Value) -> i64 {
    (range.meta() as i32 >> MIDDLE_SHIFT).into()
}

/// An element lies within `i64`, so the wrapped sum is the true one.
#[inline]
fn nth(start: i64, step: i64, position: usize) -> i64 {
    start.wrapping_add(step.wrapping_mul(position as i64))
}
