//! Running programs: the public API, tiering and limits.
//!
//! A [`Program`] owns one module of IR and constants, which its threads share behind a lock that
//! they take only to compile. Everything that changes as it runs belongs to a [`Worker`]: the
//! heap, the stack, the profiles and the native code.

mod builder;
mod error;
mod files;
mod function;
mod host;
mod machine;
mod memos;
#[cfg(feature = "cli")]
mod session;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod tiers;
mod worker;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use fusion_runtime::json::Demand;
use fusion_runtime::{Shapes, Value};
use parking_lot::{Mutex, ReentrantMutex};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use builder::Builder;
pub use error::{Error, ErrorKind};
pub(crate) use function::Function;
#[cfg(feature = "cli")]
pub(crate) use session::{Fault, Session};
pub(crate) use tiers::{Activity, FunctionActivity};
pub(crate) use worker::{Failure, Worker};

use crate::ir::{FunctionId, GlobalId, Module, Site, demand};
use crate::lang::Explain;
use crate::memory::{Allowance, Budget};
use crate::source::Location;
#[cfg(feature = "cli")]
use crate::source::{Finding, Source};
use crate::stack::{Stack, on_big_stack};
use host::HostFunction;

/// How a program is run. The results are the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets and profiles, and compiles what is hot.
    #[default]
    Auto,
    /// Never compiles.
    Interp,
    /// Compiles each function at its first call, without a profile.
    Jit,
}

/// A loaded program. Clones share it, and any number of threads may apply it at once. Its memory
/// and native code are freed with the last clone.
#[derive(Clone)]
pub struct Program(
    Arc<Loaded>,
    /// What each worker gets that is lent through this handle.
    Limits,
);

#[derive(Clone, Copy, PartialEq)]
struct Limits {
    memory: Allowance,
    /// For one application.
    time: Option<Duration>,
}

struct Loaded {
    shared: Arc<Shared>,
    main: GlobalId,
    /// The function that applies the program, or the error for one that is not a function.
    entry: Result<FunctionId, Value>,
    /// The sources of the [`Function`]s that have been added.
    added: Mutex<Vec<GlobalId>>,
    /// Whether loading has left state in the heap of its worker, so that no other can run the program.
    keeps_state: bool,
    /// Workers are kept between uses, for their profiles and native code.
    idle: Mutex<Vec<(Stack, Box<Worker>)>>,
}

/// What the workers of a program have in common.
struct Shared {
    explain: Explain,
    options: Options,
    hosts: Vec<HostFunction>,
    shapes: Arc<Shapes>,
    module: Mutex<Module>,
    /// Held while the value of a file is computed, so that this happens once.
    evaluation: ReentrantMutex<()>,
    stats: Mutex<Stats>,
}

#[derive(Clone, Copy)]
struct Options {
    engine: Engine,
    /// Without one, the budget decides.
    max_memory: Option<usize>,
    timeout: Option<Duration>,
    /// The calls after which [`Engine::Auto`] compiles a function.
    hot_after: u64,
    stress: bool,
    optimises: bool,
    keeps_listings: bool,
}

/// What the JIT has done so far, over all threads.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Each thread compiles for itself, and a function that is compiled again counts again.
    pub compiled_functions: u64,
    /// The time spent in compiling them.
    pub compile_time: Duration,
    /// How often native code was given up because its guesses kept failing.
    pub retired_functions: u64,
}

impl Program {
    /// Starts with the defaults: the `Auto` engine, no files, no environment and no timeout.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// Loads a program with the defaults of [`Program::builder`].
    pub fn compile(source: &str) -> Result<Self, Error> {
        Self::builder().compile(source)
    }

    /// Applies the program to one value.
    pub fn apply(&self, input: &serde_json::Value) -> Result<serde_json::Value, Error> {
        self.apply_serde(input)
    }

    /// Applies the program to anything that serde can turn into JSON, and reads the result into
    /// any type that fits it.
    pub fn apply_serde<I, O>(&self, input: &I) -> Result<O, Error>
    where
        I: Serialize + ?Sized,
        O: DeserializeOwned,
    {
        let input =
            serde_json::to_vec(input).map_err(|cause| Error::conversion("input", &cause))?;
        let output = self.apply_bytes(&input)?;
        serde_json::from_slice(&output).map_err(|cause| Error::conversion("result", &cause))
    }

    /// Applies the program to one JSON text, and gives compact JSON. Only this way do integers of
    /// any size and the spelling of numbers go through unchanged.
    ///
    /// Empty input is `null`. Text that is not JSON reaches the program as an error, which it may
    /// catch.
    pub fn apply_bytes(&self, input: &[u8]) -> Result<Vec<u8>, Error> {
        self.with_worker(|worker| worker.apply_to_text(input, || self.demand(&Demand::Verbatim)))
    }

    /// What the JIT has done so far.
    pub fn stats(&self) -> Stats {
        *self.0.shared.stats.lock()
    }

    /// Whether one application can affect the next. The program then has exactly one worker.
    pub(crate) fn keeps_state(&self) -> bool {
        self.0.keeps_state
    }

    /// How many of `threads` there is memory for, and the program as each of them is to use it.
    pub(crate) fn divided_among(&self, threads: usize) -> (Self, usize) {
        if self.keeps_state() {
            return (self.clone(), 1);
        }
        let (budget, max_memory) = (Budget::get(), self.0.shared.options.max_memory);
        let workers = budget.workers(threads, max_memory);
        (self.with_memory(budget.allowance(workers, max_memory)), workers)
    }

    /// The same, for workers that hand their records to states in other arenas.
    pub(crate) fn divided_among_feeders(&self, threads: usize) -> (Self, usize) {
        let (budget, max_memory) = (Budget::get(), self.0.shared.options.max_memory);
        let feeders = budget.feeders(threads);
        (self.with_memory(budget.feeder_allowance(feeders, max_memory)), feeders)
    }

    /// The same, for workers that answer requests. They have these limits where the program has none.
    #[cfg(feature = "fuse")]
    pub(crate) fn divided_among_handlers(
        &self,
        threads: usize,
        bytes: usize,
        time: Duration,
    ) -> (Self, usize) {
        let (Self(loaded, limits), workers) = self.divided_among(threads);
        let bytes = loaded.shared.options.max_memory.unwrap_or(bytes.min(limits.memory.arena));
        let memory = Budget::get().allowance(workers, Some(bytes));
        (Self(loaded, Limits { memory, time: limits.time.or(Some(time)) }), workers)
    }

    fn with_memory(&self, memory: Allowance) -> Self {
        Self(Arc::clone(&self.0), Limits { memory, ..self.1 })
    }

    /// The size of each of so many `arenas` for states.
    pub(crate) fn state_arena(&self, arenas: usize) -> usize {
        Budget::get().allowance(arenas, self.0.shared.options.max_memory).arena
    }

    /// The bytes that the stages of a stream may hold before they spill.
    pub(crate) fn memory_for_stages(&self) -> usize {
        Budget::get().for_stages(self.0.shared.options.max_memory)
    }

    /// Lends `work` a worker for this thread, and runs it on that worker's stack.
    pub(crate) fn with_worker<T>(&self, work: impl FnOnce(&mut Worker) -> T) -> T {
        let Self(loaded, limits) = self;
        let mut idle = loaded.idle.lock();
        // Workers of another size hold memory that is now meant for these.
        idle.retain(|(_, worker)| worker.limits == *limits);
        let ready = idle.pop();
        drop(idle);
        assert!(ready.is_some() || !loaded.keeps_state, "the program's one worker is in use");
        let (mut stack, mut worker) =
            ready.unwrap_or_else(|| Worker::with_stack(&loaded.shared, *limits));
        worker.entry = self.0.entry;
        let result = stack.run(|| {
            let result = work(&mut worker);
            // SAFETY: values do not outlive the loan of their worker.
            unsafe { worker.reset() };
            result
        });
        loaded.idle.lock().push((stack, worker));
        result
    }

    /// Fails if the program is not a function, which every application would report.
    pub(crate) fn check_is_function(&self) -> Result<(), Error> {
        let Err(error) = self.0.entry else { return Ok(()) };
        Err(self.with_worker(|worker| worker.error(&Failure::of(error)).while_loading()))
    }

    /// What the program can read of its argument, when `result` is asked of its result.
    pub(crate) fn demand(&self, result: &Demand) -> Demand {
        self.analyse(self.0.entry, |module, entry| demand::of_argument(module, entry, result))
    }

    /// What the program can read of the second of a pair, such as `[state, record]`.
    pub(crate) fn demand_on_second(&self) -> Demand {
        self.analyse(self.0.entry, |module, entry| demand::of_element(module, entry, 1))
    }

    fn analyse(
        &self,
        entry: Result<FunctionId, Value>,
        analysis: impl FnOnce(&mut Module, FunctionId) -> Demand,
    ) -> Demand {
        match entry {
            Ok(entry) if self.0.shared.options.optimises => {
                self.with_module(|module| analysis(module, entry))
            }
            _ => Demand::Everything,
        }
    }

    /// A hash of the arguments and of the sources that the program can reach by references.
    pub(crate) fn fingerprint(&self) -> [u8; 32] {
        self.with_module(|module| module.fingerprint(self.0.main))
    }

    /// The files that have been read so far, with hashes of their text. The main one and the
    /// sources of added functions are not among them.
    pub(crate) fn loaded_files(&self) -> Vec<(PathBuf, [u8; 32])> {
        let module = self.0.shared.module.lock();
        let mut files = module.front_end().loaded_files(self.0.main);
        for &root in self.0.added.lock().iter() {
            let others = module.front_end().loaded_files(root);
            files.retain(|file| others.contains(file));
        }
        files
    }

    /// The errors that `fusion check` would find, by file, as far as the program may read files.
    /// This reads neither data nor the library, and adds nothing to [`Self::loaded_files`].
    #[cfg(feature = "cli")]
    pub(crate) fn errors(&self) -> Vec<(Source, Vec<Finding>)> {
        let roots = [&[self.0.main][..], &self.0.added.lock()].concat();
        let mut errors: Vec<_> = self.with_module(|module| {
            roots.into_iter().flat_map(|root| module.front_end().errors(root)).collect()
        });
        let mut seen = std::collections::HashSet::new();
        errors.retain(|(source, _)| seen.insert(source.name.clone()));
        errors
    }

    pub(crate) fn locate(&self, site: u32) -> Option<Location> {
        self.0.shared.locate(Site(site))
    }

    /// Readies every function that the program can call by name, as its first call would.
    pub(crate) fn prepare_all(&self) {
        let Ok(entry) = self.0.entry else { return };
        let functions = self.with_module(|module| module.reachable(entry));
        self.with_worker(|worker| functions.into_iter().for_each(|id| worker.prepare(id)));
    }

    /// What each worker that is not in use has run.
    pub(crate) fn activity(&self) -> Vec<Activity> {
        self.0.idle.lock().iter().map(|(_, worker)| worker.activity()).collect()
    }

    pub(crate) fn with_module<T>(&self, work: impl FnOnce(&mut Module) -> T) -> T {
        on_big_stack(|| work(&mut self.0.shared.module.lock()))
    }
}

impl Shared {
    fn locate(&self, site: Site) -> Option<Location> {
        self.module.lock().place(site)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.0.shared.module.lock().name(self.0.main)).finish()
    }
}
