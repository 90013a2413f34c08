//! The files that a folder stands for, as an input.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::stream::common::error::StreamError;

/// The regular files under a folder, depth first, with each folder's names in the order of their
/// bytes. Hidden names are left out.
pub(super) struct Listing {
    pub files: Vec<(PathBuf, Metadata)>,
    /// The real path of each folder that has been entered.
    pub folders: HashSet<PathBuf>,
}

impl Listing {
    pub fn of(folder: &Path) -> Result<Self, StreamError> {
        let mut listing = Self { files: Vec::new(), folders: HashSet::new() };
        listing.enter(folder, &[])?;
        Ok(listing)
    }

    /// `trail` has the real paths of the folders on the way here.
    fn enter(&mut self, folder: &Path, trail: &[&Path]) -> Result<(), StreamError> {
        let real = folder.canonicalize().map_err(unreadable(folder))?;
        // A link that leads back, or further up, would bring files twice or from outside.
        if trail.iter().any(|it| it.starts_with(&real)) || !self.folders.insert(real.clone()) {
            return Ok(());
        }
        let trail = [trail, &[&real]].concat();
        for path in visible_entries(folder).map_err(unreadable(folder))? {
            match fs::metadata(&path) {
                Ok(metadata) if metadata.is_dir() => self.enter(&path, &trail)?,
                Ok(metadata) if metadata.is_file() => self.files.push((path, metadata)),
                Err(cause) if cause.raw_os_error() != Some(libc::ELOOP) => {
                    return Err(unreadable(&path)(cause));
                }
                // Pipes, sockets, devices and circles of links store no records.
                _ => {}
            }
        }
        Ok(())
    }
}

fn visible_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort_unstable();
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> StreamError {
    |cause| StreamError::read(&path.display().to_string(), cause)
}
