//! Choosing how a program is to run, and loading it.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{fmt, fs};

use fusion_runtime::{Heap, json};
use parking_lot::{Mutex, ReentrantMutex};

use super::host::HostFunction;
use super::{Engine, Error, Limits, Loaded, Options, Program, Shared, Worker};
use crate::ir::{Module, Root, Settings};
use crate::lang::{Language, Surroundings};
use crate::memory::Budget;
use crate::source::Files;

/// Compiling a small function takes about as long as interpreting it some thousands of times.
const HOT_AFTER: u64 = 1000;

/// The settings for a [`Program`], from [`Program::builder`].
#[derive(Clone)]
#[must_use]
pub struct Builder {
    language: Language,
    options: Options,
    files: Files,
    sees_environment: bool,
    arguments: Vec<(String, String)>,
    hosts: Vec<HostFunction>,
    start_time: Option<i64>,
    counts_clauses: bool,
}

impl Builder {
    pub(super) fn new() -> Self {
        Self {
            language: Language::default(),
            options: Options {
                engine: Engine::Auto,
                max_memory: None,
                timeout: None,
                hot_after: HOT_AFTER,
                stress: false,
                optimises: true,
                keeps_listings: false,
            },
            files: Files::Closed,
            sees_environment: false,
            arguments: Vec::new(),
            hosts: Vec::new(),
            start_time: None,
            counts_clauses: false,
        }
    }

    /// Chooses the engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.options.engine = engine;
        self
    }

    /// Limits the memory for the values of one application, and likewise its stack. The default is
    /// half of what the machine or its control group has, and less under `ulimit -v`. The workers
    /// of a [`Stream`](crate::Stream) share those limits. A host's own threads each get the whole
    /// default, so a host with many should set this.
    ///
    /// It is also what the stages of a stream hold in all, before they use temporary files.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.options.max_memory = Some(bytes);
        self
    }

    /// Limits the time of one application. A host function is not interrupted.
    pub fn timeout(mut self, allowed: Duration) -> Self {
        self.options.timeout = Some(allowed);
        self
    }

    /// Opens files to references and `@load`.
    pub fn files(mut self, files: Files) -> Self {
        self.files = files;
        self
    }

    /// Whether `@ENV` holds the environment variables. Otherwise it is empty.
    pub fn environment(mut self, is_visible: bool) -> Self {
        self.sees_environment = is_visible;
        self
    }

    /// Adds a member to the object `@ARGS`.
    pub fn arg(self, name: &str, value: serde_json::Value) -> Self {
        self.arg_json(name, &value.to_string())
    }

    /// Gives programs `function` as `@name`, in place of any built-in of that name.
    ///
    /// It is called once for each application, in the program's order, and from any thread that
    /// runs the program. An `Err` is raised as an error with that payload, and a panic as
    /// `{"kind": "host_panic", "name": …, "message": …}`.
    pub fn function<F>(mut self, name: &str, function: F) -> Self
    where
        F: Fn(serde_json::Value) -> Result<serde_json::Value, serde_json::Value>,
        F: Send + Sync + 'static,
    {
        self.hosts.push(HostFunction::new(name, function));
        self
    }

    /// Loads a program from its source. Its references start from the current directory.
    pub fn compile(self, source: &str) -> Result<Program, Error> {
        self.load(Root::Inline { name: "-e", text: source, names: &[] })
    }

    /// Loads a program from a file, which is read even if [files](Self::files) are closed.
    pub fn compile_file(self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let bytes = fs::read(path).map_err(|cause| Error::unreadable(path, &cause))?;
        self.load(Root::Main { path, bytes: &bytes })
    }

    /// Loads a program from the text that was read from `path`.
    pub(crate) fn compile_as(self, path: &Path, text: &str) -> Result<Program, Error> {
        self.load(Root::Main { path, bytes: text.as_bytes() })
    }

    /// Adds a member to `@ARGS` from JSON text, whose numbers keep their spelling.
    pub(crate) fn arg_json(mut self, name: &str, json: &str) -> Self {
        self.arguments.push((name.to_owned(), json.to_owned()));
        self
    }

    pub(crate) fn language(mut self, language: Language) -> Self {
        self.language = language;
        self
    }

    /// Sets `@time/start`, in milliseconds since 1970.
    pub(crate) fn start_time(mut self, instant: i64) -> Self {
        self.start_time = Some(instant);
        self
    }

    /// Counts the hits of each clause, in every engine.
    pub(crate) fn profiling(mut self, counts_clauses: bool) -> Self {
        self.counts_clauses = counts_clauses;
        self
    }

    /// Keeps the text of decision trees and native code.
    pub(crate) fn explaining(mut self) -> Self {
        self.options.keeps_listings = true;
        self
    }

    /// For this project's tests: collects at every chance, and poisons what is freed.
    #[doc(hidden)]
    pub fn stress(mut self, stress: bool) -> Self {
        self.options.stress = stress;
        self
    }

    /// For this project's tests: the calls after which a function is compiled.
    #[doc(hidden)]
    pub fn hot_after(mut self, calls: u64) -> Self {
        self.options.hot_after = calls;
        self
    }

    /// For this project's tests: whether to run the passes and to leave out unread input.
    #[doc(hidden)]
    pub fn optimise(mut self, optimises: bool) -> Self {
        self.options.optimises = optimises;
        self
    }

    fn load(self, root: Root) -> Result<Program, Error> {
        let shared = Arc::new(self.into_shared()?);
        let memory = Budget::get().allowance(1, shared.options.max_memory);
        let limits = Limits { memory, time: shared.options.timeout };
        let (mut stack, mut worker) = Worker::with_stack(&shared, limits);
        let (main, entry) = stack.run(|| {
            let main = shared.module.lock().add_root(root);
            let value =
                worker.evaluate(main).map_err(|failure| worker.error(&failure).while_loading())?;
            // SAFETY: the module has kept the value.
            unsafe { worker.reset() };
            Ok((main, shared.module.lock().entry_point(value)))
        })?;
        let keeps_state = worker.heap().is_pinned();
        let idle = Mutex::new(vec![(stack, worker)]);
        Ok(Program(
            Arc::new(Loaded { shared, main, entry, added: Mutex::default(), keeps_state, idle }),
            limits,
        ))
    }

    fn into_shared(self) -> Result<Shared, Error> {
        let max_data_memory = Budget::get().data_arena(self.options.max_memory);
        for (name, text) in &self.arguments {
            let mut heap = Heap::new(Arc::default(), max_data_memory);
            let checked = crate::stack::on_big_stack(|| json::parse(&mut heap, text).map(drop));
            checked.map_err(|cause| Error::conversion(&format!("argument `{name}`"), &cause))?;
        }
        let now = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as i64);
        let front_end = (self.language.front_end)(Surroundings {
            files: self.files,
            host_functions: self.hosts.iter().map(|host| host.name.clone()).collect(),
            arguments: self.arguments,
            sees_environment: self.sees_environment,
            start_time: self.start_time.unwrap_or_else(now),
            max_data_memory,
        });
        let settings = Settings {
            counts_clauses: self.counts_clauses,
            keeps_trees: self.options.keeps_listings,
            optimises: self.options.optimises,
        };
        let module = Module::new(front_end, settings);
        Ok(Shared {
            explain: self.language.explain,
            options: self.options,
            hosts: self.hosts,
            shapes: Arc::clone(&module.constants.shapes),
            module: Mutex::new(module),
            evaluation: ReentrantMutex::new(()),
            stats: Mutex::default(),
        })
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut builder = f.debug_struct("Builder");
        builder
            .field("engine", &self.options.engine)
            .field("files", &self.files)
            .finish_non_exhaustive()
    }
}
