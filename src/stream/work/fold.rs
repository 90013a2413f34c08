//! The streams with one result: a fold over the records, or the program on all of them at once.

use fusion_runtime::json::{self, Demand, Options};
use fusion_runtime::{Limit, Value};

use super::parcels::{self, Parcel};
use super::pressure::Pressure;
use super::wording::{Wording, opens_input};
use super::{Shared, failure_of, print};
use crate::engine::{Failure, Worker};
use crate::stream::common::error::StreamError;
use crate::stream::common::note::Note;
use crate::stream::output::batch::{Batch, Complaint};
use crate::stream::output::printer::Printer;
use crate::stream::output::sink::{Halt, Sink};
use crate::stream::records::decode::{Item, Record};

static WIPED_STATE: Note = Note::once_per_run(
    "this record made the state null, as one that matches no clause does; \
     to pass over such records, end the program with the clause `[state, _] => state`",
);

pub(super) fn fold(shared: &Shared, sink: &mut Sink, initial: &[u8]) {
    shared.program.with_worker(|worker| {
        let mut collector = Collector::new(shared, sink);
        let mut state = match worker
            .guard(|heap| json::parse_with(heap, initial, Options::default()))
        {
            Ok(Ok(state)) => [state],
            Ok(Err(error)) => {
                let error = StreamError::Usage(format!("the fold's state is not JSON: {error}"));
                return collector.sink.stop(Halt::Error(error));
            }
            Err(failure) => return collector.give_up(worker, &failure),
        };
        parcels::for_each(shared, &shared.program.fold_demand(), worker, |worker, parcel| {
            collector.take(worker, parcel, &mut state, |worker, [state], record| {
                let pair = worker.guard(|heap| {
                    let record = heap.import(record);
                    heap.array(&[*state, record])
                })?;
                let before = std::mem::replace(state, worker.apply(pair)?);
                Ok((state.is_null() && !before.is_null()).then_some(&WIPED_STATE))
            });
            if collector.sink.wants_checkpoint() {
                collector.sink.save(|| as_json(worker, state[0]));
            }
        });
        match shared.source.is_exhausted() {
            true => collector.finish(worker, Ok(state[0])),
            false => collector.sink.save(|| as_json(worker, state[0])),
        }
    });
}

/// A checkpoint never advances here: it would have to hold the whole input.
pub(super) fn slurp(shared: &Shared, sink: &mut Sink) {
    let demand = match shared.program.demand(&shared.settings.printing.demand()) {
        Demand::Parts(parts) => parts.elements,
        whole => whole,
    };
    shared.program.with_worker(|worker| {
        let mut collector = Collector::new(shared, sink);
        let (mut records, mut overflow) = (Vec::new(), None);
        parcels::for_each(shared, &demand, worker, |worker, parcel| {
            collector.take(worker, parcel, &mut [], |worker, [], record| {
                let kept = worker.guard(|heap| {
                    heap.ensure_room(size_of_val(&records[..]));
                    records.push(heap.import(record));
                });
                overflow = overflow.take().or(kept.err());
                Ok(None)
            });
            if let Some(failure) = &overflow {
                collector.give_up(worker, failure);
            }
        });
        if shared.source.is_exhausted() && overflow.is_none() {
            let array = worker.guard(|heap| heap.array(&records));
            drop(records);
            let outcome = array.and_then(|array| worker.apply(array));
            collector.finish(worker, outcome);
        }
    });
}

/// The state as a checkpoint holds it, or why it cannot.
fn as_json(worker: &mut Worker, state: Value) -> Result<Vec<u8>, String> {
    let mut text = Vec::new();
    match worker.guard(|heap| json::write(heap, state, &mut text)) {
        Ok(Ok(())) => {
            json::skip(&text, 0, Options::default()).map(|_| text).map_err(|e| e.to_string())
        }
        Ok(Err(refusal)) => Err(refusal.message().to_owned()),
        Err(_) => Err("it is too large".to_owned()),
    }
}

/// How the taking of one record went, and what the user should hear of it.
type Step = Result<Option<&'static Note>, Failure>;

/// Counts the records that go by, and reports those that fail.
struct Collector<'a, 'i, 'o> {
    shared: &'a Shared<'a, 'i>,
    sink: &'a mut Sink<'o>,
    wording: Wording<'a>,
    batch: Batch,
    pressure: Pressure,
}

impl<'a, 'i, 'o> Collector<'a, 'i, 'o> {
    fn new(shared: &'a Shared<'a, 'i>, sink: &'a mut Sink<'o>) -> Self {
        let (batch, pressure) = Default::default();
        Self { shared, sink, wording: Wording::new(shared), batch, pressure }
    }

    /// Gives `step` each well-formed record of `parcel`, which it must import to keep. If there
    /// are `roots`, everything that they do not reach is freed from time to time.
    fn take<const ROOTS: usize>(
        &mut self,
        worker: &mut Worker,
        parcel: &mut Parcel,
        roots: &mut [Value; ROOTS],
        mut step: impl FnMut(&mut Worker, &mut [Value; ROOTS], Value) -> Step,
    ) {
        if self.sink.halt.is_some() {
            return;
        }
        let (block, mut last_words) = (&parcel.block, None);
        self.wording.begin(block, &mut self.batch);
        for item in &parcel.items {
            let record = match item {
                Item::Record(record) => record,
                &Item::Note(note, offset) => {
                    self.batch.note(block, offset, note);
                    continue;
                }
            };
            self.batch.records += 1;
            if ROOTS > 0 {
                worker.heap().begin_attempt();
            }
            let outcome = match &record.content {
                Ok(value) => step(worker, roots, *value),
                Err(flaw) => Err(failure_of(worker, flaw)),
            };
            match &outcome {
                Ok(note) => {
                    if opens_input(record, block) {
                        self.wording.note_if_array(record, block, &mut self.batch);
                    }
                    note.inspect(|note| self.batch.note(block, record.extent.start, note));
                }
                Err(failure) => {
                    self.wording.report(worker, failure, record, block, &mut self.batch);
                    if ROOTS > 0 {
                        // SAFETY: the failure has been worded, and the roots are as they were.
                        unsafe { worker.heap().abandon_attempt() };
                    }
                    if self.shared.settings.fail_fast {
                        break;
                    }
                }
            }
            // SAFETY: the roots are all that is kept from one record to the next.
            unsafe {
                match outcome {
                    _ if ROOTS == 0 => {}
                    Err(Failure::Limit(limit @ Limit::OutOfMemory { .. })) => {
                        worker.retain_now(roots);
                        last_words = self.blame_state(worker, record, limit);
                        if last_words.is_some() {
                            break;
                        }
                    }
                    _ => worker.retain(roots),
                }
            }
        }
        self.batch.end(&mut parcel.block, parcel.lines);
        self.sink.accept(&mut self.batch);
        if let Some(complaint) = last_words {
            self.end_with(complaint);
        }
    }

    /// Why the run must end, if `record` ran into `limit` because the state has filled the memory.
    #[cold]
    fn blame_state(
        &mut self,
        worker: &mut Worker,
        record: &Record,
        limit: Limit,
    ) -> Option<Complaint> {
        let number = self.sink.tally.records + self.batch.records;
        self.pressure.is_hopeless(worker.heap(), number, record.extent.len()).then(|| Complaint {
            payload: worker.payload_json(&Failure::Limit(limit)),
            message: "the fold's state has filled the memory that --max-memory allows".to_owned(),
        })
    }

    fn finish(&mut self, worker: &mut Worker, outcome: Result<Value, Failure>) {
        if self.sink.halt.is_some() {
            return;
        }
        let mut printer = Printer::new(&self.shared.settings.printing, self.shared.columns);
        let mut text = Vec::new();
        match outcome.and_then(|result| print(worker, &mut printer, result, &mut text)) {
            Ok(()) => {
                self.sink.accept_last(Ok(&text));
                printer.take_note().inspect(|note| self.sink.note(note));
            }
            Err(failure) => self.give_up(worker, &failure),
        }
    }

    /// Ends the run without a result.
    fn give_up(&mut self, worker: &mut Worker, failure: &Failure) {
        let complaint = self.wording.complaint(worker, failure, None);
        self.end_with(complaint);
    }

    fn end_with(&mut self, complaint: Complaint) {
        self.sink.accept_last(Err(complaint));
        self.sink.stop(Halt::Failed);
    }
}
