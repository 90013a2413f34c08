//! Runs: items in order, in memory or on disk, to be read once from the front.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Block, Item, WORD};
use crate::stream::common::error::StreamError;
use crate::stream::common::system;
use crate::stream::stages::temporary::Temporary;

#[derive(Default)]
pub(super) struct Run(VecDeque<Extent>);

/// Blocks that lie side by side.
pub(super) struct Extent {
    place: Place,
    unread: Range<u64>,
    items: u64,
    largest_block: usize,
}

enum Place {
    Memory(Arc<Vec<u8>>),
    Disk(Arc<Temporary>),
}

impl Run {
    pub fn push(&mut self, extent: Extent) {
        self.0.push_back(extent);
    }

    /// How many items were put into it.
    pub fn len(&self) -> u64 {
        self.0.iter().map(Extent::len).sum()
    }

    pub fn bytes_held(&self) -> usize {
        let held = |extent: &Extent| match &extent.place {
            Place::Memory(buffer) => buffer.len(),
            Place::Disk(_) => 0,
        };
        self.0.iter().map(held).sum()
    }

    /// The memory that it takes to read it.
    pub fn bytes_to_read(&self) -> usize {
        let stored = self.0.iter().filter(|extent| matches!(extent.place, Place::Disk(_)));
        stored.map(|extent| extent.largest_block).max().unwrap_or(0)
    }

    pub fn next_block(&mut self) -> Result<Option<Block>, StreamError> {
        while self.0.pop_front_if(|extent| extent.unread.is_empty()).is_some() {}
        self.0.front_mut().map(Extent::next_block).transpose()
    }
}

impl Extent {
    /// `items`, which are in order, in blocks of about `block_size` bytes.
    pub fn of(mut items: &[Item], block_size: usize) -> Self {
        let size: usize = items.iter().map(|item| WORD + item.0.len()).sum();
        let most_blocks = items.len().min(2 * size / block_size + 1);
        let mut buffer = Vec::new();
        // Only the huge pages matter here. A lack of memory shows when the buffer is filled.
        let _ = system::reserve(&mut buffer, size + most_blocks * 3 * WORD);
        let (count, mut largest_block) = (items.len() as u64, 0);
        while !items.is_empty() {
            let start = buffer.len();
            items = Block::write(&mut buffer, items, block_size);
            largest_block = largest_block.max(buffer.len() - start);
        }
        let unread = 0..buffer.len() as u64;
        Self { place: Place::Memory(Arc::new(buffer)), unread, items: count, largest_block }
    }

    /// Moves it to the end of `file`.
    pub fn store(self, file: Arc<Temporary>) -> Result<Self, StreamError> {
        let Place::Memory(buffer) = &self.place else { return Ok(self) };
        let start = file.append(buffer)?;
        Ok(Self { unread: start..start + buffer.len() as u64, place: Place::Disk(file), ..self })
    }

    pub fn len(&self) -> u64 {
        self.items
    }

    fn next_block(&mut self) -> Result<Block, StreamError> {
        let start = self.unread.start;
        let block = match &self.place {
            Place::Memory(buffer) => Block::at(Arc::clone(buffer), start as usize),
            Place::Disk(file) => {
                let mut buffer = vec![0; WORD];
                file.read(start, &mut buffer)?;
                buffer.resize(Block::length_of(&buffer), 0);
                file.read(start, &mut buffer)?;
                Block::at(Arc::new(buffer), 0)
            }
        };
        self.unread.start += block.size() as u64;
        Ok(block)
    }
}
