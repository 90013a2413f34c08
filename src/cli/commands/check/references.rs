//! Where the references of one file lead.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::finding::{Finding, Problem};
use crate::cli::spelling;
use crate::lang::fusion::loader::{Files, Resolver, Special, Target, resolve_in_library};
use crate::source::Span;
use crate::source::paths::shown;

pub(super) struct References {
    resolver: Resolver,
    directory: PathBuf,
    reached: Vec<PathBuf>,
    /// The shadowing names that have had their one warning.
    warned: HashSet<String>,
}

impl References {
    pub(super) fn new(directory: PathBuf) -> Self {
        let resolver = Resolver::new(Files::Anywhere);
        Self { resolver, directory, reached: Vec::new(), warned: HashSet::new() }
    }

    /// The source files that were reached, in order.
    pub(super) fn into_files(mut self) -> Vec<PathBuf> {
        self.reached.sort();
        self.reached.dedup();
        self.reached
    }

    pub(super) fn exists(&self, reference: &str) -> bool {
        !matches!(self.resolver.resolve(&self.directory, reference), Target::Missing(_))
    }

    pub(super) fn follow(&mut self, reference: &str, span: Span) -> Option<Finding> {
        if reference.is_empty() {
            return None;
        }
        match self.resolver.resolve(&self.directory, reference) {
            Target::Missing(_) => Some(self.unresolved(reference, span)),
            Target::File(path) => {
                self.reach(&path);
                let shadows = !matches!(resolve_in_library(reference), Target::Missing(_));
                (shadows && self.warned.insert(reference.to_owned())).then(|| {
                    let message = format!("{} shadows the library's `@{reference}`", shown(&path));
                    let hint = "rename the file, unless that is intended".to_owned();
                    Finding::new(Problem::Shadowing, span, message).hint(Some(hint))
                })
            }
            _ => None,
        }
    }

    /// Follows `"file" | @function` if that is a load. A missing file is only a warning, since
    /// data is often made just before the run.
    pub(super) fn follow_load(
        &mut self,
        file: &str,
        function: &str,
        span: Span,
    ) -> Option<Finding> {
        let Target::Special(Special::Load) = self.resolver.resolve(&self.directory, function)
        else {
            return None;
        };
        let Target::File(path) = self.resolver.resolve_file(&self.directory, file) else {
            let message = format!("there is no file {}", shown(&self.directory.join(file)));
            return Some(Finding::new(Problem::MissingFile, span, message));
        };
        if file.ends_with(".fsn") {
            self.reach(&path);
        }
        None
    }

    fn reach(&mut self, path: &Path) {
        self.reached.push(shown(path).into());
    }

    fn unresolved(&self, reference: &str, span: Span) -> Finding {
        let names = spelling::references(&self.directory, reference);
        let names = names.iter().map(String::as_str).filter(|name| !name.ends_with('/'));
        let hint =
            spelling::nearest(reference, names).map(|near| format!("did you mean `@{near}`?"));
        let message = if reference.starts_with("../") {
            format!("there is no file {reference}.fsn")
        } else {
            format!("`@{reference}` is neither a file nor in the library")
        };
        Finding::new(Problem::Unresolved, span, message).hint(hint)
    }
}
