//! Which files a program may read, and the errors for those that it cannot have.

use std::path::{Path, PathBuf};

use fusion_runtime::{Error, Heap};

use super::paths::{self, shown};

/// The files that a program may reach through references and `@load`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Files {
    /// None.
    #[default]
    Closed,
    /// Those inside this directory, once links are resolved.
    Within(PathBuf),
    /// All that the process can read.
    Anywhere,
}

/// [`Files`], with the links in a jail's path resolved.
pub struct Access(Files);

impl Access {
    pub fn new(files: Files) -> Self {
        Self(match files {
            Files::Within(jail) => jail.canonicalize().map_or(Files::Closed, Files::Within),
            other => other,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.0 == Files::Closed
    }

    /// The absolute path of the file that `name` means in `directory`, which is absolute.
    pub fn find(&self, directory: &Path, name: &str) -> Result<PathBuf, Missing> {
        let path = paths::normalised(&directory.join(name));
        let is_allowed = match &self.0 {
            Files::Closed => false,
            Files::Within(jail) => paths::is_inside(&path, jail),
            Files::Anywhere => true,
        };
        if !is_allowed {
            Err(Missing::OutsideJail(path))
        } else if path.metadata().is_ok_and(|metadata| !metadata.is_dir()) {
            Ok(path)
        } else {
            Err(Missing::NotFound(path))
        }
    }
}

/// Why a name leads nowhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Missing {
    Unresolved(String),
    NotFound(PathBuf),
    OutsideJail(PathBuf),
}

impl Missing {
    /// The name or path that was looked for.
    pub fn subject(&self) -> String {
        match self {
            Missing::Unresolved(name) => name.clone(),
            Missing::NotFound(path) | Missing::OutsideJail(path) => shown(path),
        }
    }

    pub fn error(&self, heap: &mut Heap) -> Error {
        let (kind, member) = match self {
            Missing::Unresolved(_) => ("unresolved_ref", "name"),
            Missing::NotFound(_) => ("file_not_found", "path"),
            Missing::OutsideJail(_) => ("outside_jail", "path"),
        };
        let subject = heap.string(&self.subject());
        Error::structured(heap, kind, &[(member, subject)])
    }
}
