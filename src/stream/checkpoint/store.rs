//! The checkpoint's file: held against other runs, and replaced whole.
//!
//! The lock is on the file itself, and each version is locked before it takes the name. So there
//! is no lock file to be mistaken for one of the user's.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{Annex, Saved};
use crate::stream::common::disk;
use crate::stream::common::system::{self, folder_of, is_same_file};

pub(super) struct Store {
    path: PathBuf,
    /// Holds the lock. `None` until the first save of a new job.
    file: Option<File>,
}

impl Store {
    /// Claims `path`, and gives its file if it exists.
    pub fn open(path: &Path) -> io::Result<(Self, Option<File>)> {
        let path = disk::follow_links(path);
        loop {
            // Some network file systems lock only what is open for writing.
            let file = match File::options().read(true).write(true).open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Ok((Self { path, file: None }, None));
                }
                opened => opened?,
            };
            let opened = file.metadata()?;
            if !opened.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            if !disk::claim(&file) {
                return Err(in_use());
            }
            // Its holder may have replaced or removed it between our opening and locking it.
            if fs::metadata(&path).is_ok_and(|named| is_same_file(&named, &opened)) {
                return Ok((Self { path, file: Some(file.try_clone()?) }, Some(file)));
            }
        }
    }

    /// Makes `saved` the checkpoint, with `annex`.
    pub fn write(&mut self, saved: &Saved, annex: &Annex) -> io::Result<()> {
        let first = self.file.is_none().then(|| self.create(saved, annex)).transpose()?.flatten();
        self.file = Some(first.map_or_else(|| self.replace(saved, annex), Ok)?);
        disk::sync_name(&self.path)
    }

    pub fn remove(&self, start_time: i64) -> io::Result<()> {
        // A killed run may have left one.
        let _ = fs::remove_file(self.draft(start_time));
        fs::remove_file(&self.path)?;
        disk::sync_name(&self.path)
    }

    /// Removes the `FILE.lock` that a killed run of version 0.1 left, which is always empty.
    pub fn remove_old_lock(path: &Path) {
        let lock = path.with_added_extension("lock");
        let is_empty = fs::symlink_metadata(&lock).is_ok_and(|it| it.is_file() && it.len() == 0);
        if is_empty && File::open(&lock).is_ok_and(|file| disk::claim(&file)) {
            let _ = fs::remove_file(lock);
        }
    }

    /// Links the first version into place, if the file system can. Of two runs that start
    /// together only one succeeds, and a kill leaves no draft.
    fn create(&self, saved: &Saved, annex: &Annex) -> io::Result<Option<File>> {
        if let Some(file) = system::create_unnamed(folder_of(&self.path), 0o666) {
            fill(&file, saved, annex)?;
            if system::link(&file, &self.path).is_ok() {
                return Ok(Some(file));
            }
        }
        if self.path.exists() { Err(in_use()) } else { Ok(None) }
    }

    fn replace(&self, saved: &Saved, annex: &Annex) -> io::Result<File> {
        let draft = self.draft(saved.start_time);
        let file = File::create(&draft)?;
        let replaced = fill(&file, saved, annex).and_then(|()| fs::rename(&draft, &self.path));
        replaced.inspect_err(|_| drop(fs::remove_file(&draft))).map(|()| file)
    }

    /// The start time makes the name this job's own, and lets its later runs find it.
    fn draft(&self, start_time: i64) -> PathBuf {
        disk::hidden_beside(&self.path, &format!("{start_time}.new"))
    }
}

fn fill(mut file: &File, saved: &Saved, annex: &Annex) -> io::Result<()> {
    if !disk::claim(file) {
        return Err(in_use());
    }
    saved.write(annex, &mut file)?;
    disk::sync(file)
}

fn in_use() -> io::Error {
    io::Error::other("another run is using it")
}
