//! Merging runs, by cutting across them.
//!
//! Of the blocks at the front of the runs, take the one whose last rank is least: nothing unread
//! comes before that rank. So such blocks are taken until they fill a *segment*, and the other
//! front blocks give up their items as far as the last of those ranks. That takes a few comparisons
//! for each block. The work for each item, which is to sort the segment, can go to any thread.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};
use std::mem;
use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::thread;

use super::block::{self, Block, Item};
use super::run::Run;
use super::{Plan, Progress};
use crate::stream::common::error::StreamError;

/// The items of a sort, a segment at a time.
pub(in crate::stream) struct Merge {
    unopened: Vec<Run>,
    fronts: BinaryHeap<Front>,
    segment_size: usize,
    threads: usize,
    progress: Progress,
}

/// Items that follow those of the segment before. It is not empty, and may go to another thread.
pub(in crate::stream) struct Segment {
    blocks: Vec<Block>,
    /// How many are within the limit.
    wanted: usize,
}

/// A run, and the block of it that is being read.
struct Front {
    block: Block,
    rest: Run,
}

impl Merge {
    pub(super) fn new(runs: Vec<Run>, plan: Plan, segment_size: usize) -> Self {
        let total = runs.iter().map(Run::len).sum::<u64>().min(plan.limit.unwrap_or(u64::MAX));
        let (fronts, progress) = (BinaryHeap::new(), Progress { done: 0, total });
        Self { unopened: runs, fronts, segment_size, threads: plan.threads, progress }
    }

    /// How many items have been given out in segments.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    pub fn next_segment(&mut self) -> Result<Option<Segment>, StreamError> {
        let remaining = self.progress.total - self.progress.done;
        if remaining == 0 {
            return Ok(None);
        }
        mem::take(&mut self.unopened).into_iter().try_for_each(|run| self.advance(run))?;

        let (mut blocks, mut size, mut bound) = (Vec::new(), 0, Vec::new());
        while (size < self.segment_size || blocks.is_empty())
            && let Some(Front { block, rest }) = self.fronts.pop()
        {
            self.advance(rest)?;
            block.last_rank().clone_into(&mut bound);
            size += block.size();
            blocks.extend((block.len() > 0).then_some(block));
        }
        let mut fronts = mem::take(&mut self.fronts).into_vec();
        blocks.extend(fronts.iter_mut().map(|front| front.block.take_through(&bound)));
        self.fronts = fronts.into();

        let wanted = remaining.min(blocks.iter().map(|block| block.len() as u64).sum());
        self.progress.done += wanted;
        Ok(Some(Segment { blocks, wanted: wanted as usize }))
    }

    /// Calls `prepare` with the items of each segment, on several threads at once. What that gives
    /// goes to `consume`, in order and on this thread, until it fails or breaks off.
    pub fn for_each<T: Send>(
        mut self,
        prepare: impl Fn(&[Item]) -> T + Sync,
        mut consume: impl FnMut(T) -> Result<ControlFlow<()>, StreamError>,
    ) -> Result<ControlFlow<()>, StreamError> {
        thread::scope(|scope| {
            let mut preparing = VecDeque::new();
            loop {
                while preparing.len() <= self.threads
                    && let Some(segment) = self.next_segment()?
                {
                    let prepare = &prepare;
                    let started = thread::Builder::new()
                        .spawn_scoped(scope, move || prepare(&segment.items()))
                        .map_err(|cause| StreamError::write("the sorted results", cause));
                    preparing.push_back(started?);
                }
                let Some(first) = preparing.pop_front() else {
                    return Ok(ControlFlow::Continue(()));
                };
                if consume(first.join().unwrap_or_else(|panic| resume_unwind(panic)))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        })
    }

    fn advance(&mut self, mut run: Run) -> Result<(), StreamError> {
        self.fronts.extend(run.next_block()?.map(|block| Front { block, rest: run }));
        Ok(())
    }
}

impl Segment {
    /// Sorts its items, which is most of the work of a merge.
    pub fn items(&self) -> Vec<Item<'_>> {
        let mut items = Vec::with_capacity(self.blocks.iter().map(Block::len).sum());
        self.blocks.iter().for_each(|block| items.extend(block.items()));
        let mut items = block::sorted(&items);
        items.truncate(self.wanted);
        items
    }
}

/// The greatest front is the one whose block ends first.
impl Ord for Front {
    fn cmp(&self, other: &Self) -> Ordering {
        other.block.last_rank().cmp(self.block.last_rank())
    }
}

impl PartialOrd for Front {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Front {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Front {}
