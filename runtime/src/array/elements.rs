//! All the elements of an array as one slice, for code that goes through them.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Deref;

use super::versioned::Window;
use super::{Array, range};
use crate::{Heap, Tag, Value};

thread_local! {
    /// The bytes in the copies that are in use.
    static COPIED: Cell<usize> = const { Cell::new(0) };
}

/// Those of a flat array are borrowed. The others are copied: a range has none to lend, and a
/// versioned buffer changes whenever another version is used.
pub struct Elements<'v>(Source<'v>);

enum Source<'v> {
    Borrowed(&'v [Value]),
    Copied(Snapshot),
}

struct Snapshot(Box<[Value]>);

impl Array {
    #[inline]
    pub fn elements<'v>(self) -> Elements<'v> {
        Elements(match self.0.as_flat() {
            Some(elements) => Source::Borrowed(elements),
            None => Source::Copied(Snapshot::of(self)),
        })
    }

    /// The same, for a recursion. An array can hold its own earlier versions, so the copies on the
    /// way down could outgrow any memory.
    #[inline]
    pub fn elements_within<'v>(self, heap: &Heap) -> Elements<'v> {
        if self.0.tag() != Tag::Array {
            heap.ensure_room(COPIED.get());
            heap.poll();
        }
        self.elements()
    }

    /// The same one by one, for code that may stop early. Only a version far from its root is copied.
    #[inline]
    pub fn iter(self, heap: &Heap) -> impl ExactSizeIterator<Item = Value> + use<> {
        let is_far = self.0.tag() == Tag::Versioned && !Window::of(self.0).is_near();
        let copy = is_far.then(|| self.elements_within(heap));
        (0..self.len()).map(move |at| copy.as_ref().map_or_else(|| self.peek(at), |copy| copy[at]))
    }

    /// Fills `cells`, which are as many as the elements.
    #[inline]
    pub(crate) fn write_to(self, cells: &mut [MaybeUninit<Value>]) {
        assert_eq!(cells.len(), self.len());
        match self.0.tag() {
            Tag::Array => _ = cells.write_copy_of_slice(self.0.children()),
            Tag::Range => {
                let numbers = (0..).map(|position| range::element(self.0, position));
                cells.iter_mut().zip(numbers).for_each(|(cell, number)| _ = cell.write(number));
            }
            _ => Window::of(self.0).write_to(cells),
        }
    }
}

impl Deref for Elements<'_> {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        match &self.0 {
            Source::Borrowed(elements) => elements,
            Source::Copied(copy) => &copy.0,
        }
    }
}

impl Snapshot {
    #[cold]
    fn of(array: Array) -> Self {
        let mut cells = Box::new_uninit_slice(array.len());
        array.write_to(&mut cells);
        COPIED.set(COPIED.get() + size_of_val(&*cells));
        // SAFETY: every cell has just been written.
        Self(unsafe { cells.assume_init() })
    }
}

impl Drop for Snapshot {
    #[cold]
    fn drop(&mut self) {
        COPIED.set(COPIED.get().saturating_sub(size_of_val(&*self.0)));
    }
}
