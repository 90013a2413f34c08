//! Finding what a reference names: a file, a built-in or a part of the standard library.

pub(crate) mod stdlib;

use std::path::{Path, PathBuf};

use fusion_runtime::builtins::{self, Builtin};
use fusion_runtime::{Error, Heap};

use crate::source::paths::{self, shown};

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

/// What a reference or a loaded name stands for.
#[derive(Clone)]
pub enum Target {
    /// An absolute path.
    File(PathBuf),
    /// The host function at this position.
    Host(usize),
    Special(Special),
    Builtin(&'static Builtin),
    Stdlib(String),
    Missing(Missing),
}

/// The built-ins that depend on the run or on the file that names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Special {
    Environment,
    Arguments,
    Load,
    StartTime,
}

impl Special {
    pub const NAMED: [(&str, Special); 4] = [
        ("ENV", Special::Environment),
        ("ARGS", Special::Arguments),
        ("load", Special::Load),
        ("time/start", Special::StartTime),
    ];
}

/// Why there is no target.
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

pub struct Resolver {
    /// With the links in a jail's path resolved.
    files: Files,
    host_functions: Vec<String>,
}

impl Resolver {
    pub fn new(files: Files) -> Self {
        let files = match files {
            Files::Within(jail) => jail.canonicalize().map_or(Files::Closed, Files::Within),
            other => other,
        };
        Self { files, host_functions: Vec::new() }
    }

    pub fn with_host_functions(self, host_functions: Vec<String>) -> Self {
        Self { host_functions, ..self }
    }

    /// Resolves `@reference` in a user's file in `directory`, which is absolute.
    ///
    /// Host functions come before built-ins, so that a new built-in cannot displace one.
    pub fn resolve(&self, directory: &Path, reference: &str) -> Target {
        let file_name = format!("{reference}.fsn");
        let has_sibling = || self.files != Files::Closed && directory.join(&file_name).is_file();
        if reference.starts_with("../") || has_sibling() {
            self.resolve_file(directory, &file_name)
        } else if let Some(host) = self.host_functions.iter().rposition(|name| name == reference) {
            Target::Host(host)
        } else if reference.starts_with("internal/") {
            Target::Missing(Missing::Unresolved(reference.to_owned()))
        } else {
            resolve_in_library(reference)
        }
    }

    /// Resolves a file name as it stands, which is what `@load` does.
    pub fn resolve_file(&self, directory: &Path, name: &str) -> Target {
        let path = paths::normalised(&directory.join(name));
        let is_allowed = match &self.files {
            Files::Closed => false,
            Files::Within(jail) => paths::is_inside(&path, jail),
            Files::Anywhere => true,
        };
        if !is_allowed {
            Target::Missing(Missing::OutsideJail(path))
        } else if path.metadata().is_ok_and(|metadata| !metadata.is_dir()) {
            Target::File(path)
        } else {
            Target::Missing(Missing::NotFound(path))
        }
    }
}

/// Resolves `@reference` in a file of the standard library, which sees no user files.
pub fn resolve_in_library(reference: &str) -> Target {
    if let Some((_, special)) = Special::NAMED.iter().find(|(name, _)| *name == reference) {
        Target::Special(*special)
    } else if let Some(builtin) = builtins::find(reference) {
        Target::Builtin(builtin)
    } else if stdlib::source(reference).is_some() {
        Target::Stdlib(reference.to_owned())
    } else {
        Target::Missing(Missing::Unresolved(reference.to_owned()))
    }
}
