//! Sorting more than fits in memory, on all cores.
//!
//! ```text
//!          each worker by itself                    │   all cores
//! items ─→ a chunk ─→ runs in memory ─→ runs on disk ─→ segments, in order
//!          feeder.rs  run.rs                            merge.rs
//! ```
//!
//! An item is a key, a sequence number and a payload. The first two are stored side by side as its
//! *rank*, with the key inverted for a descending order, so all that is ever compared is bytes.
//! A worker sorts a chunk of items while it is still in the cache. Once its runs outgrow its share
//! of the memory, it merges them into one on disk.

mod block;
mod feeder;
mod merge;
mod run;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::sync::Arc;

use parking_lot::Mutex;

pub(in crate::stream) use block::Item;
pub(in crate::stream) use feeder::Feeder;
pub(in crate::stream) use merge::Merge;

use super::temporary::Temporary;
use crate::stream::common::error::StreamError;
use run::{Extent, Run};

/// What is asked of a sort.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Plan {
    /// Whether greater keys come first. Equal keys are in the order of their sequence either way.
    pub is_descending: bool,
    /// How many of the first items are wanted. Each feeder holds about twice as many.
    pub limit: Option<u64>,
    /// The bytes of memory for all feeders together, and later for the merge.
    pub budget: usize,
    /// How many feeders there are at a time, and how many threads merge.
    pub threads: usize,
}

/// One sort: [feed](Self::feeder) it from any number of threads, and then [finish](Self::finish).
pub(in crate::stream) struct Sorter {
    plan: Plan,
    sizes: Sizes,
    /// Those that the feeders have handed in.
    runs: Mutex<Vec<Run>>,
    /// The file that runs are being written to, once there is one.
    file: Mutex<Option<Arc<Temporary>>>,
}

/// How far a merge has come, in items.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Progress {
    pub done: u64,
    pub total: u64,
}

/// How the budget is divided, in bytes.
#[derive(Clone, Copy)]
struct Sizes {
    /// What a feeder sorts at a time.
    chunk: usize,
    /// The runs that a feeder keeps in memory.
    held: usize,
    /// What is read of a run at a time.
    block: usize,
    /// What a thread merges at a time.
    segment: usize,
    /// One block of each run in a merge.
    front: usize,
}

impl Sizes {
    fn of(plan: Plan) -> Self {
        let share = (plan.budget / plan.threads.max(1)).max(4 << 10);
        let segment = (share / 16).min(1 << 20);
        Self {
            chunk: (share / 16).min(4 << 20),
            held: share / 2,
            block: segment / 32,
            segment,
            front: (plan.budget / 8).max(segment),
        }
    }
}

impl Sorter {
    pub fn new(plan: Plan) -> Arc<Self> {
        let (runs, file) = Default::default();
        Arc::new(Self { plan, sizes: Sizes::of(plan), runs, file })
    }

    /// A handle for one thread. What it is fed counts once it has been [closed](Feeder::close).
    pub fn feeder(self: &Arc<Self>) -> Feeder {
        Feeder::new(Arc::clone(self))
    }

    /// The items of all closed feeders, in order.
    ///
    /// If there are more runs than can be read side by side, some are first merged on disk.
    /// `watch` is told how far each such pass has come. If it breaks off, there is no result.
    pub fn finish(
        &self,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Option<Merge>, StreamError> {
        let mut runs = std::mem::take(&mut *self.runs.lock());
        while self.fan_in(&runs) < runs.len() {
            // With a file for each pass, the disk gets back that of the pass before.
            *self.file.lock() = None;
            let mut progress = Progress { done: 0, total: runs.iter().map(Run::len).sum() };
            let mut longer = Vec::new();
            while !runs.is_empty() {
                let merge = self.merge(runs.drain(..self.fan_in(&runs)).collect());
                let mut run = Run::default();
                let store =
                    |items: &[Item]| Extent::of(items, self.sizes.block).store(self.file()?);
                let flow = merge.for_each(store, |extent| {
                    let extent = extent?;
                    progress.done += extent.len();
                    run.push(extent);
                    Ok(watch(progress))
                })?;
                if flow.is_break() {
                    return Ok(None);
                }
                longer.push(run);
            }
            runs = longer;
        }
        *self.file.lock() = None;
        Ok(Some(self.merge(runs)))
    }

    /// How many of the first `runs` one merge can take.
    fn fan_in(&self, runs: &[Run]) -> usize {
        let fronts = runs.iter().scan(0, |front, run| {
            *front += run.bytes_to_read();
            Some(*front)
        });
        fronts.take_while(|&front| front <= self.sizes.front).count().max(2).min(runs.len())
    }

    fn merge(&self, runs: Vec<Run>) -> Merge {
        Merge::new(runs, self.plan, self.sizes.segment)
    }

    fn file(&self) -> Result<Arc<Temporary>, StreamError> {
        let mut file = self.file.lock();
        match &*file {
            Some(file) => Ok(Arc::clone(file)),
            None => Ok(Arc::clone(file.insert(Arc::new(Temporary::create()?)))),
        }
    }
}
