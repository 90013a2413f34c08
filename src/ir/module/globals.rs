//! The files of a program, each read, lowered and evaluated at most once.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, mem};

use foldhash::HashMap;
use fusion_runtime::json::{self, Demand, Reader};
use fusion_runtime::{Error, Heap, Limit, Value};
use sha2::{Digest, Sha256};

use super::{Module, Origin, Reference};
use crate::ir::{Exit, FunctionId, GlobalId, Site, lower};
use crate::lang::fusion::loader::{Missing, Target, stdlib};
use crate::lang::fusion::syntax::{self, SyntaxError};
use crate::source::paths;
use crate::source::{Source, Span};
use crate::stack::on_big_stack;

/// A longer source may hold a chain of operators that needs a stack of its own.
const SHORT_SOURCE: usize = 2000;

#[derive(Default)]
pub(super) struct Globals {
    all: Vec<Global>,
    by_address: HashMap<Address, GlobalId>,
    /// Holds the values of JSON files.
    data: Option<Heap>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Address {
    File(PathBuf),
    Library(String),
    Missing(Missing),
}

struct Global {
    /// As messages show it.
    name: String,
    address: Address,
    /// Where its references are resolved. Library files have no such place.
    directory: Option<PathBuf>,
    source: Option<Arc<Source>>,
    digest: OnceCell<[u8; 32]>,
    references: Vec<(String, Reference)>,
    /// Nothing until the file has been read.
    definition: Option<Definition>,
    /// Whether the passes have tried to compute its value.
    was_folded: bool,
}

#[derive(Clone, Copy)]
pub enum Definition {
    /// The value, which may be an error that the file's own code raised.
    Value(Value),
    /// The error for a file that is missing or cannot be parsed.
    Broken(Value),
    /// The function without parameters that computes the value.
    Code(FunctionId),
}

impl Module {
    /// Adds the program's main file. `path` is how others may refer to it.
    pub fn add_main(&mut self, name: String, path: PathBuf, bytes: &[u8]) -> GlobalId {
        self.add_source(name, path, bytes, &[])
    }

    /// Adds a source that no file holds, whose references start from the current directory, and
    /// in which `names` are bound to constants of this module.
    #[cfg(feature = "cli")]
    pub fn add_inline(&mut self, source: Source, names: &[(&str, Value)]) -> GlobalId {
        // No file can have this name, so nothing else refers to it.
        let path = paths::address_of(format!("\0{}.fsn", self.globals.all.len()).as_ref());
        self.add_source(source.name, path, source.text.as_bytes(), names)
    }

    fn add_source(
        &mut self,
        name: String,
        path: PathBuf,
        bytes: &[u8],
        names: &[(&str, Value)],
    ) -> GlobalId {
        let global = self.file_global(path);
        self.globals.all[global.index()].name = name;
        let definition = self.define(global, bytes, names);
        self.globals.all[global.index()].definition = Some(definition);
        global
    }

    /// How to get the value of `global`. This reads the file if need be.
    pub fn definition(&mut self, global: GlobalId) -> Definition {
        let entry = &self.globals.all[global.index()];
        let definition = match (entry.definition, entry.address.clone()) {
            (Some(known), _) => return known,
            (None, Address::Missing(missing)) => self.broken(&missing),
            (None, Address::Library(name)) => {
                self.define(global, stdlib::source(&name).unwrap_or_default().as_bytes(), &[])
            }
            (None, Address::File(path)) => match fs::read(&path) {
                Ok(bytes) => self.define(global, &bytes, &[]),
                Err(cause) => self.unparsable(global, &format!("cannot read the file: {cause}")),
            },
        };
        *self.globals.all[global.index()].definition.insert(definition)
    }

    /// Keeps the value that the code of `global` has computed in `heap`.
    pub fn settle(&mut self, global: GlobalId, heap: &Heap, value: Value) -> Value {
        let kept = self.constants.keep(heap, value);
        self.globals.all[global.index()].definition = Some(Definition::Value(kept));
        kept
    }

    /// The file that `name | @load` means in `file`.
    pub fn load(&mut self, file: GlobalId, name: &str) -> Result<GlobalId, Missing> {
        let directory = self.directory(file).unwrap_or(Path::new(""));
        match self.settings.resolver.resolve_file(directory, name) {
            Target::File(path) => Ok(self.file_global(path)),
            Target::Missing(missing) => Err(missing),
            _ => unreachable!("a file name is never a built-in's"),
        }
    }

    pub fn name(&self, global: GlobalId) -> &str {
        &self.globals.all[global.index()].name
    }

    pub fn source(&self, global: GlobalId) -> Option<Arc<Source>> {
        self.globals.all[global.index()].source.clone()
    }

    /// A hash of the arguments, and of every source that `main` can reach by references.
    pub fn fingerprint(&mut self, main: GlobalId) -> [u8; 32] {
        let mut hasher = Sha256::new();
        for (name, json) in &self.settings.arguments {
            hasher.update(format!("{name:?}={json:?}"));
        }
        let (mut reached, mut done) = (vec![main], 0);
        while let Some(&global) = reached.get(done) {
            self.definition(global);
            let global = &self.globals.all[global.index()];
            hasher.update(global.digest().unwrap_or_default());
            for (_, reference) in &global.references {
                if let Reference::File(file) = reference
                    && !reached.contains(file)
                {
                    reached.push(*file);
                }
            }
            done += 1;
        }
        hasher.finalize().into()
    }

    /// The files that have been read besides `main`, with hashes of their text.
    pub fn loaded_files(&self, main: GlobalId) -> Vec<(PathBuf, [u8; 32])> {
        let others = self.globals.all.iter().enumerate().filter(|&(at, _)| at != main.index());
        let files = others.filter_map(|(_, global)| match &global.address {
            Address::File(path) => Some((path.clone(), global.digest()?)),
            _ => None,
        });
        files.collect()
    }

    /// The value of `global`, if the compiler can work it out. A data file is left unread.
    pub(in crate::ir) fn constant(&mut self, global: GlobalId) -> Option<Value> {
        let entry = &self.globals.all[global.index()];
        if entry.definition.is_none() && entry.is_data() {
            return None;
        }
        match self.definition(global) {
            Definition::Value(value) => Some(value),
            Definition::Broken(_) => None,
            // In a data cycle the attempt comes back here, and the reference stays as it is.
            Definition::Code(_)
                if mem::replace(&mut self.globals.all[global.index()].was_folded, true) =>
            {
                None
            }
            Definition::Code(code) => {
                let code = self.optimised(code);
                let [only] = &code.blocks[..] else { return None };
                let Exit::Return(result) = only.exit else { return None };
                let value = result.constant().filter(|_| only.insts.is_empty())?;
                self.globals.all[global.index()].definition = Some(Definition::Value(value));
                Some(value)
            }
        }
    }

    pub(super) fn directory(&self, global: GlobalId) -> Option<&Path> {
        self.globals.all[global.index()].directory.as_deref()
    }

    pub(super) fn known_reference(&self, file: GlobalId, path: &str) -> Option<Reference> {
        let mut references = self.globals.all[file.index()].references.iter();
        references.find(|(known, _)| known == path).map(|&(_, reference)| reference)
    }

    pub(super) fn remember_reference(&mut self, file: GlobalId, path: &str, to: Reference) {
        self.globals.all[file.index()].references.push((path.to_owned(), to));
    }

    pub fn file_global(&mut self, path: PathBuf) -> GlobalId {
        self.global(Address::File(path))
    }

    pub(super) fn library_global(&mut self, name: &str) -> GlobalId {
        self.global(Address::Library(name.to_owned()))
    }

    pub(super) fn missing_global(&mut self, missing: Missing) -> GlobalId {
        self.global(Address::Missing(missing))
    }

    fn global(&mut self, address: Address) -> GlobalId {
        let Globals { all, by_address, .. } = &mut self.globals;
        *by_address.entry(address).or_insert_with_key(|address| {
            let (name, directory) = match address {
                Address::File(path) => (paths::shown(path), path.parent().map(PathBuf::from)),
                Address::Library(name) => (format!("@{name}"), None),
                Address::Missing(_) => (String::new(), None),
            };
            all.push(Global {
                name,
                address: address.clone(),
                directory,
                source: None,
                digest: OnceCell::new(),
                references: Vec::new(),
                definition: None,
                was_folded: false,
            });
            GlobalId::new(all.len() - 1)
        })
    }

    fn define(&mut self, global: GlobalId, bytes: &[u8], names: &[(&str, Value)]) -> Definition {
        let text = match crate::source::decode(bytes) {
            Ok(text) => text,
            Err(cause) => return self.unparsable(global, &cause),
        };
        let entry = &mut self.globals.all[global.index()];
        let source =
            Arc::clone(entry.source.insert(Arc::new(Source { name: entry.name.clone(), text })));
        // JSON is Fusion too, but the JSON reader is faster and keeps the spelling of numbers.
        let json_error = match entry.is_data().then(|| self.read_json(&source)) {
            Some(Ok(definition)) => return definition,
            other => other.and_then(Result::err),
        };
        let mut lower = || {
            let expr = syntax::parse(&source.text)?;
            let code = lower::file(self, global, &expr, names);
            Ok(self.add(Origin::File(global), Some(code)))
        };
        let code = if source.text.len() > SHORT_SOURCE { on_big_stack(lower) } else { lower() };
        code.map_or_else(
            |error: SyntaxError| match json_error.filter(|_| source.name.ends_with(".json")) {
                Some(error) => {
                    let offset = u32::try_from(error.offset).unwrap_or(u32::MAX);
                    self.parse_error(
                        global,
                        &error.to_string(),
                        Span { start: offset, end: offset },
                    )
                }
                None => self.parse_error(global, &error.message, error.span),
            },
            Definition::Code,
        )
    }

    fn read_json(&mut self, source: &Source) -> Result<Definition, json::SyntaxError> {
        let (shapes, bytes) = (&self.constants.shapes, self.settings.max_data_memory);
        let heap = self.globals.data.get_or_insert_with(|| Heap::new(Arc::clone(shapes), bytes));
        let mut reader = Reader::new(&Demand::Everything, json::Options::default());
        // SAFETY: the module keeps the source, and never resets or collects this heap.
        let read = || unsafe { reader.read_document(heap, source.text.as_bytes()) };
        match on_big_stack(|| Limit::catch(read)) {
            Ok(outcome) => outcome.map(Definition::Value),
            Err(limit) => Ok(self.broken_by(|heap| limit.error(heap), 0)),
        }
    }

    fn unparsable(&mut self, global: GlobalId, message: &str) -> Definition {
        self.parse_error(global, message, Span::default())
    }

    fn parse_error(&mut self, global: GlobalId, message: &str, span: Span) -> Definition {
        let source = self.source(global);
        let site = source.as_ref().map_or(Site::UNKNOWN, |_| self.site(global, span));
        let (line, column) = source.map_or((1, 1), |source| source.position(span.start));
        let name = self.name(global).to_owned();
        let members = [
            ("path", self.constants.string(&name)),
            ("message", self.constants.string(message)),
            ("line", line.into()),
            ("column", column.into()),
        ];
        Definition::Broken(self.constants.error("parse_error", &members, site))
    }

    fn broken(&mut self, missing: &Missing) -> Definition {
        self.broken_by(|heap| missing.error(heap), missing.subject().len())
    }

    fn broken_by(&mut self, error: impl FnOnce(&mut Heap) -> Error, size: usize) -> Definition {
        Definition::Broken(self.constants.build(size, |heap| {
            let error = error(heap);
            heap.raise(error.payload, Site::UNKNOWN.0)
        }))
    }
}

impl Global {
    fn is_data(&self) -> bool {
        matches!(&self.address, Address::File(path) if path.extension() != Some("fsn".as_ref()))
    }

    fn digest(&self) -> Option<[u8; 32]> {
        let source = self.source.as_ref()?;
        Some(*self.digest.get_or_init(|| Sha256::digest(&source.text).into()))
    }
}
