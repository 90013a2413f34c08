//! Arrays, in three forms that programs cannot tell apart.
//!
//! | form | what it is | what makes one |
//! | --- | --- | --- |
//! | `flat` | a slice of a buffer, which may grow at its ends | nearly everything |
//! | `range` | a start and a step, without any buffer | `@range` |
//! | `versioned` | a window on a buffer that is written in place | changing a long array |

mod elements;
pub(crate) mod flat;
mod range;
mod versioned;

use std::mem::MaybeUninit;
use std::ops::Range;

pub use elements::Elements;
pub use range::range;
pub use versioned::SPARE_WORK;

use crate::{Heap, Tag, Value};
use versioned::{Purpose, Window};

/// A shorter array is copied when it changes, which is as quick and keeps it flat.
pub const SHORTEST_VERSIONED: usize = 16;
/// A part that is cut from a versioned array shares its buffer if it has one element in so many.
const SMALLEST_SHARE: usize = 8;

/// A value that is an array.
#[derive(Clone, Copy)]
pub struct Array(Value);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum End {
    Front,
    Back,
}

impl Array {
    #[inline]
    pub(crate) fn new(value: Value) -> Self {
        Self(value)
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.count()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The position that `index` stands for, if there is one. A negative index counts from the end.
    #[inline]
    pub fn position(self, index: i64) -> Option<usize> {
        let position = if index < 0 { index + self.len() as i64 } else { index };
        usize::try_from(position).ok().filter(|&position| position < self.len())
    }

    /// An element, in amortised constant time.
    ///
    /// # Panics
    /// If there is none at `position`.
    #[inline]
    pub fn get(self, heap: &mut Heap, position: usize) -> Value {
        self.approach(heap);
        self.peek(position)
    }

    /// Like [`Array::get`], but in an old version it takes a step for each change made since.
    #[inline]
    pub fn peek(self, position: usize) -> Value {
        assert!(position < self.len());
        match self.0.tag() {
            Tag::Array => self.0.children()[position],
            Tag::Range => range::element(self.0, position),
            _ => Window::of(self.0).peek(position),
        }
    }

    /// A part, in constant time.
    ///
    /// # Panics
    /// If the array does not have that part.
    #[inline]
    pub fn slice(self, heap: &mut Heap, part: Range<usize>) -> Self {
        assert!(part.start <= part.end && part.end <= self.len());
        match self.0.tag() {
            Tag::Versioned => Self(Window::of(self.0).slice(heap, part)),
            _ => self.unversioned_slice(part),
        }
    }

    /// Like [`Array::slice`], but a small part of a versioned array is copied, since it would keep
    /// the whole buffer alive.
    #[inline]
    pub fn cut(self, heap: &mut Heap, part: Range<usize>) -> Self {
        let slice = self.slice(heap, part);
        let is_small = slice.len() < SHORTEST_VERSIONED.max(self.len() / SMALLEST_SHARE);
        if slice.0.tag() == Tag::Versioned && is_small {
            Self(flat::of(slice.copy(heap)))
        } else {
            slice
        }
    }

    /// Fresh cells that hold the elements.
    fn copy<'v>(self, heap: &mut Heap) -> &'v mut [MaybeUninit<Value>] {
        self.approach(heap);
        let cells = heap.fresh_cells(self.len());
        self.write_to(cells);
        cells
    }

    #[inline]
    fn unversioned_slice(self, part: Range<usize>) -> Self {
        Self(match self.0.tag() {
            Tag::Range => range::slice(self.0, part),
            _ => flat::slice(self.0, part),
        })
    }

    /// The array with another element at `position`, in amortised constant time.
    ///
    /// # Panics
    /// If there is none there.
    pub fn set(self, heap: &mut Heap, position: usize, element: Value) -> Self {
        assert!(position < self.len());
        if self.len() >= SHORTEST_VERSIONED {
            return Self(Window::over(heap, self).set(heap, position, element).value());
        }
        let cells = self.copy(heap);
        cells[position].write(element);
        Self(flat::of(cells))
    }

    /// `[...self, element]`, in amortised constant time.
    #[inline]
    pub fn append(self, heap: &mut Heap, element: Value) -> Self {
        self.extend(heap, End::Back, &[element])
    }

    /// The same, where `more` elements will follow.
    #[inline]
    pub fn append_expecting(self, heap: &mut Heap, element: Value, more: usize) -> Self {
        heap.check_length(self.len() + 1);
        let grown = flat::extend(heap, self.0, End::Back, &[element]);
        match grown {
            None if more >= self.len() => {
                Self(flat::regrow(heap, self, End::Back, &[element], Some(more)))
            }
            _ => Self(grown.unwrap_or_else(|| self.outgrow(heap, End::Back, &[element]))),
        }
    }

    /// `[element, ...self]`, in amortised constant time.
    #[inline]
    pub fn prepend(self, heap: &mut Heap, element: Value) -> Self {
        self.extend(heap, End::Front, &[element])
    }

    /// `[...self, ...other]`, in amortised time proportional to the shorter.
    pub fn concat(self, heap: &mut Heap, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self };
        }
        if self.len() >= other.len() || flat::room(self.0, End::Back) >= Some(other.len()) {
            self.extend(heap, End::Back, &other.elements())
        } else {
            other.extend(heap, End::Front, &self.elements())
        }
    }

    #[inline]
    fn extend(self, heap: &mut Heap, end: End, added: &[Value]) -> Self {
        heap.check_length(self.len() + added.len());
        Self(
            flat::extend(heap, self.0, end, added)
                .unwrap_or_else(|| self.outgrow(heap, end, added)),
        )
    }

    /// Adds to an array that has no spare room. If the place has been taken, as in a stack that
    /// was popped, that is likely to happen again, so a long array is versioned from now on.
    fn outgrow(self, heap: &mut Heap, end: End, added: &[Value]) -> Value {
        let is_reused = self.0.tag() == Tag::Versioned || flat::is_taken(self.0, end);
        if !is_reused || self.len() < SHORTEST_VERSIONED * added.len() {
            return flat::regrow(heap, self, end, added, None);
        }
        let window = Window::over(heap, self);
        let push = |window: Window, &element| window.push(heap, end, element);
        match end {
            End::Front => added.iter().rfold(window, push).value(),
            End::Back => added.iter().fold(window, push).value(),
        }
    }

    /// Pays towards making this version quick to read.
    #[inline]
    fn approach(self, heap: &mut Heap) {
        if self.0.tag() == Tag::Versioned {
            Window::of(self.0).approach(heap, Purpose::Reading);
        }
    }
}

/// `position` within `0..=length`, where a negative one counts from the end.
#[inline]
pub fn clamp(length: usize, position: i64) -> usize {
    let distance = position.unsigned_abs().min(length as u64) as usize;
    if position < 0 { length - distance } else { distance }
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
        self.ensure_room_for_array(length);
        let slots = self.allocate_values(length);
        for index in 0..length {
            let value = element(self, index);
            // SAFETY: the allocation has `length` cells, and no value points at it yet.
            unsafe { slots.add(index).write(value) };
        }
        Value::counted(Tag::Array, length, 0, slots as usize)
    }

    #[inline]
    fn ensure_room_for_array(&self, length: usize) {
        self.ensure_room(length.saturating_mul(size_of::<Value>()));
        self.check_length(length);
    }
}
