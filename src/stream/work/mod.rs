//! Applying the program to records. This is the only part of a stream that knows the engine.

mod fold;
mod map;
mod once;
mod parcels;
mod pressure;
mod wording;

use fusion_runtime::{Error, Value};

pub(crate) use once::{Once, Refusal};

use crate::Program;
use crate::engine::{Failure, Worker};
use crate::stream::common::control::Control;
use crate::stream::common::settings::{Mode, Settings};
use crate::stream::output::batch::Detail;
use crate::stream::output::printer::{Columns, Printer};
use crate::stream::output::sink::Sink;
use crate::stream::records::decode::Flaw;
use crate::stream::records::source::Source;

/// What all the threads of a run share.
pub(in crate::stream) struct Shared<'a, 'i> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub source: &'a Source<'i>,
    pub columns: &'a Columns,
    pub detail: Detail,
    /// Whether all inputs are regular files, so that the source never waits for long.
    pub reads_files: bool,
}

/// Works until the source ends or the run is stopped. `state` is that of a fold, as JSON.
pub(in crate::stream) fn run(shared: &Shared, sink: &mut Sink, state: &[u8]) {
    match shared.settings.mode {
        Mode::Map => map::run(shared, sink),
        Mode::Fold(_) => fold::fold(shared, sink, state),
        Mode::Slurp => fold::slurp(shared, sink),
    }
}

/// Applies the program to a record, or to the error that stands for a malformed one.
#[inline]
fn apply(worker: &mut Worker, content: &Result<Value, Flaw>) -> Result<Value, Failure> {
    let input = match content {
        Ok(value) => *value,
        Err(flaw) => match failure_of(worker, flaw) {
            Failure::Raised { payload, .. } => worker.guard(|heap| heap.raise(payload, 0))?,
            limit => return Err(limit),
        },
    };
    worker.apply(input)
}

#[cold]
fn failure_of(worker: &mut Worker, flaw: &Flaw) -> Failure {
    match flaw {
        Flaw::Limit(limit) => Failure::Limit(**limit),
        Flaw::Malformed(_) => worker
            .guard(|heap| Error::structured(heap, "stdin_not_json", &[]))
            .map_or_else(|limit| limit, raised),
    }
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
