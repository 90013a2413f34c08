//! One worker's way through a relay, block after block.

use std::ops::Range;
use std::time::Instant;

use fusion_runtime::json::Demand;
use fusion_runtime::{Heap, Value, key};

use super::visit::{Arrival, Event, Notebook, Visit, What};
use super::{Lane, Relay, lane_of};
use crate::engine::{Failure, Worker};
use crate::stream::common::error::StreamError;
use crate::stream::common::settings::Mode;
use crate::stream::output::batch::Batch;
use crate::stream::records::block::{Block, Pacer};
use crate::stream::records::decode::{Decoder, Item, Record};
use crate::stream::stages::groups::LOOKAHEAD;
use crate::stream::stages::unique;
use crate::stream::work::emit::{Emitter, write_key};
use crate::stream::work::exit::{Exit, LARGEST_BATCH};
use crate::stream::work::wording::{Wording, opens_input};
use crate::stream::work::{Shared, failure_of, is_kept};

/// A block shares the cache with its records and with the groups that they come to.
const LARGEST_GROUPED_BLOCK: usize = 96 << 10;
/// Records that take this much go to the lanes before their block is done.
const LARGEST_ROUND: usize = 4 << 20;
/// Nor may they take more than this part of the heap from the next one.
const ROUND_SHARE: usize = 8;

pub(super) struct Runner<'a, 'i, 's, 'o, L> {
    shared: &'a Shared<'a, 'i>,
    exit: &'a Exit<'s, 'o>,
    relay: &'a Relay<L>,
    worker: &'a mut Worker,
    decoder: Decoder,
    /// For each lane, the records of this round.
    arrivals: Vec<Vec<Arrival>>,
    identities: Vec<u8>,
    notebook: Notebook<'a>,
    batch: Batch,
    /// The records of the block that have been read, and those of them in earlier batches.
    records: u32,
    flushed: u32,
    /// Whether the run ends in this block.
    is_over: bool,
    error: Option<StreamError>,
    pacer: Pacer,
}

impl<'a, 'i, 's, 'o, L: Lane> Runner<'a, 'i, 's, 'o, L> {
    pub fn new(
        shared: &'a Shared<'a, 'i>,
        exit: &'a Exit<'s, 'o>,
        relay: &'a Relay<L>,
        demand: &Demand,
        worker: &'a mut Worker,
    ) -> Self {
        let largest_block = shared.settings.stages.group_by.map(|_| LARGEST_GROUPED_BLOCK);
        let notebook = Notebook {
            wording: Wording::new(shared),
            emitter: Emitter::new(shared),
            events: Vec::new(),
            spoken: Batch::default(),
            fail_fast: shared.settings.fail_fast,
        };
        Self {
            shared,
            exit,
            relay,
            worker,
            decoder: Decoder::new(demand, &shared.settings.reading),
            arrivals: relay.stations.iter().map(|_| Vec::new()).collect(),
            identities: Vec::new(),
            notebook,
            batch: Batch::default(),
            records: 0,
            flushed: 0,
            is_over: false,
            error: None,
            pacer: Pacer::new(shared.settings.largest_block.or(largest_block)),
        }
    }

    pub fn run(mut self) {
        let mut block = Block::default();
        while self.shared.source.next(&mut block, self.pacer.wanted()) {
            self.pacer.start();
            self.notebook.wording.begin(&block, &mut self.batch);
            self.decoder.begin(&block);
            (self.records, self.flushed, self.is_over) = (0, 0, false);
            let mut made = self.read(&block);

            // For a checkpoint, no later block may enter a lane until this one has been written.
            let saves = L::IS_SAVED && self.exit.wants_checkpoint();
            made += self.round(&block, !saves);
            self.pacer.finish(block.text().len(), made);
            let (ticket, lines) = (block.ticket, self.decoder.lines_in(&block));
            self.batch.end(&mut block, lines);
            self.batch.error = self.batch.error.take().or(self.error.take());
            self.notebook.emitter.hand_over(ticket, &mut self.batch);
            if saves {
                let snapshot = || self.relay.snapshot(self.worker);
                self.exit.submit_and_save(ticket, &mut self.batch, snapshot);
                self.relay.stations.iter().for_each(|station| station.turns.pass(ticket));
            } else {
                self.exit.submit(ticket, &mut self.batch);
            }
        }
    }

    /// Reads the records of `block`, and returns how many bytes those of finished rounds took.
    fn read(&mut self, block: &Block) -> usize {
        let (mut made, is_scan) = (0, matches!(self.shared.settings.mode, Mode::Scan(_)));
        let largest = LARGEST_ROUND.min(self.worker.heap().room() / ROUND_SHARE);
        // SAFETY: the record is dead, by the end of its round, before the block changes.
        while let Some(item) = &unsafe { self.decoder.next(self.worker.heap(), block) } {
            let record = match item {
                Item::Record(record) => record,
                &Item::Note(note, offset) => {
                    self.add(offset..offset, What::Note(note));
                    continue;
                }
            };
            self.records += 1;
            if let Err(failure) = self.route(record, block) {
                let wording = &mut self.notebook.wording;
                let complaint = wording.describe(self.worker, &failure, record, block);
                self.add(record.extent.clone(), What::Failure(Box::new(complaint)));
                if self.shared.settings.fail_fast {
                    break;
                }
            }
            self.worker.end_record();
            // The first result settles the columns of a table, so until then they come in order.
            let is_in_order = is_scan && self.notebook.emitter.printer.awaits_columns();
            if is_in_order {
                self.exit.turns.wait_for(block.ticket);
            }
            if is_in_order || self.worker.heap().used() > largest {
                made += self.round(block, false);
                if self.is_over || self.shared.control.is_halted() {
                    break;
                }
                if self.batch.size() > LARGEST_BATCH {
                    self.notebook.emitter.hand_over(block.ticket, &mut self.batch);
                    self.exit.flush(block.ticket, &mut self.batch);
                    self.flushed = self.records;
                }
            }
        }
        made
    }

    /// Sends `record` towards its lane, unless it is filtered out.
    #[inline]
    fn route(&mut self, record: &Record, block: &Block) -> Result<(), Failure> {
        let value = *record.content.as_ref().map_err(|flaw| failure_of(self.worker, flaw))?;
        let stages = &self.shared.settings.stages;
        if is_kept(self.worker, stages.filter, value)? {
            let (mut key, mut hash, start) = (Value::NULL, 0, self.identities.len());
            if let Some(function) = stages.group_by {
                key = self.worker.call(function, value)?;
                let encode = |heap: &mut Heap, out: &mut _| key::write_identity(heap, key, out);
                write_key(self.worker, &mut self.identities, encode)?;
                hash = unique::hash(&self.identities[start..]);
            }
            let (extent, identity) = (record.extent.clone(), start..self.identities.len());
            let blocks = self.relay.earlier_blocks + block.ticket;
            let sequence = blocks << u32::BITS | u64::from(self.records);
            let lane = lane_of(hash, self.arrivals.len());
            self.arrivals[lane].push(Arrival { value, extent, sequence, key, identity, hash });
        }
        if opens_input(record, block) {
            self.add(record.extent.clone(), What::Opening);
        }
        Ok(())
    }

    /// Takes the records that have been read to their lanes, and what became of them to the batch.
    /// Unless it `passes` the lanes on, it keeps its turn at each. Returns the bytes that it took.
    fn round(&mut self, block: &Block, passes: bool) -> usize {
        let mut made = self.worker.heap().used();
        for (station, arrivals) in self.relay.stations.iter().zip(&mut self.arrivals) {
            if !arrivals.is_empty() || !passes {
                let arrived = Instant::now();
                station.turns.wait_for(block.ticket);
                self.pacer.excuse(arrived.elapsed());
                let (lane, heap) = &mut *station.lane.lock();
                let taken = self.worker.on_heap(heap, |worker| {
                    let (notebook, identities) = (&mut self.notebook, &self.identities[..]);
                    let mut visit = Visit { worker, notebook, block, identities, is_over: false };
                    for few in arrivals.chunks(LOOKAHEAD) {
                        lane.expect(few);
                        for arrival in few {
                            if visit.is_over || self.shared.control.is_halted() {
                                return Ok(());
                            }
                            lane.take(&mut visit, arrival)?;
                        }
                    }
                    Ok(())
                });
                self.error = self.error.take().or(taken.err());
            }
            made += size_of_val(&arrivals[..]);
            arrivals.clear();
            if passes {
                station.turns.pass(block.ticket);
            }
        }
        made += self.notebook.spoken.size();
        self.tell(block);
        self.identities.clear();
        // SAFETY: the lanes keep only copies, and failures have been worded.
        unsafe { self.worker.reset() };
        made
    }

    /// Puts the events in the batch, in the order of the input.
    fn tell(&mut self, block: &Block) {
        let Notebook { wording, events, spoken, fail_fast, .. } = &mut self.notebook;
        events.sort_by_key(|event| event.extent.start);
        let (batch, mut events) = (&mut self.batch, events.drain(..).peekable());
        while !self.is_over
            && let Some(Event { extent, records, what }) = events.next()
        {
            batch.records = (records - self.flushed).into();
            let fails =
                |next: &Event| next.extent == extent && matches!(next.what, What::Failure(_));
            match what {
                What::Note(note) => batch.note(block, extent.start, note),
                What::Opening if events.peek().is_some_and(fails) => {}
                What::Opening => wording.note_if_array(extent, block, batch),
                What::Results(results) => batch.append(spoken, results),
                What::Failure(complaint) => {
                    batch.report(block, extent, &complaint, self.shared.detail);
                    self.is_over = *fail_fast;
                }
                What::LastWords(complaint) => {
                    batch.end_run(&complaint);
                    self.is_over = true;
                }
            }
        }
        if !self.is_over {
            batch.records = (self.records - self.flushed).into();
        }
        self.is_over |= self.error.is_some();
        spoken.clear();
    }

    #[cold]
    fn add(&mut self, extent: Range<usize>, what: What) {
        self.notebook.events.push(Event { extent, records: self.records, what });
    }
}
