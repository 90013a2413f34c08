//! The values that the compiler makes. They last as long as their module.

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use fusion_runtime::{Error, Heap, Limit, Pool, Shapes, Value};

use super::Site;

/// Folding gives up on a computation that needs more memory, stack or time than this.
const FOLDING_BYTES: usize = 256 << 10;
const FOLDING_STACK: usize = 1 << 20;
const FOLDING_TIME: Duration = Duration::from_millis(5);
/// Once folding has taken this long in all, it does only what is certain to be quick.
const ALL_FOLDING_TIME: Duration = Duration::from_millis(25);
/// More than a value or member takes in any representation.
const BYTES_PER_PART: usize = 128;

pub struct Constants {
    pub shapes: Arc<Shapes>,
    pool: Pool,
    /// Equal strings are one operand.
    strings: HashMap<&'static str, Value>,
    /// Where values are built before they are kept. It is empty between uses.
    scratch: Heap,
    time_spent: Duration,
}

impl Constants {
    pub fn new() -> Self {
        let shapes = Arc::<Shapes>::default();
        let scratch = Heap::new(Arc::clone(&shapes), FOLDING_BYTES);
        Self {
            shapes,
            pool: Pool::default(),
            strings: HashMap::default(),
            scratch,
            time_spent: Duration::ZERO,
        }
    }

    pub fn string(&mut self, text: &str) -> Value {
        self.strings.get(text).copied().unwrap_or_else(|| {
            let value = self.pool.string(text);
            self.strings.extend(value.as_str().map(|kept| (kept, value)));
            value
        })
    }

    /// The error value with the payload `{"kind": kind, …members}`.
    pub fn error(
        &mut self,
        kind: &'static str,
        members: &[(&'static str, Value)],
        site: Site,
    ) -> Value {
        self.build(members.len(), |heap| {
            let error = Error::structured(heap, kind, members);
            heap.raise(error.payload, site.0)
        })
    }

    /// Keeps the value that `make` builds out of at most `parts` constants.
    pub fn build(&mut self, parts: usize, make: impl FnOnce(&mut Heap) -> Value) -> Value {
        let bytes = (parts + 8) * BYTES_PER_PART;
        let mut larger = (bytes > FOLDING_BYTES).then(|| Heap::new(self.shapes.clone(), bytes));
        let heap = larger.as_mut().unwrap_or(&mut self.scratch);
        let value = make(heap);
        let kept = self.pool.keep(heap, value);
        // SAFETY: only the copy in the pool leaves this function.
        unsafe { heap.reset() };
        kept
    }

    /// Keeps the value that `compute` gives, unless that turns out to be costly.
    pub fn fold(&mut self, compute: impl FnOnce(&mut Heap) -> Value) -> Option<Value> {
        let (heap, start) = (&mut self.scratch, Instant::now());
        let stack_pointer = &raw const heap as usize;
        heap.set_stack(stack_pointer.saturating_sub(FOLDING_STACK), FOLDING_STACK);
        heap.set_timeout(Some(FOLDING_TIME));
        let kept = Limit::catch(|| {
            let value = compute(heap);
            self.pool.keep(heap, value)
        });
        heap.set_stack(0, 0);
        heap.set_timeout(None);
        // SAFETY: only the copy in the pool leaves this function.
        unsafe { heap.reset() };
        self.time_spent += start.elapsed();
        kept.ok()
    }

    pub fn has_time_to_spare(&self) -> bool {
        self.time_spent < ALL_FOLDING_TIME
    }

    /// Keeps a value that a program computed in `heap`.
    pub fn keep(&mut self, heap: &Heap, value: Value) -> Value {
        self.pool.keep(heap, value)
    }

    /// The same, but the memory limit strikes if the copy takes more than `bytes`.
    pub fn keep_within(&mut self, heap: &Heap, value: Value, bytes: usize) -> Value {
        self.pool.keep_within(heap, value, bytes)
    }
}
