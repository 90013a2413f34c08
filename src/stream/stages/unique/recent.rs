//! The keys that are in memory.

use std::ops::Range;

use hashbrown::HashTable;

#[derive(Default)]
pub(super) struct Recent {
    /// The hash of each key, and where it is in `bytes`.
    table: HashTable<(u64, Range<usize>)>,
    bytes: Vec<u8>,
}

impl Recent {
    #[inline]
    pub fn contains(&self, hash: u64, key: &[u8]) -> bool {
        let is_same =
            |(known, at): &(u64, Range<_>)| *known == hash && self.bytes[at.clone()] == *key;
        self.table.find(hash, is_same).is_some()
    }

    /// `key` is not there yet.
    #[inline]
    pub fn add(&mut self, hash: u64, key: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(key);
        self.table.insert_unique(hash, (hash, start..self.bytes.len()), |&(hash, _)| hash);
    }

    /// The most memory that it takes, as its table grows or its keys are sorted.
    #[inline]
    pub fn size(&self) -> usize {
        const PER_KEY: usize = 84;
        self.bytes.len() + self.table.len() * PER_KEY
    }

    /// Each with its hash.
    pub fn keys(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.table.iter().map(|(hash, at)| (*hash, &self.bytes[at.clone()]))
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.bytes.clear();
    }
}
