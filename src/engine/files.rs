//! The values of files, computed when a running program first asks for them.

use std::env;

use foldhash::{HashMap, HashSet};
use fusion_runtime::{Error, Outcome, Value};

use super::machine::Machine;
use super::worker::payload_json;
use super::{Error as Explained, ErrorKind};
use crate::ir::eval::mismatch;
use crate::ir::{Definition, FunctionId, GlobalId, Site};

/// The names that `@load` has resolved are forgotten when there are this many.
const MAX_LOADED_NAMES: usize = 4096;

/// What one worker knows of the files, which spares it the module's lock.
#[derive(Default)]
pub struct FileCache {
    values: Vec<Option<Value>>,
    /// For each file that uses `@load`, what the names that it has asked for stand for.
    loaded: HashMap<GlobalId, HashMap<Box<str>, GlobalId>>,
    /// The files whose values are being computed.
    in_progress: HashSet<GlobalId>,
    cycles_met: u64,
}

impl FileCache {
    pub fn abandon_evaluations(&mut self) {
        self.in_progress.clear();
    }
}

impl Machine {
    /// The value of a file, or its error.
    #[inline]
    pub fn global(&mut self, global: GlobalId) -> Value {
        let known = self.files.values.get(global.index()).copied().flatten();
        known.unwrap_or_else(|| self.resolve(global))
    }

    /// `name | @load`, in `file`.
    pub fn load(&mut self, file: GlobalId, name: Value) -> Outcome {
        let Some(name) = name.as_str() else {
            return Err(mismatch(&mut self.context.heap, "load_bad_arg".into(), name));
        };
        if let Some(&global) = self.files.loaded.get(&file).and_then(|names| names.get(name)) {
            return Ok(self.global(global));
        }
        let global = self.with_module(|module| module.load(file, name)).map_err(|missing| {
            let error = missing.error(&mut self.context.heap);
            self.report(error.payload, Site::UNKNOWN);
            error
        })?;
        let names = self.files.loaded.entry(file).or_default();
        if names.len() >= MAX_LOADED_NAMES {
            names.clear();
        }
        names.insert(name.into(), global);
        Ok(self.global(global))
    }

    #[cold]
    fn resolve(&mut self, global: GlobalId) -> Value {
        let shared = self.shared.clone();
        let _alone = self.context.heap.off_the_clock(|_| shared.evaluation.lock());
        let value = match self.with_module(|module| module.definition(global)) {
            Definition::Value(value) => value,
            Definition::Broken(error) => {
                self.report(error.children()[0], Site(error.site()));
                error
            }
            Definition::Code(code) => match self.compute(global, code) {
                Ok(value) => shared.module.lock().settle(global, &self.context.heap, value),
                Err(tainted) => return tainted,
            },
        };
        let values = &mut self.files.values;
        values.resize(values.len().max(global.index() + 1), None);
        *values[global.index()].insert(value)
    }

    /// Runs the code of a file. A value that has met a data cycle comes as `Err`. It depends on
    /// which file of the cycle was asked for first, so keeping it would let one record's result
    /// depend on another's.
    fn compute(&mut self, global: GlobalId, code: FunctionId) -> Result<Value, Value> {
        if !self.files.in_progress.insert(global) {
            self.files.cycles_met += 1;
            self.memos.spoil();
            let name = self.with_module(|module| module.name(global).to_owned());
            let heap = &mut self.context.heap;
            let path = heap.string(&name);
            let error = Error::structured(heap, "data_cycle", &[("path", path)]);
            return Err(heap.raise(error.payload, Site::UNKNOWN.0));
        }
        let cycles_before = self.files.cycles_met;
        let value = self.call(code, &[]);
        self.files.in_progress.remove(&global);
        if self.files.cycles_met == cycles_before { Ok(value) } else { Err(value) }
    }

    /// Under `FUSION_DEBUG`, tells of a file that is missing or broken, which a clause may catch.
    fn report(&mut self, payload: Value, site: Site) {
        if env::var_os("FUSION_DEBUG").is_some() {
            let payload = payload_json(&mut self.context.heap, payload);
            let (explain, location) = (self.shared.explain, self.shared.locate(site));
            let error = Explained::raised(explain, ErrorKind::Raised, payload, location);
            eprintln!("[fusion] {error}");
        }
    }
}
