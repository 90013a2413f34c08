//! Evaluating one source after another, each with the values of earlier ones in reach.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fusion_runtime::{Heap, Value};

use super::{Builder, Error, Failure, Program, Worker};
use crate::ir::Root;
use crate::source::Source;

/// Every value that a session gives lives as long as the session.
pub(crate) struct Session {
    program: Program,
    interrupt: Option<Arc<AtomicBool>>,
}

pub(crate) struct Fault {
    pub error: Error,
    /// What a clause could catch; nothing for a limit.
    pub payload: Option<Value>,
}

impl Session {
    /// If `builder` has a timeout, then setting `interrupt` makes that strike at once.
    pub fn new(builder: Builder, interrupt: Option<Arc<AtomicBool>>) -> Result<Self, Error> {
        Ok(Self { program: builder.compile("null")?, interrupt })
    }

    /// The value of a file, the same that a reference to it gives.
    pub fn file(&self, path: &Path) -> Result<Value, Fault> {
        self.value_of(Root::File(path))
    }

    /// The value of `source`, whose references start from the current directory and in which
    /// `names` are bound to values of this session.
    pub fn evaluate(&self, source: Source, names: &[(&str, Value)]) -> Result<Value, Fault> {
        self.value_of(Root::Inline { name: &source.name, text: &source.text, names })
    }

    /// Runs `work` on values of this session, under its limits.
    pub fn inspect<T>(&self, work: impl FnOnce(&Heap) -> T) -> Result<T, Fault> {
        self.run(|worker| worker.guard(|heap| work(heap)))
    }

    fn value_of(&self, root: Root) -> Result<Value, Fault> {
        let global = self.program.with_module(|module| module.add_root(root));
        self.run(|worker| worker.evaluate(global))
    }

    fn run<T>(&self, work: impl FnOnce(&mut Worker) -> Result<T, Failure>) -> Result<T, Fault> {
        self.program.with_worker(|worker| {
            worker.heap().set_interrupt(self.interrupt.clone());
            work(worker).map_err(|failure| {
                let payload = match failure {
                    Failure::Raised { payload, .. } => worker.keep(payload).ok(),
                    Failure::Limit(_) => None,
                };
                Fault { error: worker.error(&failure), payload }
            })
        })
    }
}
