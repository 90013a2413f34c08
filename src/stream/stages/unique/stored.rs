//! Keys in a file, in the order of their hashes.
//!
//! An entry is a hash, a length and a key. The range of hashes is divided evenly into *pages*,
//! and memory holds where each page starts.

use crate::stream::common::error::StreamError;
use crate::stream::stages::temporary::Temporary;

const WORD: usize = size_of::<u64>();
const HEADER: usize = 2 * WORD;
/// The bytes in an average page, as long as the index has room.
const PAGE: u64 = 512;
/// The bytes that go to or from the file at a time, when all of it does.
const BUFFER: usize = 64 << 10;

/// A hash and its key.
type Entry<'k> = (u64, &'k [u8]);

pub(super) struct Stored {
    file: Temporary,
    /// Where each page starts, and the last one ends.
    index: Vec<u64>,
}

impl Stored {
    /// A file of `entries`, which are in order, with an index of at most `index_size` bytes.
    pub fn of(entries: &[Entry], index_size: usize) -> Result<Self, StreamError> {
        let size = entries.iter().map(|(_, key)| (HEADER + key.len()) as u64).sum();
        let mut writer = Writer::new(size, index_size)?;
        entries.iter().try_for_each(|&entry| writer.push(entry))?;
        writer.finish()
    }

    /// A file of the keys of both.
    pub fn merge(&self, other: &Self, index_size: usize) -> Result<Self, StreamError> {
        let mut writer = Writer::new(self.size() + other.size(), index_size)?;
        let mut readers = [Reader::new(self)?, Reader::new(other)?];
        loop {
            let firsts = readers.iter().zip(0..).filter_map(|(it, side)| Some((it.first()?, side)));
            let Some((entry, side)) = firsts.min_by_key(|&((hash, _), _)| hash) else {
                return writer.finish();
            };
            writer.push(entry)?;
            readers[side].advance()?;
        }
    }

    pub fn size(&self) -> u64 {
        self.index[self.index.len() - 1]
    }

    pub fn contains(&self, hash: u64, key: &[u8], page: &mut Vec<u8>) -> Result<bool, StreamError> {
        let number = super::scale(hash, self.index.len() - 1);
        page.resize((self.index[number + 1] - self.index[number]) as usize, 0);
        self.file.read(self.index[number], page)?;
        let mut rest = &page[..];
        while let Some(entry) = first_entry(rest) {
            if entry == (hash, key) {
                return Ok(true);
            }
            rest = &rest[HEADER + entry.1.len()..];
        }
        Ok(false)
    }

    pub fn for_each(
        &self,
        mut visit: impl FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<(), StreamError> {
        let mut reader = Reader::new(self)?;
        while let Some((_, key)) = reader.first() {
            visit(key)?;
            reader.advance()?;
        }
        Ok(())
    }
}

/// The entry at the start of `bytes`, if all of it is there.
#[inline]
fn first_entry(bytes: &[u8]) -> Option<Entry<'_>> {
    let (&hash, rest) = bytes.split_first_chunk()?;
    let (&length, rest) = rest.split_first_chunk()?;
    Some((u64::from_ne_bytes(hash), rest.get(..u64::from_ne_bytes(length) as usize)?))
}

struct Writer {
    stored: Stored,
    pages: usize,
    size: u64,
    buffer: Vec<u8>,
}

impl Writer {
    fn new(size: u64, index_size: usize) -> Result<Self, StreamError> {
        let pages = ((size / PAGE) as usize).min(index_size / WORD).max(1);
        let stored = Stored { file: Temporary::create()?, index: Vec::with_capacity(pages + 1) };
        Ok(Self { stored, pages, size: 0, buffer: Vec::new() })
    }

    fn push(&mut self, (hash, key): Entry) -> Result<(), StreamError> {
        self.stored.index.resize(super::scale(hash, self.pages) + 1, self.size);
        self.buffer.extend_from_slice(&hash.to_ne_bytes());
        self.buffer.extend_from_slice(&(key.len() as u64).to_ne_bytes());
        self.buffer.extend_from_slice(key);
        self.size += (HEADER + key.len()) as u64;
        if self.buffer.len() >= BUFFER {
            self.stored.file.append(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Stored, StreamError> {
        self.stored.file.append(&self.buffer)?;
        self.stored.index.resize(self.pages + 1, self.size);
        Ok(self.stored)
    }
}

struct Reader<'s> {
    stored: &'s Stored,
    /// How much of the file has been read.
    offset: u64,
    buffer: Vec<u8>,
    /// Where in the buffer the first entry is.
    start: usize,
}

impl<'s> Reader<'s> {
    fn new(stored: &'s Stored) -> Result<Self, StreamError> {
        let mut reader = Self { stored, offset: 0, buffer: Vec::new(), start: 0 };
        reader.advance().map(|()| reader)
    }

    fn first(&self) -> Option<Entry<'_>> {
        first_entry(&self.buffer[self.start..])
    }

    /// Drops the first entry, if there is one, and reads until the next is whole.
    fn advance(&mut self) -> Result<(), StreamError> {
        self.start += self.first().map_or(0, |(_, key)| HEADER + key.len());
        while self.first().is_none() && self.offset < self.stored.size() {
            self.buffer.drain(..std::mem::take(&mut self.start));
            let (kept, more) = (self.buffer.len(), self.stored.size() - self.offset);
            self.buffer.resize(kept + more.min(BUFFER as u64) as usize, 0);
            self.stored.file.read(self.offset, &mut self.buffer[kept..])?;
            self.offset += (self.buffer.len() - kept) as u64;
        }
        Ok(())
    }
}
