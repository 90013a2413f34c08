//! From a file or pipe to UTF-8 text: opening, decompressing and decoding.

mod binary;
mod compression;
mod encoding;
mod lookahead;
mod pump;
mod stored;

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;

pub(in crate::stream) use binary::require_text;
pub(in crate::stream) use encoding::BYTE_ORDER_MARK;
pub(in crate::stream) use lookahead::Lookahead;
pub(in crate::stream) use pump::Spawn;
pub(in crate::stream) use stored::Stored;

use crate::stream::common::control::Control;
use crate::stream::common::system::{self, Direction};
use pump::Pump;

pub(in crate::stream) type Bytes<'a> = Box<dyn Read + Send + 'a>;

/// Somewhere that records come from.
pub(crate) enum Input<'a> {
    Stdin,
    File(PathBuf),
    Reader(Bytes<'a>),
}

/// An open input.
pub(in crate::stream) struct Text<'a> {
    pub stream: Lookahead<'a>,
    /// The same text, when a regular file holds it as it is and so any part can be read.
    pub stored: Option<Stored>,
}

impl<'a> Input<'a> {
    /// What reports and messages call it.
    pub fn name(&self) -> String {
        match self {
            Input::File(path) => path.display().to_string(),
            Input::Stdin | Input::Reader(_) => "-".to_owned(),
        }
    }

    /// What the system knows of it, which for a reader is nothing.
    pub(in crate::stream) fn metadata(&self) -> io::Result<Option<Metadata>> {
        let metadata = match self {
            Input::Stdin => system::unbuffered(io::stdin())?.metadata()?,
            Input::File(path) => fs::metadata(path)?,
            Input::Reader(_) => return Ok(None),
        };
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Some(metadata))
    }

    /// Opens it, and looks at its first bytes for compression and an encoding. A byte-order mark
    /// wins over `declared`. With `spawn`, a decompressor gets a thread of its own.
    pub(in crate::stream) fn open(
        self,
        declared: Option<&'static Encoding>,
        control: &'a Control,
        spawn: Option<&Spawn<'a>>,
    ) -> io::Result<Text<'a>> {
        let (bytes, mut stored) = match self {
            Input::Stdin => Descriptor::open(system::unbuffered(io::stdin())?, control)?,
            Input::File(path) => Descriptor::open(File::open(path)?, control)?,
            Input::Reader(reader) => (reader, None),
        };
        let mut stream = Lookahead::new(bytes);
        if let Some(codec) = stream.decide(compression::detect)? {
            let mut unpacked = codec.decompress(stream)?;
            if let Some(spawn) = spawn {
                unpacked = Box::new(Pump::start(unpacked, spawn)?);
            }
            (stream, stored) = (Lookahead::new(unpacked), None);
        }
        let (encoding, mark) = stream.decide(|head, all| encoding::detect(head, all, declared))?;
        stream.skip(mark as u64)?;
        if encoding != encoding_rs::UTF_8 {
            (stream, stored) = (Lookahead::new(encoding::transcode(stream, encoding)), None);
        }
        let stored = stored.map(|all| Stored { start: all.start + mark as u64, ..all });
        Ok(Text { stream, stored })
    }

    /// The whole of its text.
    pub(in crate::stream) fn read_all(
        self,
        declared: Option<&'static Encoding>,
        control: &'a Control,
    ) -> io::Result<Vec<u8>> {
        let Text { stream, stored } = self.open(declared, control, None)?;
        let mut text = Vec::new();
        if let Some(Stored { file, start }) = &stored {
            system::reserve(&mut text, file.metadata()?.len().saturating_sub(*start) as usize + 1)?;
        }
        let mut rest = stream.into_rest(&mut text)?;
        match stored {
            // A file reads into memory that need not be cleared first.
            Some(stored) => (&*stored.file).read_to_end(&mut text)?,
            None => rest.read_to_end(&mut text)?,
        };
        Ok(text)
    }
}

/// Reads a file or pipe, counting the bytes, and gives up waiting when the run is stopped.
struct Descriptor<'a> {
    file: Arc<File>,
    may_wait: bool,
    control: &'a Control,
}

impl<'a> Descriptor<'a> {
    fn open(mut file: File, control: &'a Control) -> io::Result<(Bytes<'a>, Option<Stored>)> {
        let metadata = file.metadata()?;
        // Files that the kernel makes up claim to be regular and empty.
        let is_stored = metadata.is_file() && metadata.len() > 0;
        let start = if is_stored { Some(file.stream_position()?) } else { None };
        if !metadata.is_file() {
            system::enlarge_pipe(&file);
        }
        let file = Arc::new(file);
        let stored = start.map(|start| Stored { file: file.clone(), start });
        Ok((Box::new(Self { file, may_wait: !metadata.is_file(), control }), stored))
    }
}

impl Read for Descriptor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.may_wait && !system::becomes_ready(&self.file, Direction::Read) {
            if self.control.is_stopped() {
                return Err(io::Error::other("the run was stopped"));
            }
        }
        let count = (&*self.file).read(buffer)?;
        self.control.advance(count as u64);
        Ok(count)
    }
}
