//! Fusion's front end: the files of one program, each a global of its module.

mod reading;
mod references;

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use fusion_runtime::{Heap, Value};
use sha2::{Digest, Sha256};

pub use references::Reference;

use super::resolver::Resolver;
use super::stdlib;
use crate::ir::{Assembly, Definition, FrontEnd, GlobalId, Role, Root};
use crate::lang::Surroundings;
#[cfg(feature = "cli")]
use crate::source::Finding;
use crate::source::{Missing, Source, paths};

pub struct Loader {
    resolver: Resolver,
    /// The members of `@ARGS`, as valid JSON text.
    arguments: Vec<(String, String)>,
    sees_environment: bool,
    start_time: i64,
    /// One for each global.
    files: Vec<File>,
    by_address: HashMap<Address, GlobalId>,
    /// The value of each built-in that has been used as one, and of `@load` in each directory.
    natives: HashMap<(&'static str, PathBuf), Value>,
    /// Holds the values of JSON files.
    data: Option<Heap>,
    max_data_memory: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Address {
    File(PathBuf),
    Library(String),
    Missing(Missing),
}

struct File {
    address: Address,
    /// Nothing until the file has been read.
    source: Option<Arc<Source>>,
    digest: OnceCell<[u8; 32]>,
    references: HashMap<String, Reference>,
    /// The users' files among its references, in the order in which lowering met them.
    dependencies: Vec<GlobalId>,
}

impl FrontEnd for Loader {
    fn add_root(&mut self, module: &mut Assembly, root: Root) -> GlobalId {
        let (name, path, bytes, names) = match root {
            Root::File(path) => return self.global(module, Address::File(paths::address_of(path))),
            Root::Main { path, bytes } => (path.display().to_string(), path.into(), bytes, &[][..]),
            Root::Inline { name, text, names } => {
                // No file can have this name, so nothing else refers to it.
                let path = PathBuf::from(format!("\0{}.fsn", self.files.len()));
                (name.to_owned(), path, text.as_bytes(), names)
            }
        };
        let global = self.declare(module, Address::File(paths::address_of(&path)), name);
        module.definition(global, |module| self.read(module, global, bytes, names));
        global
    }

    fn define(&mut self, module: &mut Assembly, global: GlobalId) -> Definition {
        match &self.files[global.index()].address {
            Address::Missing(missing) => {
                reading::broken(module, missing.subject().len(), |heap| missing.error(heap))
            }
            Address::Library(name) => {
                let text = stdlib::source(name).unwrap_or_default();
                self.read(module, global, text.as_bytes(), &[])
            }
            Address::File(path) => match fs::read(path) {
                Ok(bytes) => self.read(module, global, &bytes, &[]),
                Err(cause) => {
                    self.unparsable(module, global, &format!("cannot read the file: {cause}"))
                }
            },
        }
    }

    fn load(
        &mut self,
        module: &mut Assembly,
        file: GlobalId,
        name: &str,
    ) -> Result<GlobalId, Missing> {
        let path =
            self.resolver.resolve_file(self.directory(file).unwrap_or(Path::new("")), name)?;
        Ok(self.global(module, Address::File(path)))
    }

    /// Covers the arguments, and every user's source that `main` can reach by references.
    fn fingerprint(&mut self, module: &mut Assembly, main: GlobalId) -> [u8; 32] {
        let mut hasher = Sha256::new();
        for (name, json) in &self.arguments {
            hasher.update(format!("{name:?}={json:?}"));
        }
        let (mut reached, mut done) = (vec![main], 0);
        let mut seen = HashSet::from_iter([main]);
        while let Some(&global) = reached.get(done) {
            module.definition(global, |module| self.define(module, global));
            let file = &self.files[global.index()];
            hasher.update(file.digest().unwrap_or_default());
            reached.extend(file.dependencies.iter().filter(|&&next| seen.insert(next)));
            done += 1;
        }
        hasher.finalize().into()
    }

    fn loaded_files(&self, main: GlobalId) -> Vec<(PathBuf, [u8; 32])> {
        let others = self.files.iter().enumerate().filter(|&(at, _)| at != main.index());
        others.filter_map(|(_, file)| Some((file.address.path()?.into(), file.digest()?))).collect()
    }

    #[cfg(feature = "cli")]
    fn errors(&self, main: GlobalId) -> Vec<(Source, Vec<Finding>)> {
        let File { address, source, .. } = &self.files[main.index()];
        let (Some(path), Some(source)) = (address.path(), source) else { return Vec::new() };
        super::check::errors(Source::clone(source), path, &self.resolver)
    }
}

impl Loader {
    pub fn new(surroundings: Surroundings) -> Self {
        Self {
            resolver: Resolver::new(surroundings.files, surroundings.host_functions),
            arguments: surroundings.arguments,
            sees_environment: surroundings.sees_environment,
            start_time: surroundings.start_time,
            files: Vec::new(),
            by_address: HashMap::default(),
            natives: HashMap::default(),
            data: None,
            max_data_memory: surroundings.max_data_memory,
        }
    }

    /// The one global for `address`.
    fn global(&mut self, module: &mut Assembly, address: Address) -> GlobalId {
        if let Some(&known) = self.by_address.get(&address) {
            return known;
        }
        let name = match &address {
            Address::File(path) => paths::shown(path),
            Address::Library(name) => format!("@{name}"),
            Address::Missing(_) => String::new(),
        };
        self.declare(module, address, name)
    }

    fn declare(&mut self, module: &mut Assembly, address: Address, name: String) -> GlobalId {
        let global = module.declare(name, address.role());
        self.by_address.insert(address.clone(), global);
        self.files.push(File {
            address,
            source: None,
            digest: OnceCell::new(),
            references: HashMap::default(),
            dependencies: Vec::new(),
        });
        global
    }

    /// Where the references of `file` are resolved. Library files have no such place.
    fn directory(&self, file: GlobalId) -> Option<&Path> {
        self.files[file.index()].address.path()?.parent()
    }
}

impl Address {
    fn path(&self) -> Option<&Path> {
        match self {
            Address::File(path) => Some(path),
            Address::Library(_) | Address::Missing(_) => None,
        }
    }

    fn role(&self) -> Role {
        match self {
            Address::File(path) if path.extension() != Some("fsn".as_ref()) => Role::Data,
            Address::File(_) | Address::Missing(_) => Role::Code,
            Address::Library(_) => Role::Library,
        }
    }
}

impl File {
    fn digest(&self) -> Option<[u8; 32]> {
        let source = self.source.as_ref()?;
        Some(*self.digest.get_or_init(|| Sha256::digest(&source.text).into()))
    }
}
