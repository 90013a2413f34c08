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
        uses_standard: false,
    };
    let mut checked: Vec<(Source, Vec<Finding>)> = Vec::new();
    let mut if_without_standard = None;
    while let Some((source, path)) = checker.queue.pop_front() {
        match parse(&source.text) {
            Ok(elements) => {
                checker.elements(&elements, &paths::directory_of(&path));
                if checked.is_empty() {
                    if_without_standard = forgotten_standard(&elements);
                }
            }
            Err(finding) => checker.findings.push(finding),
        }
        checked.push((source, checker.findings.split_off(0)));
    }
    if let Some(finding) = if_without_standard.filter(|_| !checker.uses_standard) {
        let (_, findings) = &mut checked[0];
        findings.push(finding);
        findings.sort_by_key(|finding| finding.span.start);
    }
    checked
}

/// The warning for a script without `Use: Standard`, which would run and do nothing. It looks into
/// no function, since a library can leave the `Use` to its importer.
fn forgotten_standard(elements: &[Element]) -> Option<Finding> {
    elements.iter().find_map(|element| match Command::named(&element.text) {
        Some(Command::Define | Command::Import | Command::Use) => None,
        Some(command) if !command.is_core() => {
            let message = format!("`{}` is an ordinary name here, not a command", element.text);
            let warning = Finding::new(Problem::Warning("missing_use"), element.span, message);
            Some(warning.hint(Some("start the script with `Use: Standard`".to_owned())))
        }
        _ => forgotten_standard(&element.children),
    })
}

struct Checker {
    queue: VecDeque<(Source, PathBuf)>,
    seen: HashSet<PathBuf>,
    /// Those of the current file.
    findings: Vec<Finding>,
    /// Whether any file so far says `Use: Standard`.
    uses_standard: bool,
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
        if name.to_lowercase() == STANDARD {
            self.uses_standard = true;
        } else {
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
