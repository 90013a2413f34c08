//! What the command can do with each language other than Fusion, and which language a file is in.

#[cfg(feature = "fuse")]
mod fuse;
#[cfg(feature = "ion")]
mod ion;
#[cfg(feature = "kaeon")]
mod kaeon;
mod launch;
#[cfg(feature = "script")]
mod script;
mod tally;

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

pub(super) use launch::Launch;
pub(super) use tally::Tally;

use super::flags::{LanguageFlags, Measurements, RunFlags};
use super::sources;
use crate::Builder;
use crate::source::{Finding, Source};

/// Those that this build has.
const ALL: &[&Tools] = &[
    #[cfg(feature = "fuse")]
    &fuse::TOOLS,
    #[cfg(feature = "ion")]
    &ion::TOOLS,
    #[cfg(feature = "kaeon")]
    &kaeon::TOOLS,
    #[cfg(feature = "script")]
    &script::TOOLS,
];

/// The name by which `--lang` asks for Fusion itself.
const FUSION: &str = "fusion";

/// The files that a checker has read, each with what it found there.
pub(super) type Findings = Vec<(Source, Vec<Finding>)>;
/// A tool that gives an exit status, unless a file or the output gave trouble.
pub(super) type Command = fn(&Launch) -> io::Result<u8>;
pub(super) type TestRunner = fn(&Launch, &mut Tally, &mut Tested) -> io::Result<()>;
/// The modules whose tests have run, so that a further importer does not run them again.
pub(super) type Tested = HashSet<PathBuf>;

/// One language's part in each subcommand. It lacks those that are `None`.
pub(super) struct Tools {
    /// For `--lang`.
    pub name: &'static str,
    /// For messages.
    pub title: &'static str,
    pub run: Command,
    pub check: fn(&Source, &Path, &LanguageFlags) -> Findings,
    /// How the names of files with tests end, and what runs one such file.
    pub test: Option<(&'static str, TestRunner)>,
    pub explain: Option<Command>,
    pub doc: Option<fn(&Source, &Path) -> io::Result<u8>>,
    pub repl: Option<Conversation>,
    /// Has the builder load programs that `--stream` applies to each record.
    pub for_streams: Option<fn(Builder, &LanguageFlags) -> Builder>,
}

/// What the REPL needs of a language.
pub(super) struct Conversation {
    /// Has the builder load a program that evaluates each string that it is applied to.
    pub language: fn(Builder, &LanguageFlags) -> Builder,
    pub is_unfinished: fn(&str) -> bool,
    /// For completion.
    pub names: fn() -> Vec<String>,
}

impl Tools {
    /// The error for a `tool` that the language lacks.
    pub fn lacks(&self, tool: &str) -> io::Error {
        io::Error::other(format!("{tool} is not available for {}", self.title))
    }
}

/// What `--lang` accepts.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    [FUSION].into_iter().chain(ALL.iter().map(|tools| tools.name))
}

/// The language that `--lang` names, unless that is Fusion.
pub(super) fn chosen(flags: &LanguageFlags) -> Option<&'static Tools> {
    named(flags.lang.as_deref()?)
}

/// This needs no look into the file.
pub(super) fn is_fusion(path: &Path, flags: &LanguageFlags) -> bool {
    flags.lang.as_deref().unwrap_or_else(|| recognise(path, "")) == FUSION
}

/// The language of a file that is not in Fusion.
pub(super) fn of(source: &Source, flags: &LanguageFlags) -> io::Result<&'static Tools> {
    let recognised = || recognise(Path::new(&source.name), &source.text);
    let name = flags.lang.as_deref().unwrap_or_else(recognised);
    let lack = || format!("cannot read {}: this build lacks the feature `{name}`", source.name);
    named(name).ok_or_else(|| io::Error::other(lack()))
}

/// Runs the tool that `choose` picks for the language of a file. Nothing if that is Fusion.
pub(super) fn use_tool(
    (path, arguments): (&Path, &[OsString]),
    (language, run, measurements): (&LanguageFlags, &RunFlags, Measurements),
    choose: impl FnOnce(&Tools) -> io::Result<Command>,
) -> Option<io::Result<u8>> {
    #[cfg(feature = "fuse")]
    let path = &match crate::lang::fuse::package_entry(path) {
        Ok(entry) => entry.unwrap_or_else(|| path.to_owned()),
        Err(message) => return Some(Err(io::Error::other(message))),
    };
    (!is_fusion(path, language)).then(|| {
        let source = &sources::read(path)?;
        let launch = Launch { path: Some(path), source, arguments, language, run, measurements };
        launch.perform(choose(of(source, language)?)?)
    })
}

/// How the names of the files that `check` looks for in a folder end. Other programs use `.op` and
/// `.one` too, so those have to be asked for.
pub(super) fn source_suffixes(flags: &LanguageFlags) -> &'static [&'static str] {
    match flags.lang.as_deref() {
        None => &[".fsn", ".fusion", ".fuse"],
        Some("ion") => &[".fusion"],
        Some("fuse" | "script") => &[".fuse"],
        Some("kaeon") => &[".op", ".one"],
        Some(_) => &[".fsn"],
    }
}

/// How the names of files with tests end, in the languages that `flags` allow.
pub(super) fn test_suffixes(flags: &LanguageFlags) -> impl Iterator<Item = &'static str> {
    let allowed = ALL.iter().filter(|tools| flags.allows(tools.name));
    allowed.filter_map(|tools| Some(tools.test?.0))
}

fn named(name: &str) -> Option<&'static Tools> {
    ALL.iter().copied().find(|tools| tools.name == name)
}

fn recognise(path: &Path, text: &str) -> &'static str {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("fusion") => "ion",
        Some("op" | "one") => "kaeon",
        Some("fuse") if starts_as_fuse(text) => "fuse",
        Some("fuse") => "script",
        _ => FUSION,
    }
}

/// FUSE and FusionScript share an extension. FUSE starts with a comment or a declaration.
fn starts_as_fuse(text: &str) -> bool {
    const DECLARATIONS: [&str; 9] =
        ["import", "app", "service", "config", "type", "enum", "fn", "migration", "test"];
    let mut lines = text.split(['\n', '\r']).map(str::trim_start);
    let Some(line) = lines.find(|line| !line.is_empty() && !line.starts_with("#!")) else {
        return false;
    };
    let starts_name = |next: char| next.is_alphanumeric() || matches!(next, '_' | '"' | '{');
    line.starts_with('#')
        || line.split_once([' ', '\t']).is_some_and(|(word, rest)| {
            DECLARATIONS.contains(&word) && rest.trim_start().starts_with(starts_name)
        })
}
