//! Finds, reads and parses the files of a program.
//!
//! A file declares things and evaluates nothing, so imports may form cycles.

mod manifest;
mod search;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use manifest::package_entry;
pub use search::Standard;
use search::{Found, Home, Search};

use super::Refusal;
use super::syntax::{ast, parse};
use super::typed::FileId;
use crate::source::paths::{directory_of, identity, shown};
use crate::source::{Access, Source, decode};

pub struct Modules {
    /// By [`FileId`]. The entry file is the first.
    pub files: Vec<Module>,
    /// The app that `fuse.toml` wants run.
    pub app: Option<String>,
}

pub struct Module {
    pub source: Arc<Source>,
    pub syntax: ast::File,
    /// Where each of its imports leads, or why it leads nowhere.
    pub imports: Vec<Result<Target, String>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    File(FileId),
    Standard(Standard),
}

/// Refuses a program only if a file cannot be parsed. Bad imports are left to the checker, which
/// reports them along with its own errors.
pub fn read(entry: Source, path: &Path, access: &Access) -> Result<Modules, Refusal> {
    let mut reader = Reader { search: Search::new(access), files: Vec::new(), ids: HashMap::new() };
    let directory = directory_of(path);
    let app = reader.search.app_of(&directory, path);
    reader.add(entry, identity(path), Home { project: directory.clone(), directory });

    let (mut files, mut refusal) = (Vec::new(), Refusal::default());
    while let Some((source, home)) = reader.files.get(files.len()).cloned() {
        let (syntax, errors) = parse(&source.text);
        refusal.add(&source, errors);
        let imports = syntax.imports.iter().map(|it| reader.import(&it.path.text, &home)).collect();
        files.push(Module { source, syntax, imports });
    }
    refusal.files.append(&mut reader.search.refusal.files);
    refusal.or(Modules { files, app })
}

struct Reader<'a> {
    search: Search<'a>,
    /// All that have been found so far.
    files: Vec<(Arc<Source>, Home)>,
    /// A file is one module, with one set of types, by however many paths it is reached.
    ids: HashMap<PathBuf, FileId>,
}

impl Reader<'_> {
    fn import(&mut self, name: &str, importer: &Home) -> Result<Target, String> {
        let (path, project) = match self.search.find(name, importer)? {
            Found::Standard(module) => return Ok(Target::Standard(module)),
            Found::File { path, project } => (path, project),
        };
        let identity = identity(&path);
        Ok(Target::File(match self.ids.get(&identity) {
            Some(&id) => id,
            None => {
                let home = Home { directory: directory_of(&path), project };
                self.add(read_source(&path)?, identity, home)
            }
        }))
    }

    fn add(&mut self, source: Source, identity: PathBuf, home: Home) -> FileId {
        let id = FileId(self.files.len());
        self.files.push((Arc::new(source), home));
        self.ids.insert(identity, id);
        id
    }
}

impl Modules {
    /// Each file after those that it imports, as far as cycles allow.
    pub fn in_dependency_order(&self) -> Vec<FileId> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.files.len()]);
        let mut trail = vec![(FileId(0), self.files[0].imports.iter())];
        is_seen[0] = true;
        while let Some((file, imports)) = trail.last_mut() {
            match imports.next() {
                Some(&Ok(Target::File(next))) if !is_seen[next.0] => {
                    is_seen[next.0] = true;
                    trail.push((next, self.files[next.0].imports.iter()));
                }
                Some(_) => {}
                None => {
                    order.push(*file);
                    trail.pop();
                }
            }
        }
        order
    }
}

fn read_source(path: &Path) -> Result<Source, String> {
    let name = shown(path);
    match fs::read(path).map_err(|error| error.to_string()).and_then(|bytes| decode(&bytes)) {
        Ok(text) => Ok(Source { name, text }),
        Err(cause) => Err(format!("cannot read {name}: {cause}")),
    }
}
