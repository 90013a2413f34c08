//! A set of small integers, for the collector's marks.

use std::ops::Range;

const BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub(super) struct Bitmap {
    words: Vec<u64>,
    /// The number of members before each word, once [`Bitmap::count`] has run.
    before: Vec<usize>,
}

impl Bitmap {
    /// Empties the set and makes room for `0..=size`.
    pub fn clear(&mut self, size: usize) {
        self.words.clear();
        self.words.resize(size / BITS + 1, 0);
    }

    /// Adds `range`, and calls `added` with each member that is new.
    #[inline]
    pub fn insert_new(&mut self, range: Range<usize>, mut added: impl FnMut(usize)) {
        for (index, mask) in masks(range) {
            let fresh = mask & !self.words[index];
            self.words[index] |= mask;
            match fresh {
                u64::MAX => (0..BITS).for_each(|bit| added(index * BITS + bit)),
                _ => ones(fresh).for_each(|bit| added(index * BITS + bit)),
            }
        }
    }

    #[inline]
    pub fn insert(&mut self, range: Range<usize>) {
        masks(range).for_each(|(index, mask)| self.words[index] |= mask);
    }

    #[inline]
    pub fn contains(&self, position: usize) -> bool {
        self.words[position / BITS] >> (position % BITS) & 1 != 0
    }

    /// Returns the number of members, and prepares [`Bitmap::rank`].
    pub fn count(&mut self) -> usize {
        let mut total = 0;
        self.before.clear();
        for word in &self.words {
            self.before.push(total);
            total += word.count_ones() as usize;
        }
        total
    }

    /// The number of members below `position`.
    #[inline]
    pub fn rank(&self, position: usize) -> usize {
        let below = self.words[position / BITS] & !(u64::MAX << (position % BITS));
        self.before[position / BITS] + below.count_ones() as usize
    }

    /// The maximal ranges of consecutive members, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let mut position = 0;
        std::iter::from_fn(move || {
            let start = self.find(position, 0)?;
            position = self.find(start, u64::MAX).unwrap_or(self.words.len() * BITS);
            Some(start..position)
        })
    }

    /// The first position from `start` on whose bit differs from those of `skipped`.
    fn find(&self, start: usize, skipped: u64) -> Option<usize> {
        let mut index = start / BITS;
        let mut word = (self.words.get(index)? ^ skipped) & u64::MAX << (start % BITS);
        while word == 0 {
            index += 1;
            word = self.words.get(index)? ^ skipped;
        }
        Some(index * BITS + word.trailing_zeros() as usize)
    }
}

/// The words that `range` touches, each with the bits that it covers there.
#[inline]
fn masks(Range { mut start, end }: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    std::iter::from_fn(move || {
        (start < end).then(|| {
            let (index, offset) = (start / BITS, start % BITS);
            let width = (end - start).min(BITS - offset);
            start += width;
            (index, u64::MAX >> (BITS - width) << offset)
        })
    })
}

#[inline]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            bit
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_vector_of_flags() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let size = random.usize(1..400);
            let (mut bitmap, mut flags) = (Bitmap::default(), vec![false; size]);
            bitmap.clear(size);
            for _ in 0..random.usize(..6) {
                let start = random.usize(..size);
                let range = start..random.usize(start..=size);
                let mut added = Vec::new();
                bitmap.insert_new(range.clone(), |member| added.push(member));
                assert_eq!(added, range.clone().filter(|&at| !flags[at]).collect::<Vec<_>>());
                flags[range].fill(true);
            }
            let members: Vec<_> = (0..size).filter(|&at| flags[at]).collect();
            assert_eq!(bitmap.count(), members.len());
            assert_eq!(bitmap.runs().flatten().collect::<Vec<_>>(), members);
            assert!(members.iter().enumerate().all(|(rank, &at)| bitmap.rank(at) == rank));
        }
    }
}
