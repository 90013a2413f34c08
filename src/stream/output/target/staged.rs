//! Files that appear whole or not at all: written beside their place, and then renamed.

use std::ffi::OsString;
use std::fs::{self, File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::open_for_more;
use crate::stream::common::system::{self, folder_of};

pub(in crate::stream) struct Staged {
    destination: PathBuf,
    draft: Draft,
}

enum Draft {
    /// Leaves nothing behind, even after a kill.
    Unnamed,
    Temporary(TempPath),
    /// Outlives the run.
    Partial(PathBuf),
}

impl Staged {
    pub fn temporary(path: &Path) -> io::Result<(File, Self)> {
        let destination = follow_links(path);
        let folder = folder_of(&destination);
        let (file, draft) = match system::create_unnamed(folder) {
            Some(file) => (file, Draft::Unnamed),
            None => {
                let (file, path) = temporary_names().tempfile_in(folder)?.into_parts();
                (file, Draft::Temporary(path))
            }
        };
        inherit_access(&destination, &file)?;
        Ok((file, Self { destination, draft }))
    }

    /// The same, but opens what an earlier run left.
    pub fn resumable(path: &Path) -> io::Result<(File, Self)> {
        let destination = follow_links(path);
        let partial = partial_path(&destination);
        let file = open_for_more(&partial)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another run is writing it"));
        }
        inherit_access(&destination, &file)?;
        Ok((file, Self { destination, draft: Draft::Partial(partial) }))
    }

    pub fn publish(self, file: &File) -> io::Result<()> {
        let named = match self.draft {
            Draft::Partial(partial) => return fs::rename(partial, self.destination),
            Draft::Temporary(path) => path,
            Draft::Unnamed => temporary_names()
                .make_in(folder_of(&self.destination), |path| system::link(file, path))?
                .into_temp_path(),
        };
        Ok(named.persist(self.destination)?)
    }

    pub fn discard(self) {
        if let Draft::Partial(partial) = self.draft {
            // At worst it stays, out of view, until the next run reuses it.
            let _ = fs::remove_file(partial);
        }
    }
}

/// Publishes the whole file that an earlier run left for `path`, unless that run did so itself.
pub(in crate::stream) fn publish_partial(path: &Path) -> io::Result<()> {
    let destination = follow_links(path);
    match fs::rename(partial_path(&destination), &destination) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && destination.exists() => Ok(()),
        outcome => outcome,
    }
}

fn partial_path(destination: &Path) -> PathBuf {
    let mut name = OsString::from(".");
    name.push(destination.file_name().unwrap_or_default());
    name.push(".partial");
    destination.with_file_name(name)
}

fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    // The umask applies, as it does to any new file.
    names.prefix(".fusion-").permissions(Permissions::from_mode(0o666));
    names
}

/// It is the file behind a symbolic link that gets replaced, even if it does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let step = |path: &PathBuf| fs::read_link(path).ok().map(|next| folder_of(path).join(next));
    std::iter::successors(Some(path.to_owned()), step).take(MOST_LINKS).last().unwrap_or_default()
}

/// Gives `draft` the mode of the file that it will replace. A rename would also replace a file
/// that may not be written, so that is checked here.
fn inherit_access(destination: &Path, draft: &File) -> io::Result<()> {
    let old = match File::options().write(true).open(destination) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        old => old?.metadata()?,
    };
    // Only a privileged user may give a file away; anyone else becomes its owner.
    let _ = fchown(draft, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(draft, None, Some(old.gid())));
    draft.set_permissions(old.permissions())
}
