//! All the code and constants of one program. It grows as the program runs: a file is read when
//! code that refers to it is first optimised, and a function is optimised when it is first called.

mod globals;
mod references;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use fusion_runtime::Value;

pub use globals::Definition;
pub(super) use references::Reference;

use super::constants::Constants;
use super::decision::Tree;
use super::passes::{self, Pattern};
use super::{Function, FunctionId, GlobalId, Site};
use crate::lang::fusion::loader::Resolver;
use crate::lang::fusion::syntax::ast::Clause;
use crate::source::{Source, Span};
use globals::Globals;

/// How many workers may be made for each function of the source.
const WORKERS_PER_FUNCTION: usize = 16;

pub struct Settings {
    pub resolver: Resolver,
    /// The members of `@ARGS`, as valid JSON text.
    pub arguments: Vec<(String, String)>,
    pub sees_environment: bool,
    pub start_time: i64,
    /// The most memory that the JSON files read by `@load` may take together.
    pub max_data_memory: usize,
    pub counts_clauses: bool,
    pub keeps_trees: bool,
    pub optimises: bool,
}

pub struct Module {
    pub constants: Constants,
    settings: Settings,
    globals: Globals,
    functions: Vec<Entry>,
    workers: HashMap<(FunctionId, Vec<Pattern>), FunctionId>,
    /// The value of each built-in that has been used as one, and of `@load` in each directory.
    natives: HashMap<(&'static str, PathBuf), Value>,
    sites: Vec<(GlobalId, Span)>,
    counters: Vec<Counter>,
    /// The decision trees of users' function literals, as text.
    trees: Vec<(GlobalId, Span, String)>,
}

/// Where a function comes from.
#[derive(Clone)]
pub enum Origin {
    Literal {
        file: GlobalId,
        span: Span,
        catches: bool,
    },
    /// The code that computes the value of a file.
    File(GlobalId),
    /// A built-in or a host function.
    Native(&'static str),
    /// A version of another function for arguments that fit these patterns.
    Worker(FunctionId, Vec<Pattern>),
}

struct Entry {
    origin: Origin,
    /// The code as lowered, and later as simplified. A worker has none of its own.
    plain: Option<Arc<Function>>,
    is_simplified: bool,
    optimised: Option<Arc<Function>>,
}

/// A clause whose hits are counted.
#[derive(Clone, Copy, PartialEq)]
pub struct Counter {
    pub file: GlobalId,
    pub function: Span,
    pub clause: Span,
}

impl Module {
    pub fn new(settings: Settings) -> Self {
        Self {
            constants: Constants::new(),
            settings,
            globals: Globals::default(),
            functions: Vec::new(),
            workers: HashMap::default(),
            natives: HashMap::default(),
            sites: Vec::new(),
            counters: Vec::new(),
            trees: Vec::new(),
        }
    }

    /// The code to run for `function`.
    pub fn optimised(&mut self, function: FunctionId) -> Arc<Function> {
        if let Some(done) = &self.functions[function.index()].optimised {
            return Arc::clone(done);
        }
        let code = match self.settings.optimises {
            true => Arc::new(passes::optimise(self, function)),
            false => self.plain(function),
        };
        Arc::clone(self.functions[function.index()].optimised.get_or_insert(code))
    }

    /// The function of one parameter that applies `main` to it, or the error that applying gives.
    pub fn entry_point(&mut self, main: Value) -> Result<FunctionId, Value> {
        let Some((id, _)) = main.as_function() else {
            let got = [("got", main.kind().name().into())];
            return Err(self.constants.error("apply_non_function", &got, Site::UNKNOWN));
        };
        let patterns = vec![Pattern::Function(main.into()), Pattern::ANY];
        let entry = self.add(Origin::Worker(FunctionId(id), patterns), None);
        if !self.settings.optimises {
            self.functions[entry.index()].plain = Some(Arc::new(passes::wrapper(self, entry)));
        }
        Ok(entry)
    }

    pub fn origin(&self, function: FunctionId) -> &Origin {
        &self.functions[function.index()].origin
    }

    /// The function that `function` is a worker of, or else itself.
    pub fn original(&self, function: FunctionId) -> FunctionId {
        match *self.origin(function) {
            Origin::Worker(original, _) => original,
            _ => function,
        }
    }

    /// The source text and the place in it that `site` stands for.
    pub fn place(&self, site: Site) -> Option<(Arc<Source>, Span)> {
        let &(file, span) = self.sites.get(site.index().checked_sub(1)?)?;
        Some((self.source(file)?, span))
    }

    pub fn counters(&self) -> &[Counter] {
        &self.counters
    }

    pub fn trees(&self) -> &[(GlobalId, Span, String)] {
        &self.trees
    }

    /// `entry`, and every function that it can reach through calls by name.
    pub fn reachable(&mut self, entry: FunctionId) -> Vec<FunctionId> {
        let (mut reached, mut done) = (vec![entry], 0);
        while let Some(&caller) = reached.get(done) {
            for callee in self.optimised(caller).callees() {
                if !reached.contains(&callee) {
                    reached.push(callee);
                }
            }
            done += 1;
        }
        reached
    }

    pub(super) fn note_tree(&mut self, file: GlobalId, function: Span, tree: &Tree) {
        if self.settings.keeps_trees && self.directory(file).is_some() {
            self.trees.push((file, function, tree.to_string()));
        }
    }

    /// The code of a function that is not a worker, simplified but with nothing inlined.
    pub(super) fn simplified(&mut self, function: FunctionId) -> Arc<Function> {
        if !self.functions[function.index()].is_simplified {
            let mut code = Function::clone(&self.plain(function));
            passes::simplify(self, &mut code);
            passes::renumber(&mut code);
            let entry = &mut self.functions[function.index()];
            (entry.plain, entry.is_simplified) = (Some(Arc::new(code)), true);
        }
        self.plain(function)
    }

    pub(super) fn plain(&self, function: FunctionId) -> Arc<Function> {
        self.functions[function.index()].plain.clone().expect("the function is not a worker")
    }

    /// The worker of `function` for `patterns`, unless there are too many workers already.
    pub(super) fn worker(
        &mut self,
        function: FunctionId,
        patterns: Vec<Pattern>,
    ) -> Option<FunctionId> {
        let key = (function, patterns);
        if let Some(&worker) = self.workers.get(&key) {
            return Some(worker);
        }
        if self.workers.len() >= WORKERS_PER_FUNCTION * (self.functions.len() - self.workers.len())
        {
            return None;
        }
        let worker = self.add(Origin::Worker(function, key.1.clone()), None);
        self.workers.insert(key, worker);
        Some(worker)
    }

    pub(super) fn add_literal(
        &mut self,
        code: Function,
        clauses: &[Clause],
        file: GlobalId,
        span: Span,
    ) -> FunctionId {
        let catches = clauses.iter().any(|clause| clause.catches);
        self.add(Origin::Literal { file, span, catches }, Some(code))
    }

    /// A new site, unless `file` belongs to the library.
    pub(super) fn site(&mut self, file: GlobalId, span: Span) -> Site {
        if self.directory(file).is_none() {
            return Site::UNKNOWN;
        }
        self.sites.push((file, span));
        Site::new(self.sites.len())
    }

    /// The counter for a clause, if it is a user's and clauses are being counted.
    pub(super) fn counter(
        &mut self,
        file: GlobalId,
        function: Span,
        clause: Span,
    ) -> Option<usize> {
        self.directory(file).filter(|_| self.settings.counts_clauses)?;
        let counter = Counter { file, function, clause };
        Some(self.counters.iter().position(|known| *known == counter).unwrap_or_else(|| {
            self.counters.push(counter);
            self.counters.len() - 1
        }))
    }

    fn add(&mut self, origin: Origin, code: Option<Function>) -> FunctionId {
        let plain = code.map(|mut code| {
            passes::sort_blocks(&mut code);
            Arc::new(code)
        });
        self.functions.push(Entry { origin, plain, is_simplified: false, optimised: None });
        FunctionId::new(self.functions.len() - 1)
    }
}
