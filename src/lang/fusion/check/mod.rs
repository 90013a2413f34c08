//! Finding the mistakes in a program without running it.

mod names;
mod references;

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::resolver::Resolver;
use super::syntax;
use crate::ir::Constants;
use crate::source::paths::{directory_of, identity, shown};
use crate::source::{self, Files, Finding, Problem, Source};
use references::References;

const SYNTAX: Problem = Problem::Error("syntax");
const UNBOUND: Problem = Problem::Error("unbound");
const UNRESOLVED: Problem = Problem::Error("unresolved");
const MISSING_FILE: Problem = Problem::Warning("missing_file");
const UNREACHABLE: Problem = Problem::Warning("unreachable");
const BOUND_TWICE: Problem = Problem::Warning("bound_twice");
const SHADOWING: Problem = Problem::Warning("shadowing");

/// What there is to say about one file.
pub struct Report {
    /// In source order.
    pub findings: Vec<Finding>,
    /// The source files that it refers to.
    pub reached: Vec<PathBuf>,
}

/// The errors and warnings in the file at `path`. The files that it reaches are in order, and
/// spelt as messages show them.
pub fn file(source: &Source, path: &Path) -> Report {
    let resolver = Resolver::new(Files::Anywhere, Vec::new());
    let mut report = check(source, &directory_of(path), &resolver, Some(Constants::new()));
    report.reached.iter_mut().for_each(|path| *path = shown(path).into());
    report.reached.sort();
    report
}

/// The errors in `main`, which is at the absolute `path`, and in all the sources that it reaches.
/// One that cannot be read is left for the run to report.
pub(super) fn errors(
    main: Source,
    path: &Path,
    resolver: &Resolver,
) -> Vec<(Source, Vec<Finding>)> {
    let mut seen = HashSet::from([identity(path)]);
    let mut queue = VecDeque::from([(main, path.to_owned())]);
    let mut errors = Vec::new();
    while let Some((source, path)) = queue.pop_front() {
        let Report { mut findings, reached } =
            check(&source, path.parent().unwrap_or(&path), resolver, None);
        let new = reached.into_iter().filter(|path| seen.insert(identity(path)));
        queue.extend(new.filter_map(|path| Some((read_regular(&path)?, path))));
        findings.retain(|finding| finding.problem.is_error());
        if !findings.is_empty() {
            errors.push((source, findings));
        }
    }
    errors
}

/// Reading a pipe would take its text from the run.
fn read_regular(path: &Path) -> Option<Source> {
    let bytes = path.is_file().then(|| fs::read(path))?.ok()?;
    Some(Source { name: shown(path), text: source::decode(&bytes).ok()? })
}

/// Decision trees are the costly part, and are built only if there are `constants` for them.
fn check(
    source: &Source,
    directory: &Path,
    resolver: &Resolver,
    constants: Option<Constants>,
) -> Report {
    let mut references = References::new(resolver, directory);
    let mut findings = match syntax::parse(&source.text) {
        Ok(program) => names::check(&program, &mut references, constants),
        Err(error) => vec![Finding::new(SYNTAX, error.span, error.message).hint(error.hint)],
    };
    findings.sort_by_key(|finding| finding.span.start);
    Report { findings, reached: references.into_files() }
}
