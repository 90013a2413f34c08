//! Applying the program to records. This is the only part of a stream that knows the engine.

mod fold;
mod map;
mod once;
mod parcels;

use std::collections::HashMap;
use std::ops::Range;

use fusion_runtime::{Error, Limit, Value};

pub(crate) use once::{Once, Refusal};

use super::batch::{Batch, Complaint, Detail};
use super::block::Block;
use super::control::Control;
use super::framing::Framing;
use super::printer::{Columns, Printer};
use super::records::Flaw;
use super::settings::{Mode, Settings};
use super::sink::Sink;
use super::source::Source;
use crate::Program;
use crate::engine::{Failure, Worker};

/// What all the threads of a run share.
pub(super) struct Shared<'a, 'i> {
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
pub(super) fn run(shared: &Shared, sink: &mut Sink, state: &[u8]) {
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

/// Words failures. Finding a line and column takes a pass over the source, so they are kept.
struct Wording<'a> {
    program: &'a Program,
    places: HashMap<u32, Option<String>>,
}

impl<'a> Wording<'a> {
    fn new(program: &'a Program) -> Self {
        Self { program, places: HashMap::new() }
    }

    #[cold]
    fn complaint(
        &mut self,
        worker: &mut Worker,
        failure: &Failure,
        flaw: Option<&Flaw>,
    ) -> Complaint {
        let message = match (failure, flaw) {
            (Failure::Limit(limit), _) => advice_on(*limit).to_owned(),
            (_, Some(Flaw::Malformed(cause))) => cause.to_string(),
            (&Failure::Raised { site, .. }, _) => {
                let place = || self.program.locate(site).map(|place| format!("raised at {place}"));
                let known = self.places.entry(site).or_insert_with(place);
                known.clone().unwrap_or_else(|| worker.error(failure).to_string())
            }
        };
        Complaint { payload: worker.payload_json(failure), message }
    }
}

fn advice_on(limit: Limit) -> &'static str {
    match limit {
        Limit::TooDeep { .. } => "the recursion is too deep; only tail calls are unlimited",
        Limit::OutOfMemory { .. } => "this needs more memory than --max-memory allows",
        Limit::TimedOut { .. } => "this took longer than --timeout allows",
    }
}

/// Adds the failure of the record at `extent` to `batch`.
#[cold]
fn report(
    shared: &Shared,
    batch: &mut Batch,
    block: &Block,
    extent: Range<usize>,
    mut complaint: Complaint,
) {
    let opens_input = block.offset + extent.start as u64 <= "\r\n".len() as u64;
    let is_json = matches!(block.origin.framing, Framing::Ndjson | Framing::Values);
    if opens_input && is_json && suggests_elements(&block.text()[extent.clone()]) {
        complaint.message += &format!("; {ARRAY_HINT} --from array");
    }
    batch.report(block, extent, &complaint, shared.detail);
}

const ARRAY_HINT: &str = "the input is an array, and to take each element as a record, use";

/// Whether a program that fails on this text was probably meant for its elements.
fn suggests_elements(text: &[u8]) -> bool {
    const LARGE: usize = 1 << 10;
    let inside = text.trim_ascii_start().strip_prefix(b"[");
    inside.is_some_and(|inside| inside.len() > LARGE || inside.trim_ascii_start().starts_with(b"{"))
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
