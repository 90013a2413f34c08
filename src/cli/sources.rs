//! The source files that a tool was pointed at.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::source::{self, Source};

/// The path that stands for standard input.
pub(super) const STANDARD_INPUT: &str = "-";

/// Each path that is not a folder, and from the folders every file whose name ends in one of
/// `suffixes`.
pub(super) fn find(paths: &[PathBuf], suffixes: &[&str]) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            search(path, suffixes, &mut files)?;
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

/// Skips hidden entries, and links to folders, which could form a cycle.
fn search(folder: &Path, suffixes: &[&str], files: &mut Vec<PathBuf>) -> io::Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|error| cannot("read", folder, error))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            search(&path, suffixes, files)?;
        } else if suffixes.iter().any(|it| path.to_string_lossy().ends_with(it)) && path.is_file() {
            files.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
    }
    Ok(())
}

pub(super) fn read(path: &Path) -> io::Result<Source> {
    let mut bytes = Vec::new();
    let outcome = if path == Path::new(STANDARD_INPUT) {
        io::copy(&mut io::stdin(), &mut bytes)
    } else {
        fs::File::open(path).and_then(|mut file| io::copy(&mut file, &mut bytes))
    };
    outcome
        .and_then(|_| source::decode(&bytes).map_err(io::Error::other))
        .map(|text| Source { name: path.display().to_string(), text })
        .map_err(|error| cannot("read", path, error))
}

pub(super) fn cannot(verb: &str, path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot {verb} {}: {cause}", path.display()))
}
