//! What can be said of a script without running it.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::commands::{Command, STANDARD, unknown_interface};
use super::syntax::{Element, parse};
use crate::source::{Access, Files, Finding, Missing, Problem, Source, decode, paths};

/// The findings in the script at `path`, and in each file that it imports.
pub fn check(source: &Source, path: &Path) -> Vec<(Source, Vec<Finding>)> {
    let script = paths::address_of(path);
    let mut checker = Checker {
        queue: VecDeque::from([(source.clone(), script.clone())]),
        seen: HashSet::from([script]),
        findings: Vec::new(),
    };
    let mut checked = Vec::new();
    while let Some((source, path)) = checker.queue.pop_front() {
        match parse(&source.text) {
            Ok(elements) => checker.elements(&elements, &paths::directory_of(&path)),
            Err(finding) => checker.findings.push(finding),
        }
        checked.push((source, checker.findings.split_off(0)));
    }
    checked
}

struct Checker {
    queue: VecDeque<(Source, PathBuf)>,
    seen: HashSet<PathBuf>,
    /// Those of the current file.
    findings: Vec<Finding>,
}

impl Checker {
    fn elements(&mut self, elements: &[Element], directory: &Path) {
        for Element { text, children, .. } in elements {
            match Command::named(text) {
                Some(Command::Use) => children.iter().for_each(|it| self.interface(it)),
                Some(Command::Import) => children.iter().for_each(|it| self.import(it, directory)),
                Some(Command::Meta) => {}
                _ => self.elements(children, directory),
            }
        }
    }

    fn interface(&mut self, element: &Element) {
        let name = element.literal();
        if name.to_lowercase() != STANDARD {
            self.warn("unknown_interface", element, unknown_interface(&name));
        }
    }

    /// A file that cannot be read is only a warning: the script may `Save` it first, or `Catch`.
    fn import(&mut self, element: &Element, directory: &Path) {
        let name = element.unquoted();
        let (Ok(path) | Err(Missing::NotFound(path))) =
            Access::new(Files::Anywhere).find(directory, name)
        else {
            return;
        };
        match fs::read(&path).map_err(|cause| cause.to_string()).and_then(|bytes| decode(&bytes)) {
            Ok(text) if self.seen.insert(paths::address_of(&path)) => {
                self.queue.push_back((Source { name: paths::shown(&path), text }, path));
            }
            Ok(_) => {}
            Err(cause) => {
                self.warn("file_not_found", element, format!("cannot read {name}: {cause}"))
            }
        }
    }

    fn warn(&mut self, code: &'static str, element: &Element, message: String) {
        self.findings.push(Finding::new(Problem::Warning(code), element.span, message));
    }
}
