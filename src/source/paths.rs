//! Paths: one spelling per file, and the jail's boundary.

use std::env;
use std::path::{Component, Path, PathBuf};

/// The same for all the paths that lead to one file. A path that leads nowhere stays as it is.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The absolute directory against which the references in `file` are resolved.
pub fn directory_of(file: &Path) -> PathBuf {
    let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty());
    identity(parent.unwrap_or(Path::new(".")))
}

/// The path under which references reach `file`.
pub fn address_of(file: &Path) -> PathBuf {
    directory_of(file).join(file.file_name().unwrap_or_default())
}

/// `path` as messages show it: relative if it lies under the current directory.
pub fn shown(path: &Path) -> String {
    let relative = env::current_dir().ok().and_then(|current| path.strip_prefix(current).ok());
    relative.unwrap_or(path).display().to_string()
}

/// `path` without `.` and `..`.
pub(super) fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            name => normal.push(name),
        }
    }
    normal
}

/// Whether the normalised `path` leads into `jail`. A file that does not exist is judged by its
/// nearest ancestor that does, so the answer tells nothing about what exists outside.
pub(super) fn is_inside(path: &Path, jail: &Path) -> bool {
    let existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok());
    existing.and_then(|path| path.canonicalize().ok()).is_some_and(|real| real.starts_with(jail))
}
