//! What ends a whole run, as opposed to one record.

use std::io;
use std::path::{Path, PathBuf};

/// Why a [`Stream`](crate::Stream) could not run to its end. A record that fails is not one of
/// these: it is reported, counted in the [`Summary`](crate::Summary), and the run goes on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StreamError {
    /// An input could not be opened, read, decompressed or divided into records.
    #[error("cannot read {name}: {cause}")]
    #[non_exhaustive]
    Read {
        /// The input, as failure reports name it.
        name: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// Results or failure reports could not be written.
    #[error("cannot write {name}: {cause}")]
    #[non_exhaustive]
    Write {
        /// The output.
        name: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// A checkpoint is damaged, in use, or belongs to another job.
    #[error("cannot use the checkpoint {}: {reason}", path.display())]
    #[non_exhaustive]
    Checkpoint {
        /// The checkpoint's file.
        path: PathBuf,
        /// What is wrong, and what to do about it.
        reason: String,
    },
    /// The settings contradict each other or the inputs.
    #[error("{0}")]
    Usage(String),
}

impl StreamError {
    pub(crate) fn read(name: &str, cause: io::Error) -> Self {
        Self::Read { name: name.to_owned(), cause }
    }

    pub(crate) fn write(name: &str, cause: io::Error) -> Self {
        Self::Write { name: name.to_owned(), cause }
    }

    pub(in crate::stream) fn checkpoint(path: &Path, reason: impl ToString) -> Self {
        Self::Checkpoint { path: path.to_owned(), reason: reason.to_string() }
    }

    /// Whether whoever read the output has gone away, as `head` does.
    pub(crate) fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Write { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// An error in what an input holds, rather than in reading it.
pub(in crate::stream) fn invalid_data(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}
