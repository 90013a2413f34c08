//! Applying the program to records. This is the only part of a stream that knows the engine.

mod closing;
mod demand;
mod emit;
mod exit;
mod fold;
mod group;
mod map;
mod once;
mod pressure;
mod relay;
mod wording;

use std::sync::Arc;
use std::thread;

use fusion_runtime::{Error, Value};

pub(crate) use once::{Once, Refusal};

use crate::Program;
use crate::engine::{Failure, Function, Worker};
use crate::stream::checkpoint::SavedAnnex;
use crate::stream::common::control::Control;
use crate::stream::common::settings::{Mode, Settings};
use crate::stream::output::batch::Detail;
use crate::stream::output::printer::{Columns, Printer};
use crate::stream::output::sink::{Halt, Sink};
use crate::stream::records::decode::Flaw;
use crate::stream::records::source::Source;
use crate::stream::stages::sorter::Sorter;
use crate::stream::stages::split::Pattern;
use exit::Exit;

/// What all the threads of a run share.
pub(in crate::stream) struct Shared<'a, 'i> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub source: &'a Source<'i>,
    pub columns: &'a Columns,
    pub detail: Detail,
    /// That of `--sort-by`.
    pub sorter: Option<&'a Arc<Sorter>>,
    /// That of `--split-by`.
    pub pattern: Option<&'a Pattern>,
    /// The bytes that the groups may take.
    pub memory: usize,
}

/// Works until the source ends or the run is stopped. `state` is that of a fold without groups, as
/// JSON, and `saved` has the groups of an earlier run.
pub(in crate::stream) fn run(
    shared: &Shared,
    sink: &mut Sink,
    state: &[u8],
    saved: Option<&SavedAnnex>,
) {
    let settings = shared.settings;
    let exit = &Exit::new(sink, settings.thread_count(), settings.is_map());
    if settings.stages.group_by.is_none() {
        return match settings.mode {
            Mode::Map => map::run(shared, exit),
            Mode::Fold(_) | Mode::Scan(_) => fold::fold(shared, exit, state),
            Mode::Slurp => fold::slurp(shared, exit),
        };
    }
    let outcome = match settings.mode.initial() {
        Some(initial) => group::fold(shared, exit, initial.as_bytes(), saved),
        None => group::gather(shared, exit, saved),
    };
    if let Err(error) = outcome {
        exit.sink.lock().stop(Halt::Error(error));
    }
}

/// Runs `work` on each of the run's threads. If one panics, `abandon` ends the others' waiting.
fn on_all_threads(shared: &Shared, abandon: impl Fn() + Sync, work: impl Fn(&mut Worker) + Sync) {
    let work = || {
        let _guard = OnPanic(|| {
            shared.control.halt();
            abandon();
        });
        shared.program.with_worker(&work);
    };
    thread::scope(|scope| {
        // If the system grants fewer threads, those do all the work.
        let _ = (1..shared.settings.thread_count())
            .try_for_each(|_| thread::Builder::new().spawn_scoped(scope, work).map(drop));
        work();
    });
}

/// A record, or the error that stands for a malformed one.
#[inline]
fn input_for(worker: &mut Worker, content: &Result<Value, Flaw>) -> Result<Value, Failure> {
    match content {
        Ok(value) => Ok(*value),
        Err(flaw @ Flaw::NotIon(_)) => Err(failure_of(worker, flaw)),
        Err(flaw) => match failure_of(worker, flaw) {
            Failure::Raised { payload, .. } => worker.guard(|heap| heap.raise(payload, 0)),
            limit => Err(limit),
        },
    }
}

/// Whether `--where` lets `record` through.
#[inline]
fn is_kept(worker: &mut Worker, filter: Option<Function>, record: Value) -> Result<bool, Failure> {
    let Some(filter) = filter else { return Ok(true) };
    let verdict = worker.call(filter, record)?;
    let is_kept = if verdict.is_null() { Some(false) } else { verdict.as_bool() };
    is_kept.ok_or_else(|| raised("--where: expected true, false or null".into()))
}

#[cold]
fn failure_of(worker: &mut Worker, flaw: &Flaw) -> Failure {
    let kind = match flaw {
        Flaw::Limit(limit) => return Failure::Limit(**limit),
        Flaw::Malformed(_) => "stdin_not_json",
        Flaw::NotIon(_) => "stdin_not_ion",
    };
    worker.guard(|heap| Error::structured(heap, kind, &[])).map_or_else(|limit| limit, raised)
}

/// Appends all the lines for `result`, or none.
#[inline]
fn print(
    worker: &mut Worker,
    printer: &mut Printer,
    result: Value,
    out: &mut Vec<u8>,
) -> Result<(), Failure> {
    let length = out.len();
    let printed = worker.guard(|heap| printer.print(heap, result, out));
    printed.and_then(|printed| printed.map_err(raised)).inspect_err(|_| out.truncate(length))
}

fn raised(error: Error) -> Failure {
    Failure::Raised { payload: error.payload, site: 0 }
}

/// Calls its function if it is dropped by a panic, so that no thread waits for the one that died.
struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0();
        }
    }
}
