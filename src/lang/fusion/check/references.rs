//! Where the references of one file lead.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{MISSING_FILE, SHADOWING, UNRESOLVED};
use crate::lang::fusion::resolver::{Resolver, Special, Target, resolve_in_library};
use crate::lang::fusion::{suggestions, wording};
use crate::source::paths::shown;
use crate::source::spelling::nearest;
use crate::source::{Finding, Missing, Span};

pub(super) struct References<'r> {
    resolver: &'r Resolver,
    directory: &'r Path,
    reached: Vec<PathBuf>,
    /// The references that have been found to lead somewhere, and have had any warning.
    resolved: HashSet<String>,
}

impl<'r> References<'r> {
    pub(super) fn new(resolver: &'r Resolver, directory: &'r Path) -> Self {
        Self { resolver, directory, reached: Vec::new(), resolved: HashSet::new() }
    }

    /// The source files that were reached, in order.
    pub(super) fn into_files(mut self) -> Vec<PathBuf> {
        self.reached.sort();
        self.reached.dedup();
        self.reached
    }

    pub(super) fn exists(&self, reference: &str) -> bool {
        !matches!(self.resolver.resolve(self.directory, reference), Target::Missing(_))
    }

    pub(super) fn follow(&mut self, reference: &str, span: Span) -> Option<Finding> {
        if reference.is_empty() || self.resolved.contains(reference) {
            return None;
        }
        let target = self.resolver.resolve(self.directory, reference);
        if let Target::Missing(missing) = &target {
            return Some(self.unresolved(reference, missing, span));
        }
        self.resolved.insert(reference.to_owned());
        let Target::File(path) = target else { return None };
        let shadows = !matches!(resolve_in_library(reference), Target::Missing(_));
        let warning = shadows.then(|| {
            let message = format!("{} shadows the library's `@{reference}`", shown(&path));
            let hint = "rename the file, unless that is intended".to_owned();
            Finding::new(SHADOWING, span, message).hint(Some(hint))
        });
        self.reached.push(path);
        warning
    }

    /// Follows `"file" | @function` if that is a load. A missing file is only a warning, since
    /// data is often made just before the run.
    pub(super) fn follow_load(
        &mut self,
        file: &str,
        function: &str,
        span: Span,
    ) -> Option<Finding> {
        let Target::Special(Special::Load) = self.resolver.resolve(self.directory, function) else {
            return None;
        };
        let Ok(path) = self.resolver.resolve_file(self.directory, file) else {
            let message = format!("there is no file {}", shown(&self.directory.join(file)));
            return Some(Finding::new(MISSING_FILE, span, message));
        };
        if file.ends_with(".fsn") {
            self.reached.push(path);
        }
        None
    }

    fn unresolved(&self, reference: &str, missing: &Missing, span: Span) -> Finding {
        let message = match missing {
            Missing::OutsideJail(path) => wording::outside_jail(&shown(path)),
            _ if reference.starts_with("../") => format!("there is no file {reference}.fsn"),
            _ => format!("`@{reference}` is neither a file nor in the library"),
        };
        let names = suggestions::references(self.directory, reference);
        let names = names.iter().map(String::as_str).filter(|name| !name.ends_with('/'));
        // A hint must not give away a name from outside the jail.
        let near = nearest(reference, names).filter(|near| self.exists(near));
        Finding::new(UNRESOLVED, span, message)
            .hint(near.map(|near| format!("did you mean `@{near}`?")))
    }
}
