//! What the stages add to a checkpoint. It may be larger than the memory, so it goes from
//! temporary files to the checkpoint, and back, a piece at a time.
//!
//! An entry is a letter for its [`Kind`], its length in eight bytes with the least first, and so
//! many bytes.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use crate::stream::common::error::StreamError;
use crate::stream::stages::temporary::Temporary;

const PIECE: usize = 256 << 10;

#[derive(Clone, Copy)]
pub(in crate::stream) enum Kind {
    /// A key of `--unique-by`.
    Seen = b'u' as isize,
    /// A key of `--group-by`, with its state or with one of its records.
    Group = b'g' as isize,
}

/// Entries on their way to a checkpoint. More can be added while it is being saved.
#[derive(Default)]
pub(in crate::stream) struct Journal {
    file: Option<Arc<Temporary>>,
    /// The bytes in the file.
    length: u64,
    buffer: Vec<u8>,
}

/// The starts of some journals.
#[derive(Default)]
pub(in crate::stream) struct Annex(Vec<(Arc<Temporary>, u64)>);

/// The annex in a checkpoint's file.
pub(in crate::stream) struct SavedAnnex {
    pub(super) path: PathBuf,
    pub(super) file: File,
    pub(super) bytes: Range<u64>,
}

impl Journal {
    pub fn add(&mut self, kind: Kind, entry: &[u8]) -> Result<(), StreamError> {
        self.buffer.push(kind as u8);
        self.buffer.extend_from_slice(&(entry.len() as u64).to_le_bytes());
        self.buffer.extend_from_slice(entry);
        if self.buffer.len() >= PIECE { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<(), StreamError> {
        if !self.buffer.is_empty() {
            let file = match &self.file {
                Some(file) => file,
                None => self.file.insert(Arc::new(Temporary::create()?)),
            };
            self.length = file.append(&self.buffer)? + self.buffer.len() as u64;
            self.buffer.clear();
        }
        Ok(())
    }
}

impl Annex {
    /// Adds all that `journal` holds now.
    pub fn include(&mut self, journal: &mut Journal) -> Result<(), StreamError> {
        journal.flush()?;
        self.0.extend(journal.file.clone().map(|file| (file, journal.length)));
        Ok(())
    }

    pub(super) fn len(&self) -> u64 {
        self.0.iter().map(|(_, length)| length).sum()
    }

    pub(super) fn copy(&self, mut write: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut piece = Vec::new();
        for (file, length) in &self.0 {
            for start in (0..*length).step_by(PIECE) {
                piece.resize((length - start).min(PIECE as u64) as usize, 0);
                file.read(start, &mut piece).map_err(io::Error::other)?;
                write(&piece)?;
            }
        }
        Ok(())
    }
}

impl SavedAnnex {
    /// Gives `visit` each entry of `kind`.
    pub fn for_each(
        &self,
        kind: Kind,
        mut visit: impl FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<(), StreamError> {
        let unreadable = |cause| StreamError::checkpoint(&self.path, cause);
        let (mut reader, mut entry) = (self.reader().map_err(unreadable)?, Vec::new());
        while reader.limit() > 0 {
            let mut head = [0; 9];
            reader.read_exact(&mut head).map_err(unreadable)?;
            let [letter, length @ ..] = head;
            entry.clear();
            let mut content = reader.by_ref().take(u64::from_le_bytes(length));
            content.read_to_end(&mut entry).map_err(unreadable)?;
            if letter == kind as u8 {
                visit(&entry)?;
            }
        }
        Ok(())
    }

    pub(super) fn reader(&self) -> io::Result<io::Take<BufReader<&File>>> {
        let mut reader = BufReader::with_capacity(PIECE, &self.file);
        reader.seek(SeekFrom::Start(self.bytes.start))?;
        Ok(reader.take(self.bytes.end - self.bytes.start))
    }
}
