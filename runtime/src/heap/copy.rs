//! Deep copies: into another worker's arena, or into the pool of a program's constants.

use std::alloc::Layout;
use std::ptr;

use bumpalo::Bump;
use foldhash::HashMap;

use crate::object::Dict;
use crate::value::layout::{ASCII, GROWABLE, PLAIN, VALUE_SIZE};
use crate::{Array, Heap, Tag, Value, json};

/// Values that last as long as their program, and that any thread may read.
#[derive(Default)]
pub struct Pool {
    bump: Bump,
}

impl Pool {
    /// A copy of `value` that does not depend on `heap`. What the value reaches outside `heap`
    /// must be permanent already. Parts that it shares stay shared.
    pub fn keep(&mut self, heap: &Heap, value: Value) -> Value {
        self.keep_within(heap, value, usize::MAX)
    }

    /// The same, but the memory limit strikes if the copy takes more than `bytes`.
    pub fn keep_within(&mut self, heap: &Heap, value: Value, bytes: usize) -> Value {
        let copies = HashMap::default();
        IntoPool { bump: &self.bump, room: bytes, source: heap, copies }.copy(value)
    }

    pub fn string(&mut self, text: &str) -> Value {
        let text = self.bump.alloc_str(text);
        // SAFETY: the text lives as long as the pool, and a source file is shorter than 4 GiB.
        with_all_flags(unsafe { Value::borrowed_string(text, false) })
    }
}

impl Heap {
    /// A copy in this arena of a tree that lives elsewhere, such as a record read by another
    /// thread of the same program.
    #[inline]
    pub fn import(&mut self, value: Value) -> Value {
        self.copy(value)
    }
}

trait Target: Sized {
    fn allocate(&mut self, bytes: usize) -> *mut u8;

    fn copy(&mut self, value: Value) -> Value;

    /// The same as [`Target::duplicate`] for a string, which is what most values with memory are.
    #[inline(always)]
    fn duplicate_string(&mut self, string: Value) -> Value {
        let bytes = string.bytes();
        string.moved_to(self.store(bytes.as_ptr(), bytes.len())).with_flags(0, GROWABLE)
    }

    /// Copies the memory that `value` points at, and through [`Target::copy`] the values in it.
    fn duplicate(&mut self, value: Value) -> Value {
        let copy = match value.tag() {
            Tag::Dict => {
                let table = Dict::new(value).footprint();
                value.moved_to(self.store(table.start as *const u8, table.len()))
            }
            Tag::Versioned => {
                let elements = Array::new(value).elements();
                let address = self.store(elements.as_ptr().cast(), size_of_val(&*elements));
                Value::counted(Tag::Array, elements.len(), 0, address)
            }
            Tag::SpelledFloat => {
                let text = value.spelling().unwrap_or_default();
                value.moved_to(self.store(text.as_ptr(), text.len() + 1))
            }
            Tag::String | Tag::Verbatim | Tag::BigInt | Tag::Symbol | Tag::Lob => {
                value.moved_to(self.store(value.bytes().as_ptr(), value.bytes().len()))
            }
            _ => {
                value.moved_to(self.store(value.data() as *const u8, size_of_val(value.children())))
            }
        };
        if copy.tag() == Tag::Dict {
            let dict = Dict::new(copy);
            // SAFETY: this is the only version of the new table.
            unsafe { dict.blank(|position| !dict.sees(position)) };
            for position in dict.seen_positions() {
                self.replace(dict.pair_address(position), 2);
            }
        } else {
            self.replace(copy.data() as *mut Value, copy.children().len());
        }
        if copy.is_growable() { copy.with_flags(0, GROWABLE) } else { copy }
    }

    #[inline(always)]
    fn store(&mut self, source: *const u8, bytes: usize) -> usize {
        let target = self.allocate(bytes);
        // SAFETY: `duplicate` passes the extent of a live value, and the allocation is fresh.
        unsafe { copy_bytes(source, target, bytes) };
        target as usize
    }

    fn replace(&mut self, cells: *mut Value, count: usize) {
        for index in 0..count {
            // SAFETY: `duplicate` passes cells of a copy that nothing else has seen yet.
            unsafe { *cells.add(index) = self.copy(*cells.add(index)) };
        }
    }
}

impl Target for Heap {
    #[inline]
    fn allocate(&mut self, bytes: usize) -> *mut u8 {
        Heap::allocate(self, bytes)
    }

    // A parent lies below its children here. That breaks no invariant of the collector, because
    // no mark is taken between the two.
    #[inline(always)]
    fn copy(&mut self, value: Value) -> Value {
        if value.pointee().is_none() {
            return value;
        }
        if value.tag() == Tag::String {
            return self.duplicate_string(value);
        }
        self.check_stack();
        if !matches!(value.tag(), Tag::Shaped | Tag::Array) {
            return self.duplicate(value);
        }
        self.copy_cells(value)
    }
}

impl Heap {
    /// Copies a flat array or a shaped object, and writes each cell only once.
    fn copy_cells(&mut self, value: Value) -> Value {
        let parts = value.children();
        let cells = self.fresh_cells(parts.len());
        for (cell, &part) in cells.iter_mut().zip(parts) {
            cell.write(self.copy(part));
        }
        let copy = value.moved_to(cells.as_ptr() as usize);
        if copy.is_growable() { copy.with_flags(0, GROWABLE) } else { copy }
    }
}

/// Spares the few bytes of a usual string a call.
///
/// # Safety
/// As for [`ptr::copy_nonoverlapping`].
#[inline(always)]
unsafe fn copy_bytes(source: *const u8, target: *mut u8, count: usize) {
    // SAFETY: each piece lies within the first `count` bytes.
    let piece =
        |at, size| unsafe { ptr::copy_nonoverlapping(source.add(at), target.add(at), size) };
    let both_ends = |size| [0, count - size].into_iter().for_each(|at| piece(at, size));
    match count {
        1..4 => [0, count / 2, count - 1].into_iter().for_each(|at| piece(at, 1)),
        4..8 => both_ends(4),
        8..=16 => both_ends(8),
        _ => piece(0, count),
    }
}

struct IntoPool<'a> {
    bump: &'a Bump,
    room: usize,
    source: &'a Heap,
    copies: HashMap<(u64, u64), Value>,
}

impl Target for IntoPool<'_> {
    fn allocate(&mut self, bytes: usize) -> *mut u8 {
        self.room = self.room.checked_sub(bytes).unwrap_or_else(|| self.source.out_of_memory());
        let layout = Layout::from_size_align(bytes, VALUE_SIZE).expect("it fitted an arena");
        self.bump.alloc_layout(layout).as_ptr()
    }

    fn copy(&mut self, value: Value) -> Value {
        if !value.pointee().is_some_and(|address| self.source.owns(address)) {
            return value;
        }
        let identity = (value.meta(), value.data());
        if let Some(&copy) = self.copies.get(&identity) {
            return copy;
        }
        self.source.check_stack();
        let copy = with_all_flags(self.duplicate(value));
        self.copies.insert(identity, copy);
        copy
    }
}

/// A constant is scanned once, so that none of its uses has to.
fn with_all_flags(value: Value) -> Value {
    let flag_if =
        |holds: fn(&str) -> bool, flag| if value.as_str().is_some_and(holds) { flag } else { 0 };
    value.with_flags(flag_if(json::is_plain, PLAIN) | flag_if(str::is_ascii, ASCII), 0)
}
