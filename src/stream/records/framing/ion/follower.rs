//! Keeping up with the version markers and symbol tables of an input.

use std::mem;

use fusion_runtime::ion::{Context, Reader};
use fusion_runtime::{Heap, Limit};

const SCRATCH_BYTES: usize = 256 << 20;

/// It has a heap of its own, so that the scanner and all workers get the same from a directive,
/// whatever limits the records have.
#[derive(Default)]
pub(in crate::stream) struct Follower {
    pub context: Context,
    scratch: Option<Box<Heap>>,
}

impl Follower {
    pub fn new(context: Context) -> Self {
        Self { context, scratch: None }
    }

    /// Acts on the top-level `value` if it is a directive, and tells whether it is.
    pub fn follow(&mut self, value: &[u8]) -> Result<bool, String> {
        let followed = self.with_scratch(|heap, context| {
            if !context.is_directive(heap, value) {
                return Ok(false);
            }
            let mut reader = Reader::resume(value, 0, mem::take(context));
            let data = reader.next(heap).map_err(|error| error.cause)?;
            *context = reader.into_context();
            Ok(data.is_none())
        });
        followed.unwrap_or_else(|_| Err("it is too large".into()))
    }

    /// Runs `work` with the heap, none of whose values it may return.
    pub fn with_scratch<T>(
        &mut self,
        work: impl FnOnce(&mut Heap, &mut Context) -> T,
    ) -> Result<T, Limit> {
        let new_heap = || Box::new(Heap::new(Default::default(), SCRATCH_BYTES));
        let heap = self.scratch.get_or_insert_with(new_heap);
        // SAFETY: no value outlives the work that made it.
        unsafe { heap.reset() };
        Limit::catch(|| work(heap, &mut self.context))
    }
}
