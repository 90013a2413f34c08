//! A worker at a lane, and what it takes away to report.

use std::ops::Range;

use fusion_runtime::Value;

use crate::engine::{Failure, Worker};
use crate::stream::common::note::Note;
use crate::stream::output::batch::{Batch, Complaint, Extent};
use crate::stream::records::block::Block;
use crate::stream::records::decode::Record;
use crate::stream::work::emit::Emitter;
use crate::stream::work::wording::Wording;

/// A well-formed record on its way to a lane. Its values are in the worker's own heap.
pub(in crate::stream::work) struct Arrival {
    pub value: Value,
    /// Its text in the block.
    pub extent: Range<usize>,
    /// Greater than that of any record before it. The lower half counts within its block, from 1.
    pub sequence: u64,
    /// With `--group-by`, its key, the place of that key's identity, and the hash of that.
    pub key: Value,
    pub(super) identity: Range<usize>,
    pub hash: u64,
}

pub(in crate::stream::work) struct Visit<'v, 'a> {
    pub worker: &'v mut Worker,
    pub(super) notebook: &'v mut Notebook<'a>,
    pub(super) block: &'v Block,
    pub(super) identities: &'v [u8],
    /// Whether the run ends with the record at hand.
    pub(super) is_over: bool,
}

/// What has become of the records of a block. Lanes fill it out of order.
pub(super) struct Notebook<'a> {
    pub wording: Wording<'a>,
    pub emitter: Emitter<'a>,
    pub events: Vec<Event>,
    /// The results of a scan.
    pub spoken: Batch,
    pub fail_fast: bool,
}

pub(super) struct Event {
    /// That of its record.
    pub extent: Range<usize>,
    /// The records of the block so far.
    pub records: u32,
    pub what: What,
}

pub(super) enum What {
    Note(&'static Note),
    /// The record opens its input, and has not failed.
    Opening,
    Results(Range<Extent>),
    Failure(Box<Complaint>),
    /// Why the run cannot go on.
    LastWords(Box<Complaint>),
}

impl<'v> Visit<'v, '_> {
    #[inline]
    pub fn identity(&self, arrival: &Arrival) -> &'v [u8] {
        &self.identities[arrival.identity.clone()]
    }

    /// Prints `result` in the place of `arrival`.
    pub fn speak(&mut self, arrival: &Arrival, result: Value) -> Result<(), Failure> {
        let Notebook { emitter, spoken, .. } = self.notebook;
        let start = spoken.extent();
        emitter.emit(self.worker, result, spoken)?;
        let results = start..spoken.extent();
        // The results are the last that is said of a record, as a limit may end the run there.
        if let Some(note) = emitter.printer.take_note() {
            self.note(arrival, note);
        }
        self.add(arrival, What::Results(results));
        Ok(())
    }

    pub fn note(&mut self, arrival: &Arrival, note: &'static Note) {
        self.add(arrival, What::Note(note));
    }

    #[cold]
    pub fn report(&mut self, arrival: &Arrival, failure: &Failure) {
        let record = Record { content: Ok(arrival.value), extent: arrival.extent.clone() };
        let complaint = self.notebook.wording.describe(self.worker, failure, &record, self.block);
        self.add(arrival, What::Failure(Box::new(complaint)));
        self.is_over |= self.notebook.fail_fast;
    }

    /// Ends the run after `arrival`, with `message` in place of the usual one for `failure`.
    #[cold]
    pub fn give_up(&mut self, arrival: &Arrival, failure: &Failure, message: Option<&str>) {
        let mut complaint = self.notebook.wording.complaint(self.worker, failure, None);
        message.inspect(|&message| message.clone_into(&mut complaint.message));
        self.add(arrival, What::LastWords(Box::new(complaint)));
        self.is_over = true;
    }

    fn add(&mut self, arrival: &Arrival, what: What) {
        let (extent, records) = (arrival.extent.clone(), arrival.sequence as u32);
        self.notebook.events.push(Event { extent, records, what });
    }
}
