//! The unit of work: some whole records of one input.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::framing::Framing;
use crate::stream::common::error::StreamError;
use crate::stream::common::system;
use crate::stream::input::Stored;

/// A block and its results fit a core's own cache together.
const LARGEST: usize = 256 << 10;
/// A buffer that a long record has stretched beyond this goes back to the system.
pub(in crate::stream) const KEPT: usize = 16 * LARGEST;
/// How long a block should take. Longer ones would delay output, checkpoints and Ctrl-C.
const PACE: Duration = Duration::from_millis(20);

#[derive(Default)]
pub(in crate::stream) struct Block {
    /// Its place in the order of the output.
    pub ticket: u64,
    pub origin: Arc<Origin>,
    /// Where it starts in the text of its input.
    pub offset: u64,
    /// The line ends before that, if the records are to be given with their lines.
    pub lines_before: Option<u64>,
    /// Where a later run would go on after it, if one could.
    pub resume: Option<Position>,
    /// The records, for the framings whose scanner had to find each one anyway.
    pub extents: Vec<Range<usize>>,
    /// What Ion's records need beside their own bytes.
    #[cfg(feature = "ion")]
    pub directives: super::framing::ion::Directives,
    /// Why there will be no more blocks.
    pub error: Option<StreamError>,
    /// It stays longer than the text, so that reading into it again clears nothing.
    buffer: Vec<u8>,
    length: usize,
}

/// A place between two records.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(in crate::stream) struct Position {
    pub input: usize,
    /// In the input's text: decompressed, in UTF-8, and without its byte-order mark.
    pub offset: u64,
}

/// What the blocks of one input share.
pub(in crate::stream) struct Origin {
    pub index: usize,
    pub name: String,
    pub framing: Framing,
    pub lines_before: LinesBefore,
    /// Whether an earlier run has read the start of it.
    pub is_resumed: bool,
}

/// The line ends before the first block.
#[derive(Clone)]
pub(in crate::stream) enum LinesBefore {
    Known(u64),
    /// A shard starts at this offset, and reads what lies before only to report a failure.
    Uncounted(Stored, u64),
}

impl LinesBefore {
    /// Their number, which is counted now if it has to be.
    pub fn count(&mut self) -> io::Result<u64> {
        let lines = match self {
            Self::Known(lines) => *lines,
            Self::Uncounted(stored, offset) => stored.count_lines_before(*offset)?,
        };
        *self = Self::Known(lines);
        Ok(lines)
    }
}

impl Default for Origin {
    fn default() -> Self {
        Self {
            index: 0,
            name: String::new(),
            framing: Framing::Ndjson,
            lines_before: LinesBefore::Known(0),
            is_resumed: false,
        }
    }
}

impl Block {
    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// The line ends in `part` of the text. In binary Ion, each record counts as a line.
    pub fn line_ends_in(&self, part: Range<usize>) -> u64 {
        #[cfg(feature = "ion")]
        if let Framing::Ion(fusion_runtime::ion::Encoding::Binary) = self.origin.framing {
            let before = |offset| self.extents.partition_point(|extent| extent.start < offset);
            return (before(part.end) - before(part.start)) as u64;
        }
        self.origin.framing.line_ends().count(&self.text()[part])
    }

    pub fn text_and_extents(&mut self) -> (&[u8], &mut Vec<Range<usize>>) {
        (&self.buffer[..self.length], &mut self.extents)
    }

    /// Lengthens the text by `bytes`, which the caller fills.
    pub fn extend(&mut self, bytes: usize) -> io::Result<&mut [u8]> {
        let (start, end) = (self.length, self.length + bytes);
        if let Some(missing @ 1..) = end.checked_sub(self.buffer.len()) {
            if end > self.buffer.capacity() {
                system::reserve(&mut self.buffer, missing)?;
            }
            self.buffer.resize(end, 0);
        }
        self.length = end;
        Ok(&mut self.buffer[start..end])
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    pub fn clear(&mut self) {
        if self.buffer.len() > KEPT && self.length < KEPT {
            self.buffer = Vec::new();
        }
        (self.length, self.resume, self.error) = (0, None, None);
        self.extents.clear();
    }

    pub fn fail(&mut self, error: StreamError) {
        self.clear();
        self.error = Some(error);
    }
}

/// Finds the lines of ever later places in one block.
#[derive(Default)]
pub(in crate::stream) struct LineCounter {
    offset: usize,
    lines: u64,
}

impl LineCounter {
    /// The line ends in `block` before `offset`.
    pub fn lines_before(&mut self, block: &Block, offset: usize) -> u64 {
        self.lines += block.line_ends_in(self.offset..offset);
        self.offset = offset;
        self.lines
    }
}

/// Chooses the size of a worker's next block from how the last one went. It starts at one record,
/// so that even a few slow records are shared out, and quick ones reach full size within a few
/// blocks.
pub(in crate::stream) struct Pacer {
    wanted: usize,
    largest: usize,
    started: Instant,
}

impl Pacer {
    pub fn new(largest: Option<usize>) -> Self {
        Self { wanted: 1, largest: largest.unwrap_or(LARGEST), started: Instant::now() }
    }

    pub fn wanted(&self) -> usize {
        self.wanted
    }

    pub fn start(&mut self) {
        self.started = Instant::now();
    }

    /// Leaves out time that was spent waiting for others.
    pub fn excuse(&mut self, waited: Duration) {
        self.started += waited;
    }

    /// Notes that `read` bytes have become `made` bytes since [`Pacer::start`].
    pub fn finish(&mut self, read: usize, made: usize) {
        if read > 0 {
            let by_time = PACE.div_duration_f64(self.started.elapsed());
            let by_size = (2 * LARGEST) as f64 / made as f64;
            let affordable = (read as f64 * by_time.min(by_size)) as usize;
            self.wanted = affordable.min(8 * read.max(self.wanted)).clamp(1, self.largest);
        }
    }
}
