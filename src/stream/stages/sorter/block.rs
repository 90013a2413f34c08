//! How items are laid out, the same in memory and on disk.
//!
//! ```text
//! item    the length of its rank │ key │ sequence │ payload
//! block   its length │ the number of items │ where each starts, and the last ends │ the items
//! ```
//!
//! Each number is a [`Word`], but for the sequence, which is eight bytes with the highest first.

use std::ops::Range;
use std::sync::Arc;

type Word = u32;

pub(super) const WORD: usize = size_of::<Word>();
const SEQUENCE: usize = size_of::<u64>();

/// The most bytes of key and payload in one item. It leaves room for the rest of a chunk.
pub(super) const LARGEST_ITEM: usize = Word::MAX as usize - (16 << 20);

#[derive(Clone, Copy)]
pub(in crate::stream) struct Item<'b>(pub(super) &'b [u8]);

impl<'b> Item<'b> {
    #[inline]
    pub(super) fn write(
        out: &mut Vec<u8>,
        (key, sequence): (&[u8], u64),
        payload: &[u8],
        is_descending: bool,
    ) {
        write_word(out, key.len() + SEQUENCE);
        match is_descending {
            true => out.extend(key.iter().map(|byte| !byte)),
            false => out.extend_from_slice(key),
        }
        out.extend_from_slice(&sequence.to_be_bytes());
        out.extend_from_slice(payload);
    }

    /// In a descending sort, its bytes are inverted.
    #[inline]
    pub fn key(self) -> &'b [u8] {
        &self.rank()[..self.rank().len() - SEQUENCE]
    }

    #[inline]
    pub fn sequence(self) -> u64 {
        self.rank().last_chunk().map_or(0, |&bytes| u64::from_be_bytes(bytes))
    }

    #[inline]
    pub fn payload(self) -> &'b [u8] {
        &self.0[WORD + word(self.0, 0)..]
    }

    #[inline]
    pub(super) fn rank(self) -> &'b [u8] {
        &self.0[WORD..WORD + word(self.0, 0)]
    }
}

/// Some neighbouring items of a block, in order.
#[derive(Clone)]
pub(super) struct Block {
    buffer: Arc<Vec<u8>>,
    start: usize,
    items: Range<usize>,
}

impl Block {
    /// Appends a block of as many `items` as make up `size` bytes, and returns the others.
    pub fn write<'i, 'b>(out: &mut Vec<u8>, items: &'i [Item<'b>], size: usize) -> &'i [Item<'b>] {
        let (mut count, mut length) = (0, 3 * WORD);
        while count < items.len() && (count == 0 || length < size) {
            length += WORD + items[count].0.len();
            count += 1;
        }
        let (items, others) = items.split_at(count);
        let mut offset = (3 + count) * WORD;
        [length, count, offset].into_iter().for_each(|word| write_word(out, word));
        for item in items {
            offset += item.0.len();
            write_word(out, offset);
        }
        items.iter().for_each(|item| out.extend_from_slice(item.0));
        others
    }

    /// The length of the block whose first word is at the start of `bytes`.
    pub fn length_of(bytes: &[u8]) -> usize {
        word(bytes, 0)
    }

    /// All of the block that was written at `start`.
    pub fn at(buffer: Arc<Vec<u8>>, start: usize) -> Self {
        Self { items: 0..word(&buffer[start..], 1), buffer, start }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The bytes of the whole block.
    pub fn size(&self) -> usize {
        Self::length_of(&self.buffer[self.start..])
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let bytes = &self.buffer[self.start..];
        self.items.clone().map(|index| item(bytes, index))
    }

    /// The greatest rank in the whole block.
    pub fn last_rank(&self) -> &[u8] {
        item(&self.buffer[self.start..], self.items.end - 1).rank()
    }

    /// Takes away the items whose rank is at most `bound`.
    pub fn take_through(&mut self, bound: &[u8]) -> Self {
        let Range { start: mut low, end: mut high } = self.items;
        while low < high {
            let middle = low.midpoint(high);
            match item(&self.buffer[self.start..], middle).rank() <= bound {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        let first = std::mem::replace(&mut self.items.start, low);
        Self { items: first..low, ..self.clone() }
    }
}

#[inline]
fn item(block: &[u8], index: usize) -> Item<'_> {
    Item(&block[word(block, 2 + index)..word(block, 3 + index)])
}

#[inline]
fn word(bytes: &[u8], index: usize) -> usize {
    Word::from_ne_bytes(bytes.as_chunks().0[index]) as usize
}

#[inline]
fn write_word(out: &mut Vec<u8>, word: usize) {
    out.extend_from_slice(&(word as Word).to_ne_bytes());
}

/// `items` in the order of their ranks.
pub(super) fn sorted<'b>(items: &[Item<'b>]) -> Vec<Item<'b>> {
    let positions =
        fusion_runtime::key::sorted_positions(items.len() as u32, |at| items[at].rank(), || ());
    positions.map(|position| items[position]).collect()
}
