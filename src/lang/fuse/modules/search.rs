//! Which file, or which standard module, an import means.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::manifest::{self, Manifest};
use super::read_source;
use crate::lang::fuse::Refusal;
use crate::source::paths::{identity, shown};
use crate::source::{Access, Missing, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Json,
    Log,
    Http,
}

const STANDARD: [(&str, Standard); 3] =
    [("json", Standard::Json), ("log", Standard::Log), ("net/http", Standard::Http)];

/// Where a file's imports are looked for.
#[derive(Clone)]
pub struct Home {
    pub directory: PathBuf,
    /// The directory of the entry file, or of the dependency that the file belongs to.
    pub project: PathBuf,
}

pub enum Found {
    File { path: PathBuf, project: PathBuf },
    Standard(Standard),
}

pub struct Search<'a> {
    access: &'a Access,
    manifests: HashMap<PathBuf, Manifest>,
    /// What is wrong with those manifests.
    pub refusal: Refusal,
}

impl<'a> Search<'a> {
    pub fn new(access: &'a Access) -> Self {
        Self { access, manifests: HashMap::new(), refusal: Refusal::default() }
    }

    /// The `app` of the nearest manifest, unless that is about another entry file.
    pub fn app_of(&mut self, directory: &Path, entry: &Path) -> Option<String> {
        let manifest = self.manifest(directory)?;
        let is_for_entry =
            manifest.entry.as_deref().is_none_or(|it| identity(it) == identity(entry));
        manifest.app.clone().filter(|_| is_for_entry)
    }

    /// Tries a relative path, or else the project, the standard modules and the dependencies.
    pub fn find(&mut self, name: &str, importer: &Home) -> Result<Found, String> {
        let describe = |missing| describe(name, &missing);
        let own = |path| Found::File { path, project: importer.project.clone() };
        if name.starts_with("./") || name.starts_with("../") {
            return self.file(&importer.directory, name).map(own).map_err(describe);
        }
        if let Some(name) = name.strip_prefix("dep:") {
            let unknown = || format!("no fuse.toml lists the dependency of `{name}`");
            return self.dependency(name, importer).unwrap_or_else(|| Err(unknown()));
        }
        let in_project = self.file(&importer.project, name).map(own);
        in_project.or_else(|missing| match STANDARD.iter().find(|row| row.0 == name) {
            Some(&(_, module)) => Ok(Found::Standard(module)),
            None => self.dependency(name, importer).unwrap_or_else(|| Err(describe(missing))),
        })
    }

    /// Nothing if `name` does not start with that of a dependency.
    fn dependency(&mut self, name: &str, importer: &Home) -> Option<Result<Found, String>> {
        let (package, module) = name.split_once('/').unwrap_or((name, "mod"));
        let Some(project) = self.manifest(&importer.project)?.dependencies.get(package)?.clone()
        else {
            return Some(Err(format!("the dependency `{package}` has no `path` in fuse.toml")));
        };
        let path = self.file(&project, module).map_err(|missing| describe(name, &missing));
        Some(path.map(|path| Found::File { path, project: identity(&project) }))
    }

    /// `name.fuse`, or else `name/mod.fuse`.
    fn file(&self, directory: &Path, name: &str) -> Result<PathBuf, Missing> {
        let name = name.strip_suffix(".fuse").unwrap_or(name);
        let find = |suffix| self.access.find(directory, &format!("{name}{suffix}"));
        find(".fuse").or_else(|missing| find("/mod.fuse").map_err(|_| missing))
    }

    /// The nearest at or above `directory`. Those outside the jail do not count.
    fn manifest(&mut self, directory: &Path) -> Option<&Manifest> {
        let path =
            directory.ancestors().find_map(|it| self.access.find(it, manifest::NAME).ok())?;
        Some(self.manifests.entry(path).or_insert_with_key(|path| {
            let (source, manifest) = match read_source(path) {
                Ok(source) => {
                    let manifest = Manifest::parse(&source.text, path);
                    (source, manifest)
                }
                Err(cause) => {
                    let blank = Source { name: shown(path), text: String::new() };
                    (blank, Err(manifest::error(0..0, cause)))
                }
            };
            manifest.unwrap_or_else(|error| {
                self.refusal.add(&Arc::new(source), vec![error]);
                Manifest::default()
            })
        }))
    }
}

fn describe(name: &str, missing: &Missing) -> String {
    let file = missing.subject();
    match missing {
        Missing::OutsideJail(_) => format!("cannot import `{name}`: {file} is outside the jail"),
        _ => format!("cannot find the module `{name}`: there is no {file}"),
    }
}
