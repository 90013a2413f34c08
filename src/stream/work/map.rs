//! The usual stream: every worker reads a block, applies the program to its records, and writes
//! the results when their turn has come.

use fusion_runtime::json::Demand;

use super::emit::Emitter;
use super::exit::{Exit, LARGEST_BATCH};
use super::wording::{Wording, opens_input};
use super::{Shared, demand, input_for, is_kept, on_all_threads};
use crate::engine::{Failure, Function, Worker};
use crate::stream::checkpoint::Snapshot;
use crate::stream::output::batch::Batch;
use crate::stream::records::block::{Block, Pacer};
use crate::stream::records::decode::{Decoder, Item, Record};

pub(super) fn run(shared: &Shared, exit: &Exit) {
    let demand = demand::on_record(shared);
    let abandon = || exit.turns.abandon();
    on_all_threads(shared, abandon, |worker| Mapper::new(shared, exit, &demand, worker).run());
    if !shared.source.is_exhausted() {
        exit.sink.lock().save(|| Ok(Snapshot::default()));
    }
}

struct Mapper<'a, 'i, 's, 'o> {
    shared: &'a Shared<'a, 'i>,
    exit: &'a Exit<'s, 'o>,
    worker: &'a mut Worker,
    filter: Option<Function>,
    decoder: Decoder,
    emitter: Emitter<'a>,
    wording: Wording<'a>,
    batch: Batch,
}

impl<'a, 'i, 's, 'o> Mapper<'a, 'i, 's, 'o> {
    fn new(
        shared: &'a Shared<'a, 'i>,
        exit: &'a Exit<'s, 'o>,
        demand: &Demand,
        worker: &'a mut Worker,
    ) -> Self {
        Self {
            shared,
            exit,
            worker,
            filter: shared.settings.stages.filter,
            decoder: Decoder::new(demand, &shared.settings.reading),
            emitter: Emitter::new(shared),
            wording: Wording::new(shared),
            batch: Batch::default(),
        }
    }

    fn run(mut self) {
        let mut block = Block::default();
        let mut pacer = Pacer::new(self.shared.settings.largest_block);
        while self.shared.source.next(&mut block, pacer.wanted()) {
            pacer.start();
            self.wording.begin(&block, &mut self.batch);
            self.decoder.begin(&block);
            let made = self.map_block(&block);
            pacer.finish(block.text().len(), made);
            let lines = self.decoder.lines_in(&block);
            self.batch.end(&mut block, lines);
            self.emitter.hand_over(block.ticket, &mut self.batch);
            self.exit.submit(block.ticket, &mut self.batch);
        }
    }

    /// Fills the batch, and returns how many bytes the block gave.
    fn map_block(&mut self, block: &Block) -> usize {
        let mut written = 0;
        // SAFETY: the record is dead, by the reset below, before the block changes.
        while let Some(item) = &unsafe { self.decoder.next(self.worker.heap(), block) } {
            let record = match item {
                Item::Record(record) => record,
                &Item::Note(note, offset) => {
                    self.batch.note(block, offset, note);
                    continue;
                }
            };
            self.batch.records += 1;
            let outcome = self.map_record(record, block);
            if let Err(failure) = &outcome {
                self.report(failure, record, block);
            }
            // SAFETY: the result or the failure has been turned into text.
            unsafe { self.worker.reset() };
            if outcome.is_err() && self.shared.settings.fail_fast || self.shared.control.is_halted()
            {
                break;
            }
            if self.batch.size() > LARGEST_BATCH {
                written += self.batch.size();
                self.emitter.hand_over(block.ticket, &mut self.batch);
                self.exit.flush(block.ticket, &mut self.batch);
            }
        }
        written + self.batch.size()
    }

    #[cold]
    fn report(&mut self, failure: &Failure, record: &Record, block: &Block) {
        let complaint = self.wording.describe(self.worker, failure, record, block);
        let text = self.decoder.text_of(record, block);
        self.batch.report_as(block, record.extent.start, &text, &complaint, self.shared.detail);
    }

    #[inline]
    fn map_record(&mut self, record: &Record, block: &Block) -> Result<(), Failure> {
        let input = input_for(self.worker, &record.content)?;
        let mut is_void = true;
        if is_kept(self.worker, self.filter, input)? {
            let result = self.worker.apply(input)?;
            if self.emitter.printer.awaits_columns() {
                self.worker.heap().off_the_clock(|_| self.exit.turns.wait_for(block.ticket));
            }
            let has_lines = self.emitter.emit(self.worker, result, &mut self.batch)?;
            if let Some(note) = self.emitter.printer.take_note() {
                self.batch.note(block, record.extent.start, note);
            }
            is_void = result.is_null() || !has_lines;
        }
        if opens_input(record, block) && is_void {
            self.wording.note_if_array(record.extent.clone(), block, &mut self.batch);
        }
        self.batch.end_record();
        Ok(())
    }
}
