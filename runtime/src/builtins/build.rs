//! Building a result where it will stay, in the arena, to save a copy and the memory for it.

use std::{ptr, slice, str};

use crate::value::layout::VALUE_SIZE;
use crate::{Heap, Tag, Value};

/// An array of unknown length that grows at the top of the arena. It holds the heap meanwhile, so
/// nothing else can be allocated between its elements.
pub struct ArrayBuilder<'h> {
    heap: &'h mut Heap,
    start: usize,
    length: usize,
}

impl<'h> ArrayBuilder<'h> {
    const ELEMENTS_PER_POLL: usize = 1 << 16;

    #[inline]
    pub fn new(heap: &'h mut Heap) -> Self {
        Self { start: heap.allocate(0) as usize, heap, length: 0 }
    }

    #[inline]
    pub fn heap(&self) -> &Heap {
        self.heap
    }

    #[inline]
    pub fn push(&mut self, element: Value) {
        let cell = self.heap.allocate_values(1);
        debug_assert_eq!(cell as usize, self.start + self.length * VALUE_SIZE);
        // SAFETY: the cell is fresh, and no value points at it yet.
        unsafe { cell.write(element) };
        self.length += 1;
        if self.length.is_multiple_of(Self::ELEMENTS_PER_POLL) {
            self.heap.poll();
        }
    }

    #[inline]
    pub fn finish(self) -> Value {
        self.heap.check_length(self.length);
        Value::counted(Tag::Array, self.length, 0, self.start)
    }
}

/// A string of known length that is written in parts.
pub struct StringBuilder<'h> {
    /// Held so that the memory is not collected meanwhile.
    _heap: &'h mut Heap,
    start: *mut u8,
    length: usize,
    capacity: usize,
}

impl<'h> StringBuilder<'h> {
    #[inline]
    pub fn new(heap: &'h mut Heap, capacity: usize) -> Self {
        heap.ensure_room(capacity);
        heap.check_length(capacity);
        Self { start: heap.allocate(capacity), _heap: heap, length: 0, capacity }
    }

    /// Appends `part`, and gives its copy.
    ///
    /// # Panics
    /// If it does not fit.
    #[inline]
    pub fn push(&mut self, part: &str) -> &mut str {
        assert!(part.len() <= self.capacity - self.length, "the string outgrew its room");
        // SAFETY: the part fits the rest of the allocation, at which no value points yet. Its copy
        // is UTF-8 as it is.
        unsafe {
            let target = self.start.add(self.length);
            match *part.as_bytes() {
                // Most separators, for which a call would cost more than the copy.
                [byte] => target.write(byte),
                _ => ptr::copy_nonoverlapping(part.as_ptr(), target, part.len()),
            }
            self.length += part.len();
            str::from_utf8_unchecked_mut(slice::from_raw_parts_mut(target, part.len()))
        }
    }

    /// Appends `part` so many `times`, in blocks that are quick to copy.
    pub fn push_repeated(&mut self, part: &str, times: usize) {
        const BLOCK: usize = 256;
        if times >= BLOCK && part.len() < BLOCK {
            let block = part.repeat(BLOCK);
            (0..times / BLOCK).for_each(|_| _ = self.push(&block));
            return self.push_repeated(part, times % BLOCK);
        }
        (0..times).for_each(|_| _ = self.push(part));
    }

    #[inline]
    pub fn finish(self) -> Value {
        Value::counted(Tag::String, self.length, 0, self.start as usize)
    }
}
