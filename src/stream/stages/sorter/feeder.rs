//! One worker's part of a sort: from items to runs.

use std::io;
use std::mem;
use std::sync::Arc;

use fusion_runtime::key::SORTING_BYTES;

use super::Sorter;
use super::block::{self, Item, LARGEST_ITEM};
use super::run::{Extent, Run};
use crate::stream::common::error::StreamError;

pub(in crate::stream) struct Feeder {
    sorter: Arc<Sorter>,
    /// The items that are not sorted yet, and where each of them ends.
    chunk: Vec<u8>,
    ends: Vec<usize>,
    held: Vec<Run>,
    /// How many items there are in `chunk` and `held`.
    count: u64,
    /// At this count, those beyond the limit are dropped.
    most: u64,
    /// The key and sequence of an item that has as many before it as the limit allows.
    cutoff: Option<(Vec<u8>, u64)>,
}

impl Feeder {
    pub(super) fn new(sorter: Arc<Sorter>) -> Self {
        const SLACK: u64 = 256;
        let most = sorter.plan.limit.unwrap_or(u64::MAX).saturating_mul(2).saturating_add(SLACK);
        let (chunk, ends, held) = Default::default();
        Self { sorter, chunk, ends, held, count: 0, most, cutoff: None }
    }

    /// Whether such an item may still be within the limit. If not, it need not be pushed.
    #[inline]
    pub fn admits(&self, key: &[u8], sequence: u64) -> bool {
        self.cutoff.as_ref().is_none_or(|(last_key, last_sequence)| {
            let by_key = key.cmp(last_key);
            let by_key = if self.sorter.plan.is_descending { by_key.reverse() } else { by_key };
            by_key.then(sequence.cmp(last_sequence)).is_le()
        })
    }

    /// Adds an item. No key may be the start of a longer one, which holds for those of
    /// [`fusion_runtime::key`]. Items with the same key and sequence come in any order.
    #[inline]
    pub fn push(&mut self, key: &[u8], sequence: u64, payload: &[u8]) -> Result<(), StreamError> {
        /// What sorting an item takes beside its bytes.
        const OVERHEAD: usize = size_of::<usize>() + 2 * size_of::<Item>() + SORTING_BYTES;
        if key.len() + payload.len() > LARGEST_ITEM {
            let cause = io::Error::other("one of them takes 4 GB or more, with its key");
            return Err(StreamError::write("the sorted results", cause));
        }
        Item::write(&mut self.chunk, (key, sequence), payload, self.sorter.plan.is_descending);
        self.ends.push(self.chunk.len());
        self.count += 1;
        let Sorter { sizes, .. } = &*self.sorter;
        let is_full =
            self.chunk.len() >= sizes.chunk || self.ends.len() * OVERHEAD > sizes.held / 4;
        if is_full || self.count >= self.most { self.make_room() } else { Ok(()) }
    }

    /// Hands its items to the sorter.
    pub fn close(mut self) {
        self.sort_chunk();
        self.sorter.runs.lock().append(&mut self.held);
    }

    fn make_room(&mut self) -> Result<(), StreamError> {
        self.sort_chunk();
        if self.held.iter().map(Run::bytes_held).sum::<usize>() > self.sorter.sizes.held {
            let file = self.sorter.file()?;
            let run = self.merge_held(|extent| extent.store(Arc::clone(&file)))?;
            self.sorter.runs.lock().push(run);
            self.count = 0;
        } else if self.count >= self.most {
            let run = self.merge_held(Ok)?;
            self.count = run.len();
            self.held.push(run);
        }
        Ok(())
    }

    fn sort_chunk(&mut self) {
        let mut start = 0;
        let item = |end| Item(&self.chunk[mem::replace(&mut start, end)..end]);
        let items: Vec<_> = self.ends.drain(..).map(item).collect();
        let mut run = Run::default();
        run.push(Extent::of(&block::sorted(&items), self.sorter.sizes.block));
        self.held.push(run);
        self.chunk.clear();
    }

    /// Makes one run of those in memory, up to the limit, and has `place` put its parts.
    fn merge_held(
        &mut self,
        place: impl Fn(Extent) -> Result<Extent, StreamError>,
    ) -> Result<Run, StreamError> {
        let mut merge = self.sorter.merge(mem::take(&mut self.held));
        let mut run = Run::default();
        while let Some(segment) = merge.next_segment()? {
            let items = segment.items();
            run.push(place(Extent::of(&items, self.sorter.sizes.block))?);
            if let Some(last) = items.last()
                && Some(merge.progress().done) == self.sorter.plan.limit
                && let (key, sequence) = (self.key_as_pushed(*last), last.sequence())
                && self.admits(&key, sequence)
            {
                self.cutoff = Some((key, sequence));
            }
        }
        Ok(run)
    }

    fn key_as_pushed(&self, item: Item) -> Vec<u8> {
        let is_inverted = self.sorter.plan.is_descending;
        item.key().iter().map(|&byte| if is_inverted { !byte } else { byte }).collect()
    }
}
