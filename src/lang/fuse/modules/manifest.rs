//! `fuse.toml`, which names a package's entry file, its app and its dependencies.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::read_source;
use crate::source::{Finding, Problem, Span};

pub const NAME: &str = "fuse.toml";

/// Its paths are joined to its own directory. Other keys than these are ignored.
#[derive(Default)]
pub struct Manifest {
    pub entry: Option<PathBuf>,
    pub app: Option<String>,
    /// The directory of each, if it gives one.
    pub dependencies: HashMap<String, Option<PathBuf>>,
}

/// The entry file of the package that `path` stands for, if it is a directory or a manifest.
pub fn package_entry(path: &Path) -> Result<Option<PathBuf>, String> {
    let path = if path.is_dir() { path.join(NAME) } else { path.to_owned() };
    if !(path.ends_with(NAME) && path.is_file()) {
        return Ok(None);
    }
    let source = read_source(&path)?;
    let manifest = Manifest::parse(&source.text, &path).map_err(|error| error.text(&source))?;
    let lack = || format!("{} has no `entry` under [package]", source.name);
    manifest.entry.map(Some).ok_or_else(lack)
}

impl Manifest {
    pub fn parse(text: &str, path: &Path) -> Result<Self, Finding> {
        let directory = path.parent().unwrap_or(path);
        let document = DeTable::parse(text)
            .map_err(|cause| error(cause.span().unwrap_or_default(), cause.message()))?;
        let section = |name: &str| document.get_ref().get(name).map(table).transpose();

        let mut manifest = Self::default();
        if let Some(package) = section("package")? {
            manifest.entry = string(package, "entry")?.map(|entry| directory.join(entry));
            manifest.app = string(package, "app")?.map(str::to_owned);
        }
        for (name, dependency) in section("dependencies")?.into_iter().flatten() {
            // One that gives only a version is an error when it is imported, and no sooner.
            let details = dependency.get_ref().as_table();
            let path = details.map_or(Ok(None), |details| string(details, "path"))?;
            let name = name.get_ref().to_string();
            manifest.dependencies.insert(name, path.map(|path| directory.join(path)));
        }
        Ok(manifest)
    }
}

fn table<'a, 'i>(value: &'a Spanned<DeValue<'i>>) -> Result<&'a DeTable<'i>, Finding> {
    value.get_ref().as_table().ok_or_else(|| mismatch("a table", value))
}

fn string<'a>(table: &'a DeTable, key: &str) -> Result<Option<&'a str>, Finding> {
    let value = table.get(key);
    value.map(|it| it.get_ref().as_str().ok_or_else(|| mismatch("a string", it))).transpose()
}

fn mismatch(expected: &str, found: &Spanned<DeValue>) -> Finding {
    error(found.span(), format!("expected {expected}, found this {}", found.get_ref().type_str()))
}

pub fn error(range: Range<usize>, message: impl Into<String>) -> Finding {
    Finding::new(Problem::Error("bad_manifest"), Span::new(range.start, range.end), message)
}
