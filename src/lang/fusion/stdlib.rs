//! The files of `stdlib/`, which the build script embeds.

/// Names, such as `math/square`, and sources, sorted by name.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

/// The source of the file that `@name` reaches.
pub fn source(name: &str) -> Option<&'static str> {
    let position = FILES.binary_search_by_key(&name, |&(name, _)| name).ok()?;
    Some(FILES[position].1)
}

/// Every name in order, including those under `internal/`, which are for the library's own use.
pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|&(name, _)| name)
}
