//! Telling a fold whose state has filled the memory from a record that asks for too much.
//!
//! Either way a record runs out of memory. But a full state fails record after record, each at the
//! price of a collection, and the result would lack them all.

use fusion_runtime::Heap;

/// This many failures end the run, if each follows the last within `NEAR` records.
const PATIENCE: u32 = 8;
const NEAR: u64 = 1000;
/// A state needs several times its size to grow, so it may be stuck at this part of the memory.
const LARGE_SHARE: usize = 8;

#[derive(Default)]
pub(super) struct Pressure {
    failures: u32,
    /// The number of the record that failed last.
    last: u64,
}

impl Pressure {
    /// Notes that the record of this `number` and `length` ran out of memory, and tells whether
    /// going on is in vain. `heap` holds the state and nothing else.
    pub fn is_hopeless(&mut self, heap: &Heap, number: u64, length: usize) -> bool {
        let state = heap.used();
        if state < (state + heap.room()) / LARGE_SHARE || length > state / LARGE_SHARE {
            return false;
        }
        self.failures = if number - self.last <= NEAR { self.failures + 1 } else { 1 };
        self.last = number;
        self.failures >= PATIENCE
    }
}
