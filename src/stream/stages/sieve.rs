//! Catching most duplicates on the workers, so that few keys have to wait for the one set of them.
//!
//! A worker takes its blocks in order, so a key that it has had before is a duplicate whatever the
//! others have had. The sieve is a cache of short keys. One that it forgets only costs time.

use std::hint::black_box;

use super::{HEAD, head_of};
use crate::stream::output::index::Index;

const LARGEST: usize = 2 << 20;
/// Fewer keys than this at a time are not worth the memory.
const FEW: usize = 16;

pub(in crate::stream) struct Sieve {
    /// Made when it is first needed.
    sets: Vec<Set>,
    count: usize,
    /// Those of the keys at hand, with their sets.
    heads: Vec<Option<([u64; 2], usize)>>,
}

/// The heads that have come to one line of the cache, latest first. No identity is all zeros.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Set([[u64; 2]; 4]);

impl Sieve {
    /// A sieve that takes at most `budget` bytes.
    pub fn new(budget: usize) -> Self {
        let count = (budget.min(LARGEST) / size_of::<Set>()).max(1);
        Self { sets: Vec::new(), count, heads: Vec::new() }
    }

    /// Marks the entries whose identity is sure to have come before.
    pub fn sift(&mut self, index: &mut Index) {
        let identities = index.iter().map(|(_, _, keys)| keys.identity);
        self.heads.clear();
        self.heads.extend(identities.map(|identity| {
            let head = head_of(identity);
            (identity.len() <= HEAD).then(|| (head, place_of(head, self.count)))
        }));
        if self.heads.len() > FEW {
            self.sets.resize(self.count, Set::default());
        }
        // The processor waits for all of their lines at once.
        let sets = self.heads.iter().flatten().filter_map(|&(_, place)| self.sets.get(place));
        black_box(sets.fold(0, |any, set| any ^ set.0[0][0]));
        for (entry, head) in index.entries.iter_mut().zip(&self.heads) {
            let had =
                |(head, place)| self.sets.get_mut(place).is_some_and(|set: &mut Set| set.had(head));
            entry.is_duplicate = head.is_some_and(had);
        }
    }
}

impl Set {
    /// Whether it has `head`, which it has afterwards.
    #[inline]
    fn had(&mut self, head: [u64; 2]) -> bool {
        let had = self.0.iter().fold(false, |had, known| had | (*known == head));
        if !had {
            self.0 = [head, self.0[0], self.0[1], self.0[2]];
        }
        had
    }
}

#[inline]
fn place_of([first, rest]: [u64; 2], count: usize) -> usize {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (first ^ rest.rotate_left(29)).wrapping_mul(GOLDEN);
    let mixed = (mixed ^ mixed >> 32).wrapping_mul(GOLDEN);
    (((mixed >> 32) * count as u64) >> 32) as usize
}
