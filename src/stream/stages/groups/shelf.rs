//! The groups that do not fit in memory: a hash table whose buckets are in a file.
//!
//! Memory holds where each bucket is, so one read finds a group, and a word of bits for each that
//! spares most new keys even that. A bucket that changes is written anew at the end of the file,
//! and once most of the file is out of date the rest is copied to another.

use std::mem;

use super::Entry;
use crate::stream::common::error::StreamError;
use crate::stream::stages::temporary::Temporary;
use crate::stream::stages::{put_run, take_run};

/// The bytes that go to the file at a time.
const BUFFER: usize = 64 << 10;
/// The bits of a hash below those that choose a bucket have other uses.
const MOST_BUCKETS: usize = 1 << 24;

pub(super) struct Shelf {
    buckets: Vec<Bucket>,
    log: Log,
    /// The bytes of the log that are in use.
    current: u64,
    /// The bucket that was read last.
    page: Vec<u8>,
}

/// Its entries each follow their length.
#[derive(Clone, Copy, Default)]
struct Bucket {
    start: u64,
    length: usize,
    marks: u64,
}

struct Log {
    file: Temporary,
    /// With the buffer.
    length: u64,
    buffer: Vec<u8>,
}

impl Shelf {
    /// An empty shelf that takes about `bytes` of memory.
    pub fn new(bytes: usize) -> Result<Self, StreamError> {
        let buckets = vec![Bucket::default(); (bytes / size_of::<Bucket>()).clamp(1, MOST_BUCKETS)];
        Ok(Self { buckets, log: Log::create()?, current: 0, page: Vec::new() })
    }

    pub fn get(&mut self, hash: u64, identity: &[u8]) -> Result<Option<Entry<'_>>, StreamError> {
        let bucket = self.buckets[self.place_of(hash)];
        if bucket.marks & marks(hash) != marks(hash) {
            return Ok(None);
        }
        self.log.read(bucket, &mut self.page)?;
        Ok(entries(&self.page).map(Entry::read).find(|entry| entry.identity == identity))
    }

    /// Stores `groups`, which are in the order of their hashes, in place of their older entries.
    /// `write` appends the entry of one.
    pub fn put<G>(
        &mut self,
        groups: &[(u64, G)],
        mut write: impl FnMut(&G, &mut Vec<u8>) -> Result<(), StreamError>,
    ) -> Result<(), StreamError> {
        let (mut rest, mut fresh, mut entry) = (groups, Vec::new(), Vec::new());
        while let Some(place) = rest.first().map(|&(hash, _)| self.place_of(hash)) {
            let count = rest.iter().take_while(|&&(hash, _)| self.place_of(hash) == place).count();
            let mut bucket = self.buckets[place];
            fresh.clear();
            for (hash, group) in rest.split_off(..count).unwrap_or_default() {
                bucket.marks |= marks(*hash);
                entry.clear();
                write(group, &mut entry)?;
                put_run(&entry, &mut fresh);
            }
            self.log.read(bucket, &mut self.page)?;
            let newer = fresh.len();
            for older in entries(&self.page) {
                let identity = Entry::read(older).identity;
                if entries(&fresh[..newer]).all(|it| Entry::read(it).identity != identity) {
                    put_run(older, &mut fresh);
                }
            }
            self.current = self.current + fresh.len() as u64 - bucket.length as u64;
            self.buckets[place] = self.log.append(&fresh, bucket.marks)?;
        }
        self.log.flush()?;
        if self.log.length > 4 * self.current { self.compact() } else { Ok(()) }
    }

    /// Gives `visit` the bytes of every entry.
    pub fn for_each(
        &mut self,
        mut visit: impl FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<(), StreamError> {
        self.buckets.iter().try_for_each(|&bucket| {
            self.log.read(bucket, &mut self.page)?;
            entries(&self.page).try_for_each(&mut visit)
        })
    }

    fn compact(&mut self) -> Result<(), StreamError> {
        let old = mem::replace(&mut self.log, Log::create()?);
        for bucket in &mut self.buckets {
            old.read(*bucket, &mut self.page)?;
            *bucket = self.log.append(&self.page, bucket.marks)?;
        }
        self.log.flush()
    }

    fn place_of(&self, hash: u64) -> usize {
        (((hash >> 32) * self.buckets.len() as u64) >> 32) as usize
    }
}

fn marks(hash: u64) -> u64 {
    (0..3).fold(0, |marks, turn| marks | 1 << (hash >> (6 * turn) & 63))
}

fn entries(mut page: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || take_run(&mut page))
}

impl Log {
    fn create() -> Result<Self, StreamError> {
        Ok(Self { file: Temporary::create()?, length: 0, buffer: Vec::new() })
    }

    /// `bucket` has been flushed.
    fn read(&self, bucket: Bucket, page: &mut Vec<u8>) -> Result<(), StreamError> {
        page.resize(bucket.length, 0);
        self.file.read(bucket.start, page)
    }

    fn append(&mut self, page: &[u8], marks: u64) -> Result<Bucket, StreamError> {
        let bucket = Bucket { start: self.length, length: page.len(), marks };
        self.length += page.len() as u64;
        self.buffer.extend_from_slice(page);
        if self.buffer.len() >= BUFFER {
            self.flush()?;
        }
        Ok(bucket)
    }

    fn flush(&mut self) -> Result<(), StreamError> {
        self.file.append(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}
