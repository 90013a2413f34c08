//! The part of an input that is in memory.
//!
//! A reader asks for bytes by their offset, and the source is read only when one is missing. So a
//! value is parsed once however it arrives, and nothing is waited for that it does not need.
//! Offsets hold throughout a top-level value; between two of them, what has been passed is dropped.

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::RangeInclusive;

use super::error::{Fault, ReadError};
use crate::Heap;

/// How much is asked of the source at a time. A source that gives little is asked for little.
const READS: RangeInclusive<usize> = 512..=64 << 10;
/// A buffer that a long value has stretched beyond this goes back to the system.
const KEPT: usize = 1 << 20;

pub(super) struct Window<'t> {
    bytes: Cow<'t, [u8]>,
    /// Where more comes from, until it has ended.
    source: Option<Box<dyn Read + Send>>,
    next_read: usize,
    /// What ended the source, if that was not its end.
    failure: Option<io::Error>,
    dropped: Extent,
}

/// The size of a text.
#[derive(Clone, Copy, Default)]
struct Extent {
    bytes: u64,
    line_feeds: u64,
    /// The characters after the last of those.
    columns: u64,
}

impl Extent {
    fn followed_by(self, text: &[u8]) -> Self {
        let (columns, line) = match memchr::memrchr(b'\n', text) {
            Some(feed) => (0, &text[feed + 1..]),
            None => (self.columns, text),
        };
        Self {
            bytes: self.bytes + text.len() as u64,
            line_feeds: self.line_feeds + memchr::memchr_iter(b'\n', text).count() as u64,
            columns: columns + line.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u64,
        }
    }
}

impl<'t> Window<'t> {
    /// An input that consists of `bytes`, and then of what `source` gives.
    pub fn new(bytes: Cow<'t, [u8]>, source: Option<Box<dyn Read + Send>>) -> Self {
        Self { bytes, source, next_read: *READS.start(), failure: None, dropped: Extent::default() }
    }

    /// The bytes that have arrived.
    #[inline(always)]
    pub fn ready(&self) -> &[u8] {
        &self.bytes
    }

    /// The byte at `at`, which is waited for if need be.
    #[inline(always)]
    pub fn get(&mut self, heap: &Heap, at: usize) -> Option<u8> {
        match self.bytes.get(at) {
            Some(&byte) => Some(byte),
            None => self.wait_for(heap, at),
        }
    }

    #[cold]
    #[inline(never)]
    fn wait_for(&mut self, heap: &Heap, at: usize) -> Option<u8> {
        while self.bytes.len() <= at {
            let source = self.source.as_mut()?;
            let (length, buffer) = (self.bytes.len(), self.bytes.to_mut());
            heap.ensure_room(length.saturating_sub(KEPT));
            heap.poll();
            buffer.resize(length + self.next_read, 0);
            let result = source.read(&mut buffer[length..]);
            buffer.truncate(length + result.as_ref().map_or(0, |&count| count));
            match result {
                Ok(0) => self.source = None,
                Ok(count) => self.next_read = (2 * count).clamp(*READS.start(), *READS.end()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.source, self.failure) = (None, Some(error)),
            }
        }
        Some(self.bytes[at])
    }

    /// May drop what lies before `at`. Returns the offset that then stands for `at`.
    #[inline(always)]
    pub fn release(&mut self, at: usize) -> usize {
        if at < *READS.end() || self.source.is_none() {
            return at;
        }
        self.drop_before(at);
        0
    }

    #[cold]
    fn drop_before(&mut self, at: usize) {
        self.dropped = self.dropped.followed_by(&self.bytes[..at]);
        let buffer = self.bytes.to_mut();
        buffer.drain(..at);
        buffer.shrink_to(KEPT);
    }

    /// Why the input seemed to end where it did, if it could not be read.
    #[inline]
    pub fn failure(&self) -> Option<Box<Fault>> {
        let cause = format!("cannot read the input: {}", self.failure.as_ref()?);
        Some(Box::new(Fault { at: self.bytes.len(), cause: cause.into() }))
    }

    #[cold]
    pub fn explain(&self, fault: Fault, is_text: bool) -> ReadError {
        let before = self.dropped.followed_by(&self.bytes[..fault.at.min(self.bytes.len())]);
        ReadError {
            offset: before.bytes,
            position: is_text.then_some((before.line_feeds + 1, before.columns + 1)),
            cause: fault.cause.into(),
        }
    }
}
