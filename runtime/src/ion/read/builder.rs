//! Putting values together in the arena, for the text and the binary reader alike.

use std::ops::Range;
use std::ptr;

use smallvec::SmallVec;

use super::MAX_NESTING;
use super::error::{Step, fault};
use super::fields::{Fields, Path};
use crate::ion::{annotate, sexp, struct_of};
use crate::value::layout::{ASCII, PLAIN, VALUE_SIZE};
use crate::{Heap, Tag, Value};

/// Stacks that grew beyond this many entries are freed after the value.
const KEPT_ENTRIES: usize = 1 << 16;

/// A heap keeps one between values, so that all its readers profit from what any has learnt.
#[derive(Default)]
pub(super) struct Builder {
    /// The contents of the containers that are still open. A reader leaves each value here.
    pub values: Vec<Value>,
    pub names: Names,
    /// The text that was last unescaped.
    pub unescaped: Vec<u8>,
    depth: usize,
}

/// The field names of the structs that are still open.
#[derive(Default)]
pub(super) struct Names {
    pub known: Fields,
    /// All names of those structs whose path is [`Path::STRANGE`].
    strange: Vec<Value>,
}

impl Builder {
    /// Lends `work` the builder of `heap`. If a limit strikes, the builder is lost.
    #[inline(always)]
    pub fn with<T>(heap: &mut Heap, work: impl FnOnce(&mut Heap, &mut Self) -> T) -> T {
        let mut builder = heap.cache::<Option<Box<Self>>>().take().unwrap_or_default();
        let result = work(heap, &mut builder);
        let capacities = builder.values.capacity() | builder.unescaped.capacity();
        if capacities <= KEPT_ENTRIES && !builder.names.known.is_full() {
            builder.values.clear();
            builder.names.strange.clear();
            builder.depth = 0;
            *heap.cache() = Some(builder);
        }
        result
    }

    #[inline(always)]
    pub fn push(&mut self, heap: &Heap, value: Value) {
        if self.values.len() == self.values.capacity() {
            self.grow(heap);
        }
        self.values.push(value);
    }

    /// All that is on the stack is bound for the arena, so it counts against the limit.
    #[cold]
    fn grow(&mut self, heap: &Heap) {
        heap.ensure_room(size_of_val(&self.values[..]));
        heap.poll();
        self.values.reserve(1);
    }

    /// Begins the container at `at`, and returns the base of its contents on the stack.
    #[inline(always)]
    pub fn open(&mut self, heap: &Heap, at: usize) -> Step {
        if self.depth == MAX_NESTING {
            return fault(at, format!("containers nest more than {MAX_NESTING} levels deep"));
        }
        heap.check_stack();
        self.depth += 1;
        Ok(self.values.len())
    }

    #[inline(always)]
    fn replace(&mut self, heap: &Heap, base: usize, value: Value) {
        self.values.truncate(base);
        self.push(heap, value);
    }

    #[inline(always)]
    pub fn close_list(&mut self, heap: &mut Heap, base: usize) {
        self.depth -= 1;
        let list = heap.array(&self.values[base..]);
        self.replace(heap, base, list);
    }

    pub fn close_sexp(&mut self, heap: &mut Heap, base: usize) {
        self.depth -= 1;
        let sexp = sexp(heap, &self.values[base..]);
        self.replace(heap, base, sexp);
    }

    /// Ends the struct whose names have led to `path`.
    #[inline(always)]
    pub fn close_struct(&mut self, heap: &mut Heap, base: usize, path: Path) {
        self.depth -= 1;
        let built = match self.names.known.shape(path) {
            Some(shape) => heap.shaped(shape, &self.values[base..]),
            None => self.names.unfamiliar_struct(heap, path, &self.values[base..]),
        };
        self.replace(heap, base, built);
    }

    /// Makes the symbols from `base` on the annotations of the value that follows them.
    #[inline]
    pub fn close_annotations(&mut self, heap: &mut Heap, base: usize) {
        if let [symbols @ .., value] = &self.values[base..] {
            let annotated = annotate(heap, *value, symbols);
            self.replace(heap, base, annotated);
        }
    }
}

impl Names {
    /// The path of a struct that had come to `path`, and now has a field called `name`.
    #[inline]
    pub fn add(&mut self, heap: &mut Heap, path: Path, name: &str) -> Path {
        let next = self.known.follow(path, name);
        if next == Path::STRANGE {
            self.stack_names(heap, path);
            self.strange.push(heap.string(name));
        }
        next
    }

    #[inline(never)]
    fn stack_names(&mut self, heap: &mut Heap, path: Path) {
        let base = self.strange.len();
        self.strange.extend(self.known.names_backwards(path).map(|name| heap.string(name)));
        self.strange[base..].reverse();
    }

    #[inline(never)]
    fn unfamiliar_struct(&mut self, heap: &mut Heap, path: Path, values: &[Value]) -> Value {
        self.stack_names(heap, path);
        let names = self.strange.drain(self.strange.len() - values.len()..);
        let fields: SmallVec<[_; 16]> = names.zip(values.iter().copied()).collect();
        let built = struct_of(heap, &fields);
        if path != Path::STRANGE {
            self.known.set_shape(path, built.shape());
        }
        built
    }
}

/// A copy of `range` of `text` as a string or a symbol.
///
/// # Safety
/// Those bytes must be printable ASCII, and neither `"` nor `\` if `tag` is a string's.
#[inline(always)]
pub(super) unsafe fn copy_ascii(
    heap: &mut Heap,
    tag: Tag,
    text: &[u8],
    range: Range<usize>,
) -> Value {
    let length = range.len();
    heap.check_length(length);
    let target = heap.allocate(length);
    // SAFETY: the fresh allocation has room for `length` bytes, rounded up to the size of a value.
    unsafe {
        match text[range.start..].first_chunk::<VALUE_SIZE>() {
            // A copy of a constant size needs no call.
            Some(&chunk) if (1..=VALUE_SIZE).contains(&length) => ptr::write(target.cast(), chunk),
            _ => ptr::copy_nonoverlapping(text[range].as_ptr(), target, length),
        }
    }
    let flags = if tag == Tag::String { PLAIN | ASCII } else { 0 };
    Value::counted(tag, length, flags, target as usize)
}
