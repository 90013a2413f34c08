//! Where bytes go: a stream, a file that grows, or a file that appears when it is whole.

mod frames;
mod staged;

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(in crate::stream) use staged::{Staged, publish_partial};

use crate::stream::common::codec::Codec;
use crate::stream::common::error::StreamError;
use crate::stream::common::system::{self, Direction};
use frames::Frames;

/// Somewhere to write to.
pub(crate) enum Target<'a> {
    Stdout,
    Stderr,
    File(PathBuf),
    Writer { name: &'static str, writer: Box<dyn Write + Send + 'a> },
}

/// How a regular file is written. A device or a pipe is always just written to.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::stream) enum Manner {
    /// In view, so that it can be watched.
    Growing,
    /// Out of view until it is whole.
    Staged,
    /// The same, under a name at which a later run finds it.
    Resumable,
}

/// All that it takes to go on with a file from where it was.
#[derive(Default)]
pub(in crate::stream) struct Mark {
    pub length: u64,
    /// What was waiting to be compressed.
    pub pending: Vec<u8>,
}

/// An open target.
pub(in crate::stream) struct Output<'a> {
    name: String,
    frames: Option<Frames>,
    channel: Channel<'a>,
    /// Set for a regular file.
    file: Option<Arc<File>>,
    staged: Option<Staged>,
}

struct Channel<'a> {
    writer: Box<dyn Write + Send + 'a>,
    length: u64,
}

impl Target<'_> {
    pub(in crate::stream) fn path(&self) -> Option<&Path> {
        match self {
            Target::File(path) => Some(path),
            _ => None,
        }
    }

    /// What the system knows of it, if it is a regular file already.
    pub(in crate::stream) fn regular_file(&self) -> Option<Metadata> {
        let metadata = match self {
            Target::Stdout => system::unbuffered(io::stdout()).and_then(|file| file.metadata()),
            Target::File(path) => fs::metadata(path),
            Target::Stderr | Target::Writer { .. } => return None,
        };
        metadata.ok().filter(Metadata::is_file)
    }

    /// Whether it is a file that can be replaced, as opposed to a device, a pipe or a stream.
    pub(in crate::stream) fn is_replaceable(&self) -> bool {
        self.path().is_some_and(|path| !is_stream(path))
    }
}

/// `/dev/stdout` may lead to a regular file, but that is still the shell's and not ours.
fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|place| path.starts_with(place))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

impl<'a> Output<'a> {
    /// Opens `target`, to go on from `mark` if it is a regular file.
    pub fn open(
        target: Target<'a>,
        manner: Manner,
        mark: Mark,
        threads: usize,
    ) -> Result<Self, StreamError> {
        let (name, opened) = match target {
            Target::Writer { name, writer } => return Ok(Self::over(name.to_owned(), writer)),
            Target::Stdout => {
                let opened = system::unbuffered(io::stdout()).map(Self::over_stream);
                ("standard output".to_owned(), opened)
            }
            Target::Stderr => {
                let opened = system::unbuffered(io::stderr()).map(Self::over_stream);
                ("standard error".to_owned(), opened)
            }
            Target::File(path) => {
                let (length, pending) = (mark.length, mark.pending);
                let frames =
                    Codec::named_by(&path).map(|codec| Frames::new(codec, threads, pending));
                let opened = Self::open_file(&path, manner, length);
                (path.display().to_string(), opened.map(|output| Self { frames, ..output }))
            }
        };
        match opened {
            Ok(output) => Ok(Self { name, ..output }),
            Err(cause) => Err(StreamError::Write { name, cause }),
        }
    }

    fn open_file(path: &Path, manner: Manner, length: u64) -> io::Result<Self> {
        if is_stream(path) {
            return File::options().append(true).open(path).map(Self::over_stream);
        }
        let (file, staged) = match manner {
            Manner::Growing => (open_for_more(path)?, None),
            Manner::Staged => Staged::temporary(path).map(|(file, it)| (file, Some(it)))?,
            Manner::Resumable => Staged::resumable(path).map(|(file, it)| (file, Some(it)))?,
        };
        if file.metadata()?.len() < length {
            return Err(io::Error::other(
                "what the interrupted run wrote is missing or cut short; \
                 remove the checkpoint to start over",
            ));
        }
        file.set_len(length)?;
        (&file).seek(io::SeekFrom::Start(length))?;
        let file = Arc::new(file);
        let channel = Channel { writer: Box::new(file.clone()), length };
        Ok(Self { name: String::new(), frames: None, channel, file: Some(file), staged })
    }

    fn over_stream(stream: File) -> Self {
        Self::over(String::new(), Box::new(Patient { stream, is_enlarged: false }))
    }

    fn over(name: String, writer: Box<dyn Write + Send + 'a>) -> Self {
        let channel = Channel { writer, length: 0 };
        Self { name, frames: None, channel, file: None, staged: None }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), StreamError> {
        let written = match &mut self.frames {
            Some(frames) => frames.push(bytes, |frame| self.channel.send(frame)),
            None => self.channel.send(bytes),
        };
        self.explain(written)
    }

    /// Where it stands, and the file to sync before that is relied on.
    pub fn mark(&mut self) -> Result<(Mark, Option<Arc<File>>), StreamError> {
        let pending = match &mut self.frames {
            Some(frames) => frames.settle(|frame| self.channel.send(frame)).map(<[u8]>::to_vec),
            None => Ok(Vec::new()),
        };
        Ok((
            Mark { pending: self.explain(pending)?, length: self.channel.length },
            self.file.clone(),
        ))
    }

    /// Writes what is left, and waits for the disk to have it.
    pub fn complete(&mut self) -> Result<(), StreamError> {
        if let Some(frames) = self.frames.take() {
            let written = frames.finish(self.channel.length == 0, |frame| self.channel.send(frame));
            self.explain(written)?;
        }
        self.explain(self.file.as_deref().map_or(Ok(()), File::sync_data))
    }

    /// Lets a completed file take its place.
    pub fn publish(&mut self) -> Result<(), StreamError> {
        match (self.staged.take(), &self.file) {
            (Some(staged), Some(file)) => self.explain(staged.publish(file)),
            _ => Ok(()),
        }
    }

    /// Ends a run that did not get through: the place of a staged file stays as it was, and
    /// anything else gets what there is.
    pub fn abandon(&mut self) -> Result<(), StreamError> {
        match self.staged.take() {
            Some(staged) => staged.discard(),
            None => self.complete()?,
        }
        Ok(())
    }

    fn explain<T>(&self, outcome: io::Result<T>) -> Result<T, StreamError> {
        outcome.map_err(|cause| StreamError::write(&self.name, cause))
    }
}

fn open_for_more(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

impl Channel<'_> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.length += bytes.len() as u64;
        self.writer.write_all(bytes)?;
        self.writer.flush()
    }
}

/// A stream that is waited for even if whoever set it up made it non-blocking.
struct Patient {
    stream: File,
    is_enlarged: bool,
}

impl Write for Patient {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const SMALL: usize = 4 << 10;
        if bytes.len() > SMALL && !std::mem::replace(&mut self.is_enlarged, true) {
            system::enlarge_pipe(&self.stream);
        }
        loop {
            match self.stream.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    system::becomes_ready(&self.stream, Direction::Write);
                }
                outcome => return outcome,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
