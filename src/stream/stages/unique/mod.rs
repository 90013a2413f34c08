//! The set of keys that have been seen, in bounded memory.
//!
//! The latest keys are in a hash table. When that is full they go to a file, in the order of their
//! hashes, where one read finds a key. Files of like size are merged, so there are few of them.
//! A Bloom filter over all the files spares most new keys any read.

mod filter;
mod recent;
mod stored;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::LazyLock;

use foldhash::quality::RandomState;

use crate::stream::common::error::StreamError;
use filter::Filter;
use recent::Recent;
use stored::Stored;

/// What [`Seen::insert`] needs to know of `key`. It is the same on every thread, but not in the
/// next run.
#[inline]
pub(in crate::stream) fn hash(key: &[u8]) -> u64 {
    static STATE: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    STATE.hash_one(key)
}

pub(in crate::stream) struct Seen {
    budget: usize,
    recent: Recent,
    /// The oldest and largest first.
    files: Vec<Stored>,
    /// Made with the first file.
    filter: Option<Filter>,
    /// Where a part of a file is read to.
    page: Vec<u8>,
}

impl Seen {
    /// An empty set that takes about `budget` bytes of memory at most.
    pub fn new(budget: usize) -> Self {
        let (recent, files, page) = Default::default();
        Self { budget: budget.max(4 << 10), recent, files, filter: None, page }
    }

    /// Adds `key`, whose [`hash`] is given, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, hash: u64, key: &[u8]) -> Result<bool, StreamError> {
        if self.recent.contains(hash, key) {
            return Ok(false);
        }
        let is_new = !self.is_stored(hash, key)?;
        if is_new {
            self.recent.add(hash, key);
            if self.recent.size() > self.budget / 8 * 5 {
                self.spill()?;
            }
        }
        Ok(is_new)
    }

    /// Gives `visit` every key once, in no particular order. That is how a checkpoint saves the
    /// set, and it restores one by inserting them.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<(), StreamError> {
        self.files.iter().try_for_each(|file| file.for_each(&mut visit))?;
        self.recent.keys().try_for_each(|(_, key)| visit(key))
    }

    #[inline]
    fn is_stored(&mut self, hash: u64, key: &[u8]) -> Result<bool, StreamError> {
        if self.filter.as_ref().is_some_and(|filter| filter.may_contain(hash)) {
            for file in &self.files {
                if file.contains(hash, key, &mut self.page)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    #[cold]
    fn spill(&mut self) -> Result<(), StreamError> {
        let index_size = self.budget / 32;
        let filter = self.filter.get_or_insert_with(|| Filter::new(self.budget / 4));
        let mut keys: Vec<_> = self.recent.keys().collect();
        keys.sort_unstable_by_key(|&(hash, _)| hash);
        keys.iter().for_each(|&(hash, _)| filter.add(hash));
        let mut file = Stored::of(&keys, index_size)?;
        self.recent.clear();
        while let Some(older) = self.files.pop_if(|older| older.size() < 2 * file.size()) {
            file = older.merge(&file, index_size)?;
        }
        self.files.push(file);
        Ok(())
    }
}

/// Which of `parts` equal parts of all hashes holds `hash`.
#[inline]
fn scale(hash: u64, parts: usize) -> usize {
    ((u128::from(hash) * parts as u128) >> u64::BITS) as usize
}
