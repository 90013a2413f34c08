//! Files for what does not fit in memory. They have no name, so no kill leaves one behind.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::stream::common::error::StreamError;

/// A file under `TMPDIR` that any number of threads can read and append to.
pub(in crate::stream) struct Temporary {
    file: File,
    length: AtomicU64,
}

impl Temporary {
    pub fn create() -> Result<Self, StreamError> {
        let file = tempfile::tempfile_in(folder()).map_err(cannot_write)?;
        Ok(Self { file, length: AtomicU64::new(0) })
    }

    /// Adds `bytes`, and tells where they start.
    pub fn append(&self, bytes: &[u8]) -> Result<u64, StreamError> {
        let start = self.length.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file.write_all_at(bytes, start).map(|()| start).map_err(cannot_write)
    }

    /// Fills `bytes` with what was written from `start` on.
    pub fn read(&self, start: u64, bytes: &mut [u8]) -> Result<(), StreamError> {
        self.file.read_exact_at(bytes, start).map_err(|cause| StreamError::read(&name(), cause))
    }
}

fn folder() -> PathBuf {
    let folder = std::env::temp_dir();
    if folder.as_os_str().is_empty() { "/tmp".into() } else { folder }
}

fn name() -> String {
    format!("a temporary file in {} (TMPDIR)", folder().display())
}

fn cannot_write(cause: io::Error) -> StreamError {
    StreamError::write(&name(), cause)
}
