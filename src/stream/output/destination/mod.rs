//! Where bytes go: a stream, a file that grows, or a file that appears when it is whole.

mod frames;
mod partial;
mod staged;

use std::cmp::Ordering;
use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(in crate::stream) use partial::Partial;

pub(in crate::stream) use crate::stream::checkpoint::Mark;
use crate::stream::checkpoint::{Stamp, Standing};
use crate::stream::common::codec::Codec;
use crate::stream::common::disk;
use crate::stream::common::error::StreamError;
use crate::stream::common::system::{self, Direction};
use frames::Frames;
use staged::Staged;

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
    /// In view, so that it can be watched. If it is a pipe, the run outlives the watcher.
    Growing,
    /// Out of view until it is whole.
    Staged,
    /// The same, in the [`Partial`] file of this number, where a later run finds it.
    Resumable(u32),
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
    audience: Audience,
}

/// Whoever reads a channel.
#[derive(PartialEq)]
enum Audience {
    /// The run is for them, and ends if they leave.
    Needed,
    Optional,
    Gone,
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
            Target::Stderr => system::unbuffered(io::stderr()).and_then(|file| file.metadata()),
            Target::File(path) => fs::metadata(path),
            Target::Writer { .. } => return None,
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
        let over = |stream: io::Result<File>| stream.map(|it| Self::over_stream(it, manner));
        let (name, opened) = match target {
            Target::Writer { name, writer } => (name.to_owned(), Ok(Self::over(writer))),
            Target::Stdout => {
                ("standard output".to_owned(), over(system::unbuffered(io::stdout())))
            }
            Target::Stderr => ("standard error".to_owned(), over(system::unbuffered(io::stderr()))),
            Target::File(path) => {
                let frames = Codec::named_by(&path).map(|codec| Frames::new(codec, threads));
                let opened = match is_stream(&path) {
                    true => over(File::options().append(true).open(&path)),
                    false => Self::open_file(&path, manner, mark.length),
                };
                (path.display().to_string(), opened.map(|output| Self { frames, ..output }))
            }
        };
        let mut output = match opened {
            Ok(output) => Self { name, ..output },
            Err(cause) => return Err(StreamError::Write { name, cause }),
        };
        output.write(&mark.pending).map(|()| output)
    }

    fn open_file(path: &Path, manner: Manner, length: u64) -> io::Result<Self> {
        let is_new = length == 0;
        let staged = |(file, staged)| (file, Some(staged));
        let opened = match manner {
            Manner::Growing => open_in_view(path, is_new).map(|file| (file, None)),
            Manner::Staged => Staged::temporary(path).map(staged),
            Manner::Resumable(number) => {
                Staged::resumable(Partial::of(path, number), is_new).map(staged)
            }
        };
        let (file, staged) = opened.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if !is_new => cut_short(),
            _ => error,
        })?;
        match file.metadata()?.len().cmp(&length) {
            Ordering::Less => return Err(cut_short()),
            Ordering::Equal => {}
            Ordering::Greater => file.set_len(length)?,
        }
        (&file).seek(io::SeekFrom::Start(length))?;
        let file = Arc::new(file);
        let mut output = Self::over(Box::new(file.clone()));
        output.channel.length = length;
        Ok(Self { file: Some(file), staged, ..output })
    }

    fn over_stream(stream: File, manner: Manner) -> Self {
        let mut output = Self::over(Box::new(Patient { stream, is_enlarged: false }));
        if manner == Manner::Growing {
            output.channel.audience = Audience::Optional;
        }
        output
    }

    fn over(writer: Box<dyn Write + Send + 'a>) -> Self {
        let channel = Channel { writer, length: 0, audience: Audience::Needed };
        Self { name: String::new(), frames: None, channel, file: None, staged: None }
    }

    /// Whether it is a pipe whose reader has left, so that some of it went nowhere.
    pub fn is_cut_off(&self) -> bool {
        self.channel.audience == Audience::Gone
    }

    /// Whether to publish it would be the end of another file.
    pub fn replaces_a_file(&self) -> bool {
        self.staged.as_ref().is_some_and(Staged::replaces_a_file)
    }

    pub fn stamp(&self) -> Option<Stamp> {
        Some(Stamp::of(&self.file.as_ref()?.metadata().ok()?))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), StreamError> {
        let written = match &mut self.frames {
            Some(frames) => frames.push(bytes, |frame| self.channel.send(frame)),
            None => self.channel.send(bytes),
        };
        self.explain(written)
    }

    /// Writes every whole frame, and tells where that leaves it.
    pub fn mark(&mut self) -> Result<Standing, StreamError> {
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
        self.explain(self.file.as_deref().map_or(Ok(()), disk::sync))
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

fn open_in_view(path: &Path, is_new: bool) -> io::Result<File> {
    let file = File::options().write(true).create(is_new).truncate(false).open(path)?;
    disk::sync_name(&disk::follow_links(path)).map(|()| file)
}

fn cut_short() -> io::Error {
    io::Error::other(
        "what the interrupted run wrote is missing or cut short; remove the checkpoint to start over",
    )
}

impl Channel<'_> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() || self.audience == Audience::Gone {
            return Ok(());
        }
        self.length += bytes.len() as u64;
        let sent = self.writer.write_all(bytes).and_then(|()| self.writer.flush());
        let is_closed = sent.as_ref().is_err_and(|it| it.kind() == io::ErrorKind::BrokenPipe);
        if is_closed && self.audience == Audience::Optional {
            self.audience = Audience::Gone;
            return Ok(());
        }
        sent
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
