//! Files that appear whole or not at all: written beside their place, and then renamed.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Seek};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::partial::{self, Partial};
use crate::stream::common::disk;
use crate::stream::common::system::{self, folder_of};

pub(super) struct Staged {
    place: Place,
    draft: Draft,
}

enum Draft {
    /// Leaves nothing behind, even after a kill.
    Unnamed,
    Temporary(TempPath),
    /// Outlives the run.
    Partial(PathBuf),
}

/// Where a draft will go, and the file that is there now.
struct Place {
    path: PathBuf,
    old: Option<Metadata>,
}

impl Staged {
    pub fn temporary(path: &Path) -> io::Result<(File, Self)> {
        let place = Place::at(disk::follow_links(path))?;
        let (file, draft) = match system::create_unnamed(folder_of(&place.path), place.mode()) {
            Some(file) => (file, Draft::Unnamed),
            None => {
                let (file, path) = place.create_temporary()?.into_parts();
                (file, Draft::Temporary(path))
            }
        };
        place.pass_access_to(&file);
        Ok((file, Self { place, draft }))
    }

    /// The same, but opens what an earlier run left. Only a file that `is_new` may be missing.
    pub fn resumable(partial: Partial, is_new: bool) -> io::Result<(File, Self)> {
        let place = Place::at(partial.destination)?;
        let file =
            File::options().write(true).create(is_new).mode(place.mode()).open(&partial.path)?;
        partial::claim(&file)?;
        place.pass_access_to(&file);
        disk::sync_name(&partial.path)?;
        Ok((file, Self { place, draft: Draft::Partial(partial.path) }))
    }

    pub fn replaces_a_file(&self) -> bool {
        self.place.old.is_some()
    }

    pub fn publish(self, file: &File) -> io::Result<()> {
        let Self { place, draft } = self;
        match draft {
            Draft::Partial(partial) => fs::rename(partial, &place.path)?,
            Draft::Temporary(path) => path.persist(&place.path)?,
            Draft::Unnamed => place.give_name(file)?.persist(&place.path)?,
        }
        disk::sync_name(&place.path)
    }

    pub fn discard(self) {
        if let Draft::Partial(partial) = self.draft {
            // At worst it stays, out of view.
            let _ = fs::remove_file(partial);
        }
    }
}

impl Place {
    /// A rename would also replace a file that may not be written, so that is checked here.
    fn at(path: PathBuf) -> io::Result<Self> {
        let old = match File::options().write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            old => Some(old?.metadata()?),
        };
        Ok(Self { path, old })
    }

    /// The mode to create a draft with, from which the umask takes away as it does for any file.
    fn mode(&self) -> u32 {
        self.old.as_ref().map_or(0o666, |old| old.mode() & 0o777)
    }

    /// Gives `draft` the owner and mode of the old file, as far as the user and the file system
    /// may. Failing that, it has been created with no more access than the old file gave.
    fn pass_access_to(&self, draft: &File) {
        let Some(old) = &self.old else { return };
        let _ = fchown(draft, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(draft, None, Some(old.gid())));
        let _ = draft.set_permissions(old.permissions());
    }

    fn create_temporary(&self) -> io::Result<NamedTempFile> {
        let mode = Permissions::from_mode(self.mode());
        temporary_names().permissions(mode).tempfile_in(folder_of(&self.path))
    }

    /// Links an unnamed file into the folder, or copies it where there are no links.
    fn give_name(&self, mut file: &File) -> io::Result<TempPath> {
        let link = |path: &Path| system::link(file, path);
        if let Ok(linked) = temporary_names().make_in(folder_of(&self.path), link) {
            return Ok(linked.into_temp_path());
        }
        let (mut copy, path) = self.create_temporary()?.into_parts();
        self.pass_access_to(&copy);
        file.rewind()?;
        io::copy(&mut file, &mut copy)?;
        disk::sync(&copy).map(|()| path)
    }
}

fn temporary_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".fusion-");
    names
}
