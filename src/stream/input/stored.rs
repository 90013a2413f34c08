//! Text in a regular file, of which any part can be read.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use memchr::{memchr, memchr_iter};

/// Enough to reach the end of most lines at the first try.
const PROBE: usize = 4 << 10;
const SCAN: usize = 256 << 10;

/// Offsets count from the start of the text.
#[derive(Clone)]
pub(in crate::stream) struct Stored {
    pub file: Arc<File>,
    /// Where in the file the text starts.
    pub start: u64,
}

impl Stored {
    /// The offset of the file's byte at `position`. A byte-order mark goes with the first line.
    pub fn offset_of(&self, position: u64) -> u64 {
        if position == 0 { 0 } else { position.saturating_sub(self.start).max(1) }
    }

    pub fn read(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.file.read_exact_at(buffer, self.start + offset).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("it shrank while it was being read"),
            _ => error,
        })
    }

    /// Where the first line at or after `offset` starts, or else the text ends.
    pub fn line_start_from(&self, offset: u64) -> io::Result<u64> {
        let Some(mut position) = offset.checked_sub(1) else { return Ok(0) };
        let (mut probe, mut larger) = ([0; PROBE], Vec::new());
        let mut buffer = &mut probe[..];
        loop {
            let count = self.file.read_at(buffer, self.start + position)?;
            if count == 0 {
                return Ok(position.min(self.file.metadata()?.len().saturating_sub(self.start)));
            }
            if let Some(end) = memchr(b'\n', &buffer[..count]) {
                return Ok(position + end as u64 + 1);
            }
            position += count as u64;
            let size = (4 * buffer.len()).min(SCAN);
            larger.resize(size, 0);
            buffer = &mut larger;
        }
    }

    pub fn count_lines_before(&self, offset: u64) -> io::Result<u64> {
        let (mut buffer, mut lines) = (vec![0; SCAN], 0);
        for start in (0..offset).step_by(SCAN) {
            let part = &mut buffer[..(offset - start).min(SCAN as u64) as usize];
            self.read(part, start)?;
            lines += memchr_iter(b'\n', part).count() as u64;
        }
        Ok(lines)
    }
}
