//! The results that come after the last record: one for the whole run, or one for each group.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fusion_runtime::{Heap, Limit, Value};
use parking_lot::Mutex;

use super::emit::Emitter;
use super::exit::{Exit, LARGEST_BATCH};
use super::wording::Wording;
use super::{Shared, on_all_threads};
use crate::engine::{Failure, Worker};
use crate::stream::common::control::Phase;
use crate::stream::common::error::StreamError;
use crate::stream::output::batch::Batch;
use crate::stream::records::block::Pacer;
use crate::stream::stages::sorter::Merge;

const LINES_AT_A_TIME: usize = 2048;

/// Closes the groups of `merge` on all threads. The items of a group have the same key, and their
/// payloads together are its packed key and then its packed state or records.
pub(super) fn close_groups(shared: &Shared, exit: &Exit, merge: Merge) {
    let (ticket, largest) = (shared.source.blocks(), shared.program.state_arena(1));
    let queue = Mutex::new(Queue { merge, items: Parcel::default(), next: 0, ticket, largest });
    let abandon = || exit.turns.abandon();
    on_all_threads(shared, abandon, |worker| Closer::new(shared, exit).close_all(worker, &queue));
}

/// Prints `lines` on all threads, with no more than a few batches of their text in memory.
pub(super) fn print_lines(shared: &Shared, exit: &Exit, lines: &[Value]) {
    let next = AtomicUsize::new(0);
    let print = |worker: &mut Worker| Closer::new(shared, exit).print_pieces(worker, lines, &next);
    on_all_threads(shared, || exit.turns.abandon(), print);
}

pub(super) struct Closer<'a, 'i, 's, 'o> {
    shared: &'a Shared<'a, 'i>,
    exit: &'a Exit<'s, 'o>,
    emitter: Emitter<'a>,
    wording: Wording<'a>,
    batch: Batch,
    ticket: u64,
}

impl<'a, 'i, 's, 'o> Closer<'a, 'i, 's, 'o> {
    pub fn new(shared: &'a Shared<'a, 'i>, exit: &'a Exit<'s, 'o>) -> Self {
        let (emitter, wording) = (Emitter::new(shared), Wording::new(shared));
        let (batch, ticket) = (Batch::default(), shared.source.blocks());
        Self { shared, exit, emitter, wording, batch, ticket }
    }

    /// Writes the outcome of the whole run, unless it is many lines that are sure to print. Those
    /// are returned, for [`print_lines`].
    pub fn conclude<'v>(
        mut self,
        worker: &mut Worker,
        outcome: Result<Value, Failure>,
    ) -> Option<&'v [Value]> {
        let result = outcome.and_then(|last| self.result_of(worker, last));
        if let Some(lines) = result.ok().and_then(|result| self.emitter.sure_lines(result))
            && lines.len() > LINES_AT_A_TIME
        {
            return Some(lines);
        }
        self.batch.begin_closing();
        if let Err(failure) = result.and_then(|result| self.emit(worker, result)) {
            self.batch.end_run(&self.wording.complaint(worker, &failure, None));
        }
        self.submit();
        None
    }

    /// Prints pieces of `lines`, as long as `next` counts any that no worker has taken.
    fn print_pieces(mut self, worker: &mut Worker, lines: &[Value], next: &AtomicUsize) {
        let first_ticket = self.ticket;
        while !self.shared.control.is_halted()
            && let number = next.fetch_add(1, Relaxed)
            && let Some(piece) = lines.chunks(LINES_AT_A_TIME).nth(number)
        {
            self.ticket = first_ticket + number as u64;
            self.batch.begin_closing();
            let printed = piece.iter().try_for_each(|&line| {
                if self.batch.size() > LARGEST_BATCH {
                    self.exit.flush(self.ticket, &mut self.batch);
                }
                self.emitter.print_line(worker, line, &mut self.batch)
            });
            if let Err(failure) = printed {
                self.batch.end_run(&self.wording.complaint(worker, &failure, None));
            }
            self.submit();
        }
    }

    fn close_all(mut self, worker: &mut Worker, queue: &Mutex<Queue>) {
        let mut parcel = Parcel::default();
        let mut pacer = Pacer::new(self.shared.settings.largest_block);
        while !self.shared.control.is_halted() {
            self.batch.begin_closing();
            let mut queue = queue.lock();
            self.batch.error = queue.fill(&mut parcel, pacer.wanted()).err();
            if parcel.groups.is_empty() && self.batch.error.is_none() {
                return;
            }
            self.ticket = queue.ticket;
            queue.ticket += 1;
            let progress = queue.merge.progress();
            let (done, total) = (progress.done, progress.total);
            self.shared.control.set_phase(Phase { name: "closing the groups", done, total });
            drop(queue);

            pacer.start();
            let made = self.close_parcel(worker, &parcel);
            pacer.finish(parcel.bytes.len(), made);
            self.submit();
        }
    }

    /// Returns how many bytes the groups gave.
    fn close_parcel(&mut self, worker: &mut Worker, parcel: &Parcel) -> usize {
        let mut written = 0;
        for group in &parcel.groups {
            let packed = &parcel.bytes[group.bytes.clone()];
            let outcome = self.close(worker, packed, group.is_cut);
            if let Err(failure) = &outcome {
                self.report(worker, failure, packed);
            }
            // SAFETY: the result or the failure has been turned into text.
            unsafe { worker.reset() };
            if outcome.is_err() && self.shared.settings.fail_fast || self.shared.control.is_halted()
            {
                break;
            }
            if self.batch.size() > LARGEST_BATCH {
                written += self.batch.size();
                self.emitter.hand_over(self.ticket, &mut self.batch);
                self.exit.flush(self.ticket, &mut self.batch);
            }
        }
        written + self.batch.size()
    }

    fn close(&mut self, worker: &mut Worker, packed: &[u8], is_cut: bool) -> Result<(), Failure> {
        let has_states = self.shared.settings.mode.initial().is_some();
        let pair = worker.guard(|heap| {
            if is_cut {
                Limit::OutOfMemory { bytes: heap.room() }.strike();
            }
            unpack_group(heap, packed, has_states)
        })?;
        let last = if has_states { pair } else { worker.apply(pair)? };
        let result = self.result_of(worker, last)?;
        self.emit(worker, result)
    }

    fn result_of(&self, worker: &mut Worker, last: Value) -> Result<Value, Failure> {
        self.shared.settings.stages.then.map_or(Ok(last), |then| worker.call(then, last))
    }

    fn emit(&mut self, worker: &mut Worker, result: Value) -> Result<(), Failure> {
        if self.emitter.printer.awaits_columns() {
            worker.heap().off_the_clock(|_| self.exit.turns.wait_for(self.ticket));
        }
        self.emitter.emit(worker, result, &mut self.batch)?;
        self.emitter.printer.take_note().inspect(|note| self.batch.note_at_end(note));
        self.batch.end_record();
        Ok(())
    }

    #[cold]
    fn report(&mut self, worker: &mut Worker, failure: &Failure, mut packed: &[u8]) {
        let complaint = self.wording.complaint(worker, failure, None);
        // SAFETY: the failure has been worded, and this run has packed the key.
        let key = unsafe {
            worker.reset();
            worker.guard(|heap| heap.unpack(&mut packed))
        };
        let key = key.map_or_else(|limit| limit, |payload| Failure::Raised { payload, site: 0 });
        self.batch.report_group(&complaint, &worker.payload_json(&key));
    }

    fn submit(&mut self) {
        self.emitter.hand_over(self.ticket, &mut self.batch);
        self.exit.submit(self.ticket, &mut self.batch);
    }
}

/// `[key, state]` or `[key, records]`.
fn unpack_group(heap: &mut Heap, mut packed: &[u8], has_state: bool) -> Value {
    // SAFETY: this run has packed the values, or a checkpoint has kept them.
    let mut next =
        |heap: &mut Heap| (!packed.is_empty()).then(|| unsafe { heap.unpack(&mut packed) });
    let key = next(heap).expect("a group has a key");
    let content = if has_state {
        next(heap).expect("the group has a state")
    } else {
        let mut records = Vec::new();
        while let Some(record) = next(heap) {
            heap.ensure_room(size_of_val(&records[..]));
            records.push(record);
        }
        heap.array(&records)
    };
    heap.array(&[key, content])
}

/// The groups that no worker has taken yet.
struct Queue {
    merge: Merge,
    /// The items of one segment, each as a group of its own, and the first that is left of them.
    items: Parcel,
    next: usize,
    ticket: u64,
    /// The bytes beyond which a group would not fit in any heap.
    largest: usize,
}

#[derive(Default)]
struct Parcel {
    bytes: Vec<u8>,
    groups: Vec<Group>,
}

struct Group {
    /// The key of its items.
    first: u64,
    bytes: Range<usize>,
    /// Whether it is too large, so that only its start is here.
    is_cut: bool,
}

impl Queue {
    /// Makes `parcel` the next whole groups, of about `wanted` bytes.
    fn fill(&mut self, parcel: &mut Parcel, wanted: usize) -> Result<(), StreamError> {
        parcel.clear();
        while self.has_item()? {
            let item = &self.items.groups[self.next];
            let payload = &self.items.bytes[item.bytes.clone()];
            match parcel.groups.last_mut().filter(|group| group.first == item.first) {
                Some(group) if group.bytes.len() > self.largest => group.is_cut = true,
                Some(group) => {
                    group.bytes.end += payload.len();
                    parcel.bytes.extend_from_slice(payload);
                }
                None if parcel.bytes.len() >= wanted => break,
                None => parcel.push(item.first, payload),
            }
            self.next += 1;
        }
        Ok(())
    }

    fn has_item(&mut self) -> Result<bool, StreamError> {
        while self.next == self.items.groups.len() {
            let Some(segment) = self.merge.next_segment()? else { return Ok(false) };
            self.items.clear();
            self.next = 0;
            for item in segment.items() {
                let first = item.key().try_into().expect("the key is a sequence number");
                self.items.push(u64::from_be_bytes(first), item.payload());
            }
        }
        Ok(true)
    }
}

impl Parcel {
    fn push(&mut self, first: u64, payload: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(payload);
        self.groups.push(Group { first, bytes: start..self.bytes.len(), is_cut: false });
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.groups.clear();
    }
}
