//! Keeping a built-in within the record's limits while it works outside the arena.

use smallvec::SmallVec;

use super::build::ArrayBuilder;
use crate::{Heap, Value};

/// Counts the steps of a loop or recursion, and reads the clock once in many.
#[derive(Default)]
pub struct Pace(u32);

impl Pace {
    const STEPS_PER_POLL: u32 = 1024;

    #[inline]
    pub fn step(&mut self, heap: &Heap) {
        self.0 = self.0.wrapping_add(1);
        if self.0.is_multiple_of(Self::STEPS_PER_POLL) {
            heap.poll();
        }
    }

    /// A step of a recursion over a value. One that shares its parts may be far larger than the
    /// memory it takes.
    #[inline]
    pub fn descend(&mut self, heap: &Heap) {
        heap.check_stack();
        self.step(heap);
    }
}

/// Reads the clock before work on many `bytes`. One pass over them is quick, but a loop may make
/// thousands of such passes before it reads the clock itself.
#[inline]
pub fn poll_if_long(heap: &Heap, bytes: usize) {
    const LONG: usize = 4 << 10;
    if bytes > LONG {
        heap.poll();
    }
}

/// The elements or members of a result whose size is not known in advance.
pub struct Gathered<T>(SmallVec<[T; 16]>);

impl<T> Gathered<T> {
    pub fn new() -> Self {
        Self(SmallVec::new())
    }

    #[inline]
    pub fn push(&mut self, heap: &Heap, item: T) {
        if self.0.len() == self.0.capacity() {
            heap.ensure_room(size_of_val(&*self.0));
            heap.poll();
        }
        self.0.push(item);
    }
}

impl<T> std::ops::Deref for Gathered<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// The array of `elements`.
#[inline]
pub fn array_of(heap: &mut Heap, elements: impl IntoIterator<Item = Value>) -> Value {
    let mut array = ArrayBuilder::new(heap);
    elements.into_iter().for_each(|element| array.push(element));
    array.finish()
}

/// The object of `members`.
#[inline]
pub fn object_of(heap: &mut Heap, members: impl IntoIterator<Item = (Value, Value)>) -> Value {
    let mut gathered = Gathered::new();
    members.into_iter().for_each(|member| gathered.push(heap, member));
    heap.object(&gathered)
}

/// Appends to a string that is on its way into the arena.
#[inline]
pub fn push_text(heap: &Heap, text: &mut String, part: &str) {
    heap.ensure_room(text.len() + part.len());
    text.push_str(part);
}
