//! Finds the mistakes in a script without running it.

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::failure::line_span;
use super::syntax::SyntaxError;
use super::translate::{Mention, Translation, translate};
use super::vm::{module_files, pattern_mistakes, refusal};
use crate::source::{self, Finding, Problem, Source};

/// The script at `path` and the modules that it requires, each with what was found there.
pub fn check(script: &Source, path: &Path) -> Vec<(Source, Vec<Finding>)> {
    let directory = path.parent().unwrap_or(Path::new(""));
    let mut seen = HashSet::from([path.to_owned()]);
    let mut queue = VecDeque::from([script.clone()]);
    let mut checked = Vec::new();
    while let Some(source) = queue.pop_front() {
        let (mut findings, modules) = match accepted(&source) {
            Ok(translation) => (pattern_findings(&translation.patterns), translation.modules),
            Err(finding) => (vec![finding], Vec::new()),
        };
        for Mention { text, span } in modules {
            let module = find_module(directory, &text).filter(|path| seen.insert(path.clone()));
            match module.as_deref().map(read).transpose() {
                Ok(module) => queue.extend(module),
                Err(cause) => findings.push(Finding::new(Problem::Error("module"), span, cause)),
            }
        }
        checked.push((source, findings));
    }
    checked
}

/// The Lua that runs for a script, or the mistake that keeps it from starting.
pub fn to_lua(source: &Source) -> Result<String, Finding> {
    accepted(source).map(|translation| translation.lua)
}

/// Lua has limits of its own, such as 200 locals to a function.
fn accepted(source: &Source) -> Result<Translation, Finding> {
    let translation = translate(&source.text)?;
    match refusal(&translation.lua) {
        Some((line, message)) => Err(SyntaxError::new(message, line_span(source, line)).into()),
        None => Ok(translation),
    }
}

fn pattern_findings(patterns: &[Mention]) -> Vec<Finding> {
    let finding = |(span, message)| Finding::new(Problem::Error("pattern"), span, message);
    pattern_mistakes(patterns).unwrap_or_default().into_iter().map(finding).collect()
}

/// The file of a module in FusionScript. It is no mistake if there is none: the file that asks may
/// itself be a module, of a script in another folder.
fn find_module(directory: &Path, name: &str) -> Option<PathBuf> {
    let files = module_files(name).into_iter().filter(|file| file.ends_with(".fuse"));
    files.map(|file| directory.join(file)).find(|path| path.is_file())
}

fn read(path: &Path) -> Result<Source, String> {
    let name = path.display().to_string();
    let content = fs::read(path).map_err(|error| error.to_string());
    match content.and_then(|content| source::decode(&content)) {
        Ok(text) => Ok(Source { name, text }),
        Err(cause) => Err(format!("cannot read {name}: {cause}")),
    }
}
