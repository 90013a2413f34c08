//! Compression in independent frames of a fixed size.
//!
//! Both formats allow a file to be a series of frames. Cutting at fixed offsets lets frames be
//! compressed side by side, lets a checkpoint go on after any of them, and keeps the bytes the
//! same however the results arrived.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::mem;
use std::panic::resume_unwind;
use std::thread::{self, JoinHandle};

use flate2::write::GzEncoder;

use crate::stream::common::codec::Codec;

const FRAME: usize = 1 << 20;

pub(super) struct Frames {
    codec: Codec,
    threads: usize,
    /// The start of the next frame.
    pending: Vec<u8>,
    compressing: VecDeque<JoinHandle<io::Result<Vec<u8>>>>,
}

impl Frames {
    pub fn new(codec: Codec, threads: usize) -> Self {
        Self { codec, threads, pending: Vec::new(), compressing: VecDeque::new() }
    }

    /// Takes `bytes`, and gives `emit` the frames that are ready, in order.
    pub fn push(
        &mut self,
        mut bytes: &[u8],
        mut emit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        while let Some((part, rest)) = bytes.split_at_checked(FRAME - self.pending.len()) {
            self.pending.extend_from_slice(part);
            bytes = rest;
            let (codec, frame) =
                (self.codec, mem::replace(&mut self.pending, Vec::with_capacity(FRAME)));
            self.compressing
                .push_back(thread::Builder::new().spawn(move || compress(codec, &frame))?);
            self.drain_to(self.threads, &mut emit)?;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    /// Emits every whole frame, and returns what is left over.
    pub fn settle(&mut self, mut emit: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<&[u8]> {
        self.drain_to(0, &mut emit)?;
        Ok(&self.pending)
    }

    /// Emits the rest. A file with no frame at all would not be valid.
    pub fn finish(
        mut self,
        has_emitted_nothing: bool,
        mut emit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let is_needed =
            !self.pending.is_empty() || has_emitted_nothing && self.compressing.is_empty();
        let last = is_needed.then(|| compress(self.codec, &self.pending)).transpose()?;
        self.drain_to(0, &mut emit)?;
        last.map_or(Ok(()), |frame| emit(&frame))
    }

    fn drain_to(
        &mut self,
        most: usize,
        emit: &mut impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let excess = self.compressing.len().saturating_sub(most);
        self.compressing
            .drain(..excess)
            .try_for_each(|frame| emit(&frame.join().unwrap_or_else(|panic| resume_unwind(panic))?))
    }
}

fn compress(codec: Codec, bytes: &[u8]) -> io::Result<Vec<u8>> {
    match codec {
        Codec::Gzip => {
            let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
            encoder.write_all(bytes)?;
            encoder.finish()
        }
        Codec::Zstd => {
            let mut compressor = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
            compressor.include_checksum(true)?;
            compressor.compress(bytes)
        }
    }
}
