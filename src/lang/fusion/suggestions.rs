//! References to suggest: for completion, and in place of a misspelt one.

use std::fs;
use std::path::Path;

use fusion_runtime::builtins;

use super::resolver::Special;
use super::stdlib;

/// What may follow `@` in `directory`, in order: the library's names, and the files in the folder
/// that the partial reference `typed` leads to. Folders end in `/`.
pub fn references(directory: &Path, typed: &str) -> Vec<String> {
    let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = fs::read_dir(directory.join(folder)).into_iter().flatten().flatten();
    let files = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let (stem, slash) =
            if entry.path().is_dir() { (&*name, "/") } else { (name.strip_suffix(".fsn")?, "") };
        let is_segment = stem.chars().all(|c| c.is_alphanumeric() || c == '_');
        is_segment.then(|| format!("{folder}{stem}{slash}"))
    });
    let specials = Special::NAMED.into_iter().map(|(name, _)| name);
    let library =
        builtins::all().map(|builtin| builtin.name).chain(stdlib::names()).chain(specials);
    let library = library.filter(|name| !name.starts_with("internal/")).map(str::to_owned);
    let mut names: Vec<_> = library.chain(files).collect();
    names.sort();
    names.dedup();
    names
}
