//! All the code and constants of one program. It grows as the program runs: the front end is asked
//! for a file when code that refers to it is first optimised, and a function is optimised when it
//! is first called.

mod assembly;
mod front_end;
mod globals;
mod memos;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use fusion_runtime::Value;

pub use assembly::Assembly;
pub use front_end::{FrontEnd, Root};
pub use globals::{Definition, Role};
pub use memos::Memo;

use super::passes::{self, Pattern, Variant};
use super::{Constants, Function, FunctionId, GlobalId, Site};
use crate::source::{Location, Span};
use assembly::{Counter, Places};
use globals::Global;

/// How many workers may be made for each function of the source.
const WORKERS_PER_FUNCTION: usize = 16;
/// How deep the passes may go into callees, which bounds the stack that they take.
const MAX_BUSY: usize = 32;

pub struct Settings {
    pub counts_clauses: bool,
    pub keeps_trees: bool,
    pub optimises: bool,
}

pub struct Module {
    pub constants: Constants,
    front_end: Box<dyn FrontEnd>,
    settings: Settings,
    globals: Vec<Global>,
    functions: Vec<Entry>,
    workers: HashMap<(FunctionId, Vec<Pattern>), FunctionId>,
    variants: HashMap<(FunctionId, Variant), FunctionId>,
    /// The functions that the passes are working on, outermost first.
    busy: Vec<FunctionId>,
    memos: Vec<Memo>,
    places: Places,
    /// The addresses of the constant cells that will not be written again.
    sealed: HashSet<u64>,
}

/// Where a function comes from.
#[derive(Clone)]
pub enum Origin {
    Literal {
        file: GlobalId,
        span: Span,
    },
    /// The code that computes the value of a file.
    File(GlobalId),
    /// Code that runs once, and so is not worth inlining into.
    Statement,
    /// A built-in or a host function.
    Native(&'static str),
    /// A version of another function for arguments that fit these patterns.
    Worker(FunctionId, Vec<Pattern>),
}

struct Entry {
    origin: Origin,
    is_strict: bool,
    /// The code as lowered, and later as simplified. A worker has none of its own.
    plain: Option<Arc<Function>>,
    is_simplified: bool,
    is_variant: bool,
    optimised: Option<Arc<Function>>,
}

impl Entry {
    fn new(origin: Origin, code: Option<Function>, is_strict: bool) -> Self {
        let plain = code.map(|mut code| {
            passes::sort_blocks(&mut code);
            Arc::new(code)
        });
        Self { origin, is_strict, plain, is_simplified: false, is_variant: false, optimised: None }
    }
}

impl Module {
    pub fn new(front_end: Box<dyn FrontEnd>, settings: Settings) -> Self {
        Self {
            constants: Constants::new(),
            front_end,
            settings,
            globals: Vec::new(),
            functions: Vec::new(),
            workers: HashMap::default(),
            variants: HashMap::default(),
            busy: Vec::new(),
            memos: Vec::new(),
            places: Places::default(),
            sealed: HashSet::default(),
        }
    }

    /// The code to run for `function`.
    pub fn optimised(&mut self, function: FunctionId) -> Arc<Function> {
        if let Some(done) = &self.functions[function.index()].optimised {
            return Arc::clone(done);
        }
        self.busy.push(function);
        let code = match self.settings.optimises {
            true => Arc::new(passes::optimise(self, function)),
            false => self.plain(function),
        };
        self.busy.pop();
        Arc::clone(self.functions[function.index()].optimised.get_or_insert(code))
    }

    /// The function of one parameter that applies `main` to it, or the error that applying gives.
    pub fn entry_point(&mut self, main: Value) -> Result<FunctionId, Value> {
        let Some((id, _)) = main.as_function() else {
            let got = [("got", main.kind().name().into())];
            return Err(self.constants.error("apply_non_function", &got, Site::UNKNOWN));
        };
        let patterns = vec![Pattern::Function(main.into()), Pattern::ANY];
        let entry = self.add_worker(FunctionId(id), patterns);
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

    /// The place that `site` stands for.
    pub fn place(&self, site: Site) -> Option<Location> {
        let &(file, span) = self.places.sites.get(site.index().checked_sub(1)?)?;
        Some(Location { source: self.source(file)?, span })
    }

    pub fn counters(&self) -> &[Counter] {
        &self.places.counters
    }

    pub fn trees(&self) -> &[(GlobalId, Span, String)] {
        &self.places.trees
    }

    /// `entry`, and every function that it can reach through calls by name.
    pub fn reachable(&mut self, entry: FunctionId) -> Vec<FunctionId> {
        let (mut reached, mut done) = (vec![entry], 0);
        let mut seen = HashSet::from_iter([entry]);
        while let Some(&caller) = reached.get(done) {
            reached.extend(self.optimised(caller).callees().filter(|&callee| seen.insert(callee)));
            done += 1;
        }
        reached
    }

    pub(super) fn is_sealed(&self, cell: Value) -> bool {
        self.sealed.contains(&cell.data())
    }

    /// Whether `function` does nothing with an error as its last argument but return it.
    pub(super) fn is_strict(&self, function: FunctionId) -> bool {
        self.functions[function.index()].is_strict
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
        let worker = self.add_worker(function, key.1.clone());
        self.workers.insert(key, worker);
        Some(worker)
    }

    /// The code to run for `function`, for a pass. Asking for it may lead back to the asker.
    pub(super) fn optimised_unless_busy(&mut self, function: FunctionId) -> Option<Arc<Function>> {
        let is_busy = self.busy.len() > MAX_BUSY || self.busy.contains(&function);
        (!is_busy).then(|| self.optimised(function))
    }

    pub(super) fn is_variant(&self, function: FunctionId) -> bool {
        self.functions[function.index()].is_variant
    }

    /// The one copy of `function` that differs in this way. `code` is given the copy's own number.
    pub(super) fn variant(
        &mut self,
        function: FunctionId,
        variant: Variant,
        code: impl FnOnce(FunctionId) -> Function,
    ) -> FunctionId {
        *self.variants.entry((function, variant)).or_insert_with(|| {
            let id = FunctionId::new(self.functions.len());
            let entry = Entry::new(self.functions[function.index()].origin.clone(), None, false);
            self.functions.push(Entry {
                is_variant: true,
                optimised: Some(Arc::new(code(id))),
                ..entry
            });
            id
        })
    }

    fn add_worker(&mut self, original: FunctionId, patterns: Vec<Pattern>) -> FunctionId {
        self.functions.push(Entry::new(Origin::Worker(original, patterns), None, false));
        FunctionId::new(self.functions.len() - 1)
    }
}
