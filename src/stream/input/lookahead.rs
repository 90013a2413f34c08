//! Looking at the start of a stream without using it up.

use std::io::{self, Read};

use super::Bytes;

const FIRST_READ: usize = 4 << 10;
const LARGEST_READ: usize = 1 << 20;

pub(in crate::stream) struct Lookahead<'a> {
    source: Bytes<'a>,
    ahead: Vec<u8>,
    consumed: usize,
    /// How the source ended. An error waits here until the bytes before it have been read.
    end: Option<io::Result<()>>,
}

impl<'a> Lookahead<'a> {
    pub fn new(source: Bytes<'a>) -> Self {
        Self { source, ahead: Vec::new(), consumed: 0, end: None }
    }

    /// Shows `judge` ever more of what comes next, and whether that is all, until it decides. It
    /// must decide when it has seen all. So that a pipe gives the same result as a file, it must
    /// not decide anything that more bytes could change.
    pub fn decide<T>(&mut self, mut judge: impl FnMut(&[u8], bool) -> Option<T>) -> T {
        loop {
            if let Some(verdict) = judge(&self.ahead[self.consumed..], self.end.is_some()) {
                return verdict;
            }
            assert!(self.end.is_none(), "undecided at the end of the input");
            self.read_ahead();
        }
    }

    fn read_ahead(&mut self) {
        let length = self.ahead.len();
        self.ahead.resize(length + length.clamp(FIRST_READ, LARGEST_READ), 0);
        let outcome = read_patiently(&mut self.source, &mut self.ahead[length..]);
        self.ahead.truncate(length + outcome.as_ref().map_or(0, |&count| count));
        if self.ahead.len() == length {
            self.end = Some(outcome.map(drop));
        }
    }

    /// Discards the next `bytes`.
    pub fn skip(&mut self, bytes: u64) -> io::Result<()> {
        if io::copy(&mut self.take(bytes), &mut io::sink())? < bytes {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }

    /// Appends what was read ahead to `text`, and returns the source of the rest.
    pub fn into_rest(self, text: &mut Vec<u8>) -> io::Result<Bytes<'a>> {
        text.extend_from_slice(&self.ahead[self.consumed..]);
        match self.end {
            Some(end) => end.map(|()| Box::new(io::empty()) as Bytes),
            None => Ok(self.source),
        }
    }
}

impl Read for Lookahead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed < self.ahead.len() {
            let count = (&self.ahead[self.consumed..]).read(buffer)?;
            self.consumed += count;
            if self.consumed == self.ahead.len() {
                (self.ahead, self.consumed) = (Vec::new(), 0);
            }
            return Ok(count);
        }
        match &mut self.end {
            Some(end) => std::mem::replace(end, Ok(())).map(|()| 0),
            None => read_patiently(&mut self.source, buffer),
        }
    }
}

fn read_patiently(source: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}
