//! Telling a fold whose state has filled the memory from a record that asks for too much.
//!
//! Either way a record runs out of memory. But a full state fails record after record, each at the
//! price of a collection, and the result would lack them all.

use super::relay::{Arrival, Visit};
use crate::engine::Failure;

/// This many failures end the run, if each follows the last within `NEAR` records.
const PATIENCE: u32 = 8;
const NEAR: u64 = 1000;
/// A state needs several times its size to grow, so it may be stuck at this part of the memory.
const LARGE_SHARE: usize = 8;

#[derive(Default)]
pub(super) struct Pressure {
    failures: u32,
    /// The records since the last of them.
    since: u64,
}

impl Pressure {
    #[inline]
    pub fn count(&mut self) {
        self.since += 1;
    }

    /// Notes that `arrival` ran out of memory, and ends the run if going on is in vain. The heap
    /// holds the state and nothing else.
    #[cold]
    pub fn weigh(&mut self, visit: &mut Visit, arrival: &Arrival, failure: &Failure) {
        let heap = visit.worker.heap();
        let state = heap.used();
        if state < (state + heap.room()) / LARGE_SHARE || arrival.extent.len() > state / LARGE_SHARE
        {
            return;
        }
        self.failures = if self.since <= NEAR { self.failures + 1 } else { 1 };
        self.since = 0;
        if self.failures >= PATIENCE {
            let message = "the fold's state has filled the memory that --max-memory allows";
            visit.give_up(arrival, failure, Some(message));
        }
    }
}
