//! The usual stream: every worker reads a block, applies the program to its records, and writes
//! the results when their turn has come.

use std::thread;

use fusion_runtime::json::Demand;
use parking_lot::Mutex;

use super::wording::{Wording, opens_input};
use super::{OnPanic, Shared, apply, print};
use crate::engine::{Failure, Worker};
use crate::stream::output::batch::Batch;
use crate::stream::output::order::Turns;
use crate::stream::output::printer::Printer;
use crate::stream::output::sink::Sink;
use crate::stream::records::block::{Block, Pacer};
use crate::stream::records::decode::{Decoder, Item, Record};

/// A batch this large is written before its block is done, so that memory stays flat.
const LARGEST_BATCH: usize = 1 << 20;

pub(super) fn run(shared: &Shared, sink: &mut Sink) {
    let threads = shared.settings.thread_count();
    let demand = shared.program.demand(&shared.settings.printing.demand());
    let exit = Exit { turns: Turns::new(2 * threads), sink: Mutex::new(sink) };
    let work = || {
        let _guard = OnPanic(|| {
            shared.control.stop();
            exit.turns.abandon();
        });
        shared.program.with_worker(|worker| Mapper::new(shared, &exit, &demand, worker).run());
    };
    thread::scope(|scope| {
        // If the system grants fewer threads, those do all the work.
        let _ = (1..threads)
            .try_for_each(|_| thread::Builder::new().spawn_scoped(scope, work).map(drop));
        work();
    });
    if !shared.source.is_exhausted() {
        exit.sink.lock().save(|| Ok(Vec::new()));
    }
}

/// The way out for batches.
struct Exit<'s, 'o> {
    turns: Turns<Batch>,
    /// Only the holder of the turn locks it.
    sink: Mutex<&'s mut Sink<'o>>,
}

impl Exit<'_, '_> {
    fn write(&self, batch: &mut Batch) {
        let mut sink = self.sink.lock();
        sink.accept(batch);
        if sink.wants_checkpoint() {
            sink.save(|| Ok(Vec::new()));
        }
    }
}

struct Mapper<'a, 'i, 's, 'o> {
    shared: &'a Shared<'a, 'i>,
    exit: &'a Exit<'s, 'o>,
    worker: &'a mut Worker,
    decoder: Decoder,
    printer: Printer<'a>,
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
            decoder: Decoder::new(demand, &shared.settings.reading),
            printer: Printer::new(&shared.settings.printing, shared.columns),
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
            self.exit.turns.submit(block.ticket, &mut self.batch, |batch| self.exit.write(batch));
        }
    }

    /// Fills the batch, and returns how many bytes the block gave.
    fn map_block(&mut self, block: &Block) -> usize {
        let mut written = 0;
        // SAFETY: the record is dead, by the reset below, before the block changes.
        while let Some(item) = unsafe { self.decoder.next(self.worker.heap(), block) } {
            let record = match item {
                Item::Record(record) => record,
                Item::Note(note, offset) => {
                    self.batch.note(block, offset, note);
                    continue;
                }
            };
            self.batch.records += 1;
            let outcome = self.map_record(&record, block);
            if let Err(failure) = &outcome {
                self.wording.report(self.worker, failure, &record, block, &mut self.batch);
            }
            // SAFETY: the result or the failure has been turned into text.
            unsafe { self.worker.reset() };
            if outcome.is_err() && self.shared.settings.fail_fast || self.shared.control.is_halted()
            {
                break;
            }
            if self.batch.size() > LARGEST_BATCH {
                written += self.batch.size();
                self.exit.turns.wait_for(block.ticket);
                self.exit.write(&mut self.batch);
                self.batch.clear();
            }
        }
        written + self.batch.size()
    }

    #[inline]
    fn map_record(&mut self, record: &Record, block: &Block) -> Result<(), Failure> {
        let result = apply(self.worker, &record.content)?;
        if self.printer.awaits_columns() {
            self.worker.heap().off_the_clock(|_| self.exit.turns.wait_for(block.ticket));
        }
        let length = self.batch.results.len();
        print(self.worker, &mut self.printer, result, &mut self.batch.results)?;
        if let Some(note) = self.printer.take_note() {
            self.batch.note(block, record.extent.start, note);
        }
        if opens_input(record, block) && (result.is_null() || self.batch.results.len() == length) {
            self.wording.note_if_array(record, block, &mut self.batch);
        }
        Ok(())
    }
}
