//! Syncing, locking and naming files, on file systems that may lack the means.
//!
//! Network shares, buckets mounted as folders and memory sticks each leave out some calls. A run
//! does without what is missing, but a call that exists and fails is an error.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::system::folder_of;

/// Waits for the disk to have the bytes of `file`.
pub(in crate::stream) fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if is_lacking(&error) => if_possible(file.sync_all()),
        outcome => outcome,
    }
}

/// Waits for the disk to know that `path` has been made, renamed or removed.
pub(in crate::stream) fn sync_name(path: &Path) -> io::Result<()> {
    if_possible(File::open(folder_of(path)).and_then(|folder| folder.sync_all()))
}

/// Locks `file` until it is closed, and tells whether it was free. Without locks it always is.
pub(in crate::stream) fn claim(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

/// It is the file behind a symbolic link that gets replaced, even if it does not exist yet.
pub(in crate::stream) fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let step = |path: &PathBuf| fs::read_link(path).ok().map(|next| folder_of(path).join(next));
    std::iter::successors(Some(path.to_owned()), step).take(MOST_LINKS).last().unwrap_or_default()
}

/// `.NAME.suffix`, in the folder of `path`.
pub(in crate::stream) fn hidden_beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.extend([path.file_name().unwrap_or_default(), ".".as_ref(), suffix.as_ref()]);
    path.with_file_name(name)
}

fn if_possible(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|error| if is_lacking(&error) { Ok(()) } else { Err(error) })
}

fn is_lacking(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    matches!(error.kind(), Unsupported | InvalidInput | PermissionDenied)
        || error.raw_os_error() == Some(libc::ENOTSUP)
}
