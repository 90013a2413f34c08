//! Finding what a reference names: a file, a built-in or a part of the standard library.

use std::path::{Path, PathBuf};

use fusion_runtime::builtins::{self, Builtin};

use super::stdlib;
use crate::source::{Access, Files, Missing};

/// What a reference stands for.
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

pub struct Resolver {
    access: Access,
    host_functions: Vec<String>,
}

impl Resolver {
    pub fn new(files: Files, host_functions: Vec<String>) -> Self {
        Self { access: Access::new(files), host_functions }
    }

    /// Resolves `@reference` in a user's file in `directory`, which is absolute.
    ///
    /// Host functions come before built-ins, so that a new built-in cannot displace one.
    pub fn resolve(&self, directory: &Path, reference: &str) -> Target {
        let file_name = format!("{reference}.fsn");
        let has_sibling = || !self.access.is_closed() && directory.join(&file_name).is_file();
        if reference.starts_with("../") || has_sibling() {
            self.resolve_file(directory, &file_name).map_or_else(Target::Missing, Target::File)
        } else if let Some(host) = self.host_functions.iter().rposition(|name| name == reference) {
            Target::Host(host)
        } else if reference.starts_with("internal/") {
            Target::Missing(Missing::Unresolved(reference.to_owned()))
        } else {
            resolve_in_library(reference)
        }
    }

    /// Resolves a file name as it stands, which is what `@load` does.
    pub fn resolve_file(&self, directory: &Path, name: &str) -> Result<PathBuf, Missing> {
        self.access.find(directory, name)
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
