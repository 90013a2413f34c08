//! The inputs as one numbered series of blocks, each of whole records.
//!
//! There is no reading thread. A worker takes its turn at the source and fills a buffer of its
//! own, which is then in its own cache. For a plain file of lines the turn only settles the range,
//! and the workers read side by side, unless each record must know its line.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::block::{Block, LinesBefore, Origin, Position};
use super::framing::{Framing, Scanner};
use crate::stream::common::control::Control;
use crate::stream::common::error::StreamError;
use crate::stream::common::settings::Reading;
use crate::stream::input::{Input, Lookahead, Spawn, Stored, Text};

/// The least that is asked of a stream, and the most at a time while a long record is gathered.
const READS: Range<usize> = 64..1 << 20;

pub(in crate::stream) struct Source<'a>(Mutex<State<'a>>);

/// An input, and the part of it that this run reads.
pub(in crate::stream) struct Assignment<'a> {
    pub index: usize,
    pub input: Input<'a>,
    /// The stored bytes of all earlier inputs, if that is known.
    pub base: Option<u64>,
    /// The records that start in these bytes of the file. If the file cannot be split, all of
    /// them go with its first byte.
    pub bytes: Range<u64>,
    /// The offset and the line ends up to which an earlier run came.
    pub done: Option<(u64, u64)>,
}

struct State<'a> {
    assignments: std::vec::IntoIter<Assignment<'a>>,
    current: Option<Current<'a>>,
    next_ticket: u64,
    is_exhausted: bool,
    reading: &'a Reading,
    control: &'a Control,
    spawn: Option<Spawn<'a>>,
}

struct Current<'a> {
    origin: Arc<Origin>,
    offset: u64,
    /// The line ends before `offset`, if the records are to be given with their lines.
    lines: Option<u64>,
    cutter: Cutter<'a>,
}

enum Cutter<'a> {
    /// Lines that start before `end`, in a file that can be read anywhere.
    Stored {
        stored: Stored,
        end: u64,
        base: u64,
    },
    Streamed(Box<Streamed<'a>>),
}

struct Streamed<'a> {
    stream: Lookahead<'a>,
    scanner: Scanner,
    /// The start of a record, read with the block before.
    carried: Vec<u8>,
    has_ended: bool,
}

impl<'a> Source<'a> {
    pub fn new(
        assignments: Vec<Assignment<'a>>,
        reading: &'a Reading,
        control: &'a Control,
        spawn: Option<Spawn<'a>>,
    ) -> Self {
        Self(Mutex::new(State {
            assignments: assignments.into_iter(),
            current: None,
            next_ticket: 0,
            is_exhausted: false,
            reading,
            control,
            spawn,
        }))
    }

    /// Makes `block` the next one, of about `wanted` bytes or as many as a pipe has ready. Returns
    /// false when there is none. An input that fails gives a last block that carries the error.
    pub fn next(&self, block: &mut Block, wanted: usize) -> bool {
        block.clear();
        let mut state = self.0.lock();
        if state.control.is_stopped() {
            return false;
        }
        let unread = match state.cut(block, wanted) {
            Ok(Cut::Nothing) => return false,
            Ok(Cut::Filled) => None,
            Ok(Cut::Unread(stored, range)) => Some((stored, range)),
            Err(error) => {
                block.fail(error);
                (state.current, state.assignments) = Default::default();
                None
            }
        };
        block.ticket = state.next_ticket;
        state.next_ticket += 1;
        drop(state);
        if let Some((stored, range)) = unread
            && let Err(cause) = read_into(block, &stored, range)
        {
            block.fail(StreamError::read(&block.origin.name, cause));
        }
        true
    }

    /// How many blocks have been handed out.
    pub fn blocks(&self) -> u64 {
        self.0.lock().next_ticket
    }

    /// Whether every block has been handed out.
    pub fn is_exhausted(&self) -> bool {
        self.0.lock().is_exhausted
    }
}

fn read_into(block: &mut Block, stored: &Stored, range: Range<u64>) -> io::Result<()> {
    stored.read(block.extend((range.end - range.start) as usize)?, range.start)
}

enum Cut {
    Nothing,
    Filled,
    Unread(Stored, Range<u64>),
}

impl<'a> State<'a> {
    fn cut(&mut self, block: &mut Block, wanted: usize) -> Result<Cut, StreamError> {
        let current = loop {
            if let Some(current) = &mut self.current {
                break current;
            }
            let Some(assignment) = self.assignments.next() else {
                self.is_exhausted = true;
                return Ok(Cut::Nothing);
            };
            let name = assignment.input.name();
            self.current =
                self.open(assignment).map_err(|cause| StreamError::read(&name, cause))?;
        };
        block.origin = current.origin.clone();
        let cut = current.cut(block, wanted, self.control);
        let cut = cut.map_err(|cause| StreamError::read(&block.origin.name, cause))?;
        if block.resume.is_some_and(|position| position.input > block.origin.index) {
            self.current = None;
        }
        Ok(cut)
    }

    /// Returns nothing for an input that belongs to another shard.
    fn open(&self, assignment: Assignment<'a>) -> io::Result<Option<Current<'a>>> {
        let Assignment { index, input, base, bytes, done } = assignment;
        let name = input.name();
        base.inspect(|&base| self.control.set_position(base));
        let Text { mut stream, stored } =
            input.open(self.reading.encoding, self.control, self.spawn.as_ref())?;
        let framing = Framing::detect(&name, &mut stream, self.reading)?;
        let (mut offset, lines) = done.unwrap_or(framing.preamble());
        let mut lines_before = LinesBefore::Known(lines);

        let cutter = match stored.filter(|_| framing.is_by_line()) {
            Some(stored) => {
                if done.is_none() && bytes.start > 0 {
                    offset = stored.line_start_from(stored.offset_of(bytes.start))?;
                }
                if bytes.start > 0 {
                    lines_before = LinesBefore::Uncounted(stored.clone(), offset);
                }
                let (end, base) = (stored.offset_of(bytes.end), base.unwrap_or(0) + stored.start);
                Cutter::Stored { stored, end, base }
            }
            None if bytes.start > 0 => return Ok(None),
            None => {
                let mut scanner = framing.scanner(offset, self.reading);
                scanner.skip(&mut stream, offset)?;
                let carried = Vec::new();
                Cutter::Streamed(Box::new(Streamed { stream, scanner, carried, has_ended: false }))
            }
        };
        let lines = self.reading.with_origin.then(|| lines_before.count()).transpose()?;
        let origin = Origin { index, name, framing, lines_before, is_resumed: done.is_some() };
        Ok(Some(Current { origin: Arc::new(origin), offset, lines, cutter }))
    }
}

impl Current<'_> {
    fn cut(&mut self, block: &mut Block, wanted: usize, control: &Control) -> io::Result<Cut> {
        let (input, start) = (self.origin.index, self.offset);
        let (mut cut, can_resume) = match &mut self.cutter {
            Cutter::Stored { stored, end, base } => {
                if start < *end {
                    self.offset =
                        stored.line_start_from((start + wanted as u64).min(*end))?.max(start);
                }
                control.set_position(*base + self.offset);
                (Cut::Unread(stored.clone(), start..self.offset), true)
            }
            Cutter::Streamed(streamed) => {
                streamed.fill(block, wanted)?;
                self.offset += block.text().len() as u64;
                (Cut::Filled, streamed.scanner.can_resume())
            }
        };
        (block.offset, block.lines_before) = (start, self.lines);
        if let Some(lines) = &mut self.lines {
            if let Cut::Unread(stored, range) = std::mem::replace(&mut cut, Cut::Filled) {
                read_into(block, &stored, range)?;
            }
            *lines += self.origin.framing.line_ends().count(block.text());
        }
        // Every input ends with an empty block.
        block.resume = match self.offset {
            offset if offset == start => Some(Position { input: input + 1, offset: 0 }),
            offset => can_resume.then_some(Position { input, offset }),
        };
        Ok(cut)
    }
}

impl Streamed<'_> {
    /// Reads until `block` holds a whole record, and never waits for more than that.
    fn fill(&mut self, block: &mut Block, wanted: usize) -> io::Result<()> {
        block.extend(self.carried.len())?.copy_from_slice(&self.carried);
        self.carried.clear();
        let mut is_first_look = !block.text().is_empty();
        loop {
            if !std::mem::take(&mut is_first_look) && !self.has_ended {
                let length = block.text().len();
                let size = wanted.max(length.clamp(READS.start, READS.end));
                let count = self.stream.read(block.extend(size)?)?;
                block.truncate(length + count);
                self.has_ended = count == 0;
            }
            let (text, extents) = block.text_and_extents();
            let cut = self.scanner.cut(text, self.has_ended, extents)?;
            if cut > 0 || self.has_ended {
                self.carried.extend_from_slice(&text[cut..]);
                block.truncate(cut);
                #[cfg(feature = "ion")]
                if let Scanner::Ion(scanner) = &mut self.scanner {
                    block.directives = scanner.take_directives();
                }
                return Ok(());
            }
        }
    }
}
