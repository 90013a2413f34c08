//! Reading on a thread of its own.
//!
//! A decompressor is often the slowest stage. Passed from worker to worker it would stand still
//! at each handover, and its window would move from cache to cache.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, Sender};

use super::Bytes;

const CHUNK: usize = 256 << 10;
const CHUNKS: usize = 8;

/// Starts a task on a thread that may borrow for `'a`.
pub(in crate::stream) type Spawn<'a> =
    Box<dyn Fn(Box<dyn FnOnce() + Send + 'a>) -> io::Result<()> + Send + 'a>;

pub(super) struct Pump {
    filled: Receiver<io::Result<Chunk>>,
    emptied: Sender<Chunk>,
    current: Chunk,
    consumed: usize,
    has_ended: bool,
}

#[derive(Default)]
struct Chunk {
    buffer: Vec<u8>,
    length: usize,
}

impl Pump {
    /// The thread ends with `source`, or soon after the pump is dropped.
    pub fn start<'a>(mut source: Bytes<'a>, spawn: &Spawn<'a>) -> io::Result<Self> {
        let ((fill, filled), (emptied, empty)) = (mpsc::channel(), mpsc::channel());
        let task = move || {
            for mut chunk in std::iter::repeat_with(Chunk::default).take(CHUNKS - 1).chain(empty) {
                chunk.buffer.resize(CHUNK, 0);
                let outcome =
                    source.read(&mut chunk.buffer).map(|length| Chunk { length, ..chunk });
                let is_last = !matches!(outcome, Ok(Chunk { length: 1.., .. }));
                if fill.send(outcome).is_err() || is_last {
                    return;
                }
            }
        };
        spawn(Box::new(task))?;
        Ok(Self { filled, emptied, current: Chunk::default(), consumed: 0, has_ended: false })
    }
}

impl Read for Pump {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.current.length && !self.has_ended {
            let next =
                self.filled.recv().map_err(|_| io::Error::other("the decompressor stopped"))??;
            // After the last chunk, nobody needs this one.
            let _ = self.emptied.send(std::mem::replace(&mut self.current, next));
            (self.consumed, self.has_ended) = (0, self.current.length == 0);
        }
        let count = (&self.current.buffer[self.consumed..self.current.length]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}
