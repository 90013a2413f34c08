//! Counting characters, and finding one by its position, without scanning a long text each time.
//!
//! The counts are kept by address, for each boundary between aligned blocks of memory. So they serve
//! every slice of a text, and go on serving one that grows in place.
//!
//! ```text
//! memory   |  block  |  block  |  block  |  block  |
//! text          ├────┼─────────┼─────────┼───┤
//! counts             0        97        201
//! ```

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::{substring, text};
use crate::array::clamp;
use crate::value::layout::ASCII;
use crate::{Heap, Value};

/// Few enough bytes that their characters can be counted in one.
const BLOCK: usize = 128;
/// Up to this many bytes or characters are quicker to scan than to look up.
const SHORT: usize = 4 * BLOCK;

/// The number of characters, in amortised constant time.
#[inline]
pub fn length(heap: &mut Heap, string: Value) -> usize {
    match text(string) {
        text if string.has_flag(ASCII) => text.len(),
        text if text.len() <= SHORT => text.chars().count(),
        text => heap.text_positions.of(text).length(),
    }
}

/// The characters from `start` up to `end`. A negative position counts from the end, and one that
/// is out of range stops there.
pub fn slice(heap: &mut Heap, string: Value, start: i64, end: i64) -> Value {
    let mut offset = |text: &str, position: i64| match position.unsigned_abs() as usize {
        distance if string.has_flag(ASCII) || distance >= text.len() => clamp(text.len(), position),
        distance if distance > SHORT => heap.text_positions.of(text).offset(position),
        distance if position < 0 => text.char_indices().nth_back(distance - 1).map_or(0, |it| it.0),
        distance => text.len() - after(text, distance).len(),
    };
    let whole = text(string);
    let rest = &whole[offset(whole, start)..];
    let length = match start < 0 && end >= 0 {
        true => offset(whole, end).saturating_sub(whole.len() - rest.len()),
        false => offset(rest, if end < 0 { end } else { (end - start).max(0) }),
    };
    substring(string, &rest[..length])
}

/// `text` without its first `count` characters.
#[inline]
fn after(text: &str, count: usize) -> &str {
    let mut characters = text.chars();
    count.checked_sub(1).map(|last| characters.nth(last));
    characters.as_str()
}

/// The counts for each stretch of memory, by the address of its first boundary. No two overlap.
#[derive(Default)]
pub(crate) struct Positions(BTreeMap<usize, Counts>);

/// The characters before each boundary, from any origin.
type Counts = VecDeque<i64>;

/// A text of more than two blocks, with the counts of the boundaries in it.
struct Measured<'t> {
    text: &'t str,
    counts: &'t Counts,
    boundaries: Range<usize>,
    /// The bytes before the first of those.
    lead: usize,
    /// The count that the start of the text would have.
    origin: i64,
}

impl Positions {
    #[inline]
    pub fn clear(&mut self) {
        if !self.0.is_empty() {
            self.0.clear();
        }
    }

    /// Drops the count of each block that lies in `memory`, wholly or in part.
    #[inline]
    pub fn forget(&mut self, memory: Range<usize>) {
        while let Some((&first, counts)) = self.0.range_mut(..memory.end).next_back()
            && end_of(first, counts) > memory.start
        {
            let above = (memory.end - first).div_ceil(BLOCK);
            let below = memory.start.checked_sub(first).map_or(0, |bytes| bytes / BLOCK + 1);
            let rest = (above + 1 < counts.len()).then(|| without_front(counts, above, below));
            counts.truncate(below);
            if counts.len() < 2 {
                self.0.remove(&first);
            }
            self.0.extend(rest.map(|rest| (first + above * BLOCK, rest)));
        }
    }

    fn of<'t>(&'t mut self, text: &'t str) -> Measured<'t> {
        let start = text.as_ptr() as usize;
        let (first, last) = (start.next_multiple_of(BLOCK), (start + text.len()) / BLOCK * BLOCK);
        // Texts that share a whole block lie in one buffer, and so are freed together.
        let nearest = self.0.range(..last).next_back();
        let known = nearest.map(|(&from, counts)| from..end_of(from, counts));
        let mut known = known.filter(|known| known.end > first).unwrap_or(first..first);
        if known.start > first || known.end < last {
            let mut counts = self.0.remove(&known.start).unwrap_or_else(|| [0].into());
            let block_at =
                |address: usize| characters(&text.as_bytes()[address - start..][..BLOCK]);
            for address in (first..known.start).step_by(BLOCK).rev() {
                counts.push_front(counts[0] - block_at(address));
            }
            for address in (known.end..last).step_by(BLOCK) {
                counts.push_back(counts[counts.len() - 1] + block_at(address));
            }
            known.start = known.start.min(first);
            self.forget(known.start..last);
            self.0.insert(known.start, counts);
        }
        let (counts, lead) = (&self.0[&known.start], first - start);
        let boundaries = (first - known.start) / BLOCK..(last - known.start) / BLOCK + 1;
        let origin = counts[boundaries.start] - characters(&text.as_bytes()[..lead]);
        Measured { text, counts, boundaries, lead, origin }
    }
}

impl Measured<'_> {
    fn length(&self) -> usize {
        let (offset, position) = self.boundary(self.boundaries.end - 1);
        position + characters(&self.text.as_bytes()[offset..]) as usize
    }

    /// The offset of a position, which counts from the end if it is negative.
    fn offset(&self, position: i64) -> usize {
        let length = self.length();
        let wanted = clamp(length, position);
        if length == self.text.len() {
            return wanted;
        }
        let next = self.counts.partition_point(|&count| count - self.origin <= wanted as i64);
        let (offset, position) = match next.min(self.boundaries.end) {
            next if next > self.boundaries.start => self.boundary(next - 1),
            _ => (0, 0),
        };
        let rest = &self.text[self.text.ceil_char_boundary(offset)..];
        self.text.len() - after(rest, wanted - position).len()
    }

    /// The bytes, and the characters that start, before a boundary.
    fn boundary(&self, number: usize) -> (usize, usize) {
        let offset = self.lead + (number - self.boundaries.start) * BLOCK;
        (offset, (self.counts[number] - self.origin) as usize)
    }
}

/// The last boundary of the stretch that starts at `first`.
fn end_of(first: usize, counts: &Counts) -> usize {
    first + (counts.len() - 1) * BLOCK
}

/// Takes the counts from `start` on, and leaves the first `kept`, without copying the rest.
fn without_front(counts: &mut Counts, start: usize, kept: usize) -> Counts {
    let front = counts.drain(..start).take(kept).collect();
    std::mem::replace(counts, front)
}

/// The characters that start within a block or a part of one.
#[inline]
fn characters(bytes: &[u8]) -> i64 {
    let is_continuation = |byte: u8| byte & 0xC0 == 0x80;
    bytes.iter().map(|&byte| u8::from(!is_continuation(byte))).sum::<u8>().into()
}
