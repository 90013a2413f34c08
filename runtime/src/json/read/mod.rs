//! The reader: one pass over the text that builds what a [`Demand`] asks for and validates the rest.
//!
//! Each value is read at a [place](places), which says what is needed of it: nothing, its text, or
//! the value. A place also remembers which keys came next in earlier records, so that most keys
//! cost one comparison, and are never hashed or copied.

mod atoms;
mod build;
mod guess;
mod inspect;
mod members;
mod places;
mod shapes;

use std::sync::Arc;

use super::comments::mend;
use super::error::{Cause, Fault, Step};
use super::lexer::Lexer;
use super::scanner::{Backend, Scanner, with_scanner};
use super::{Demand, MAX_NESTING, Options, SyntaxError, skip_space};
use crate::{Heap, Shapes, Value};
use members::Keys;
use places::{Place, Places};
use shapes::KnownShapes;

/// Stacks that grew beyond this many entries are freed after the record.
const KEPT_ENTRIES: usize = 1 << 16;

/// Reads values one after another, and gets faster as it learns what they look like.
pub struct Reader {
    demand: Demand,
    options: Options,
    backend: Backend,
    memory: Option<Memory>,
}

// SAFETY: the places that a reader points at are its own, and it lends none of them out.
unsafe impl Send for Reader {}

/// What a reader keeps between values.
struct Memory {
    places: Places,
    keys: Keys,
    shapes: KnownShapes,
    /// The table that those shapes live in.
    shape_table: Arc<Shapes>,
    stacks: Stacks,
    objects: u32,
}

/// The contents of the arrays and objects that are still open.
#[derive(Default)]
struct Stacks {
    values: Vec<Value>,
    /// The place of each member.
    members: Vec<Place>,
    /// The keys of the members that have no place of their own.
    strange_keys: Vec<Value>,
    /// Their hashes, in an object that is not being built.
    strange_hashes: Vec<u64>,
    /// The string that was last unescaped.
    unescaped: Vec<u8>,
}

/// The reading of one value.
struct Pass<'a, S> {
    lexer: Lexer<'a, S>,
    heap: &'a mut Heap,
    memory: &'a mut Memory,
    depth: usize,
    /// The array or object that was last built. Returning it would not fit in registers.
    built: Value,
}

impl Reader {
    pub fn new(demand: &Demand, options: Options) -> Self {
        Self::with_backend(demand, options, Backend::chosen())
    }

    pub(super) fn with_backend(demand: &Demand, options: Options, backend: Backend) -> Self {
        Self { demand: demand.clone(), options, backend, memory: None }
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// Reads the value that follows any white space at `start`, and returns it with the offset
    /// after it. A [`Limit`](crate::Limit) may strike.
    ///
    /// # Safety
    /// The value borrows from `text`, which must stay in place for as long as it is used.
    #[inline]
    pub unsafe fn read(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        start: usize,
    ) -> Result<(Value, usize), SyntaxError> {
        let memory = match &mut self.memory {
            Some(memory) if memory.suits(heap) => memory,
            unsuited => Memory::renew(unsuited, &self.demand, heap),
        };
        memory.stacks.clear();
        let result = with_scanner!(self.backend, |scanner| {
            let lexer = Lexer::new(text, self.options, scanner);
            let mut pass = Pass { lexer, heap, memory, depth: 0, built: Value::NULL };
            pass.root(start).map(|end| (pass.built, end))
        });
        memory.stacks.shrink();
        result.or_else(|fault| self.read_mended(heap, text, start, fault))
    }

    #[cold]
    #[inline(never)]
    fn read_mended(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        start: usize,
        fault: Fault,
    ) -> Result<(Value, usize), SyntaxError> {
        let mended = mend(text, start, fault.explain(text, self.options), self.options)?;
        let copy = heap.bytes(&mended);
        // SAFETY: the copy is in the arena, where the collector keeps what values point at.
        unsafe { self.read(heap, copy, 0) }.map(|(value, end)| (value, start + end))
    }

    /// Reads a text that holds one value, and nothing else but white space.
    ///
    /// # Safety
    /// As for [`Reader::read`].
    pub unsafe fn read_document(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
    ) -> Result<Value, SyntaxError> {
        // SAFETY: the caller vouches for the text.
        let (value, end) = unsafe { self.read(heap, text, 0) }?;
        let end = skip_space(text, end, Options { lines: false, ..self.options });
        let whole = if end == text.len() { Ok(value) } else { Cause::ExpectedEnd.at(end) };
        whole.map_err(|fault| fault.explain(text, self.options))
    }
}

impl Memory {
    #[inline]
    fn suits(&self, heap: &Heap) -> bool {
        Arc::ptr_eq(&self.shape_table, heap.shape_table()) && !self.places.are_stale()
    }

    /// A number to stamp the keys of one object with. Once the numbers wrap around, a key may seem
    /// to repeat when it does not, which only costs time.
    #[inline(always)]
    fn number_object(&mut self) -> u32 {
        self.objects = self.objects.wrapping_add(1);
        self.objects
    }

    #[cold]
    fn renew<'m>(old: &'m mut Option<Self>, demand: &Demand, heap: &Heap) -> &'m mut Self {
        old.insert(Self {
            places: Places::new(demand),
            keys: Keys::default(),
            shapes: KnownShapes::default(),
            shape_table: heap.shape_table().clone(),
            stacks: Stacks::default(),
            objects: 0,
        })
    }
}

impl Stacks {
    /// Drops what an error or a limit left behind.
    #[inline]
    fn clear(&mut self) {
        self.values.clear();
        self.members.clear();
        self.strange_keys.clear();
        self.strange_hashes.clear();
    }

    #[inline]
    fn shrink(&mut self) {
        let capacities =
            self.values.capacity() | self.strange_hashes.capacity() | self.unescaped.capacity();
        if capacities > KEPT_ENTRIES {
            *self = Self::default();
        }
    }
}

impl<S: Scanner> Pass<'_, S> {
    #[inline(always)]
    fn root(&mut self, start: usize) -> Step {
        self.lexer.scanner.call(
            self,
            #[inline(always)]
            move |pass| {
                let token = pass.lexer.token(start);
                let (value, end) = pass.value(token, pass.memory.places.root)?;
                pass.built = value;
                pass.lexer.boundary(end)
            },
        )
    }

    /// Does `work` on the array or object that opens at `at`, in a function of its own.
    #[inline(always)]
    fn nested(&mut self, at: usize, work: impl FnOnce(&mut Self, usize) -> Step) -> Step {
        self.lexer.scanner.call(
            self,
            #[inline(always)]
            move |pass| {
                if pass.depth == MAX_NESTING {
                    return Cause::TooDeep.at(at);
                }
                pass.heap.check_stack();
                pass.depth += 1;
                let end = work(pass, at);
                pass.depth -= 1;
                end
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_tree_is_replaced_once_strangers_keep_coming() {
        let (mut reader, mut heap) =
            (Reader::new(&Demand::Nothing, Options::default()), Heap::default());
        let members: Vec<_> = (0..100_000).map(|key| format!(r#""{key}":0"#)).collect();
        let text = format!("{{{}}}", members.join(","));
        let is_stale_after_reading = |()| {
            // SAFETY: the value is not used.
            unsafe { reader.read_document(&mut heap, text.as_bytes()) }.unwrap();
            reader.memory.as_ref().unwrap().places.are_stale()
        };
        assert_eq!([(); 4].map(is_stale_after_reading), [false, false, true, false]);
    }
}
