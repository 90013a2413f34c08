//! Parsing in parallel for one thread that takes the records in order.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use fusion_runtime::Heap;
use fusion_runtime::json::Demand;
use parking_lot::Mutex;

use super::{OnPanic, Shared};
use crate::engine::Worker;
use crate::stream::block::{Block, Pacer};
use crate::stream::records::{Decoder, Record};

/// Room for the other records of a block, so that the memory limit stays one for each record.
const BLOCK_ALLOWANCE: usize = 64 << 20;
/// More would only wait for the one thread that applies the program.
const MOST_PARSERS: usize = 8;

/// A block with its records, and the memory that they live in.
pub(super) struct Parcel {
    pub block: Block,
    pub records: Vec<Record>,
    pub lines: u64,
    heap: Heap,
    /// The size that its next block should have.
    wanted: usize,
}

/// Gives `consume` every parcel in order, on this thread. Its records die when that returns.
pub(super) fn for_each(
    shared: &Shared,
    demand: &Demand,
    worker: &mut Worker,
    mut consume: impl FnMut(&mut Worker, &mut Parcel),
) {
    let mut pacer = Pacer::new(shared.settings.largest_block);
    let mut consume = |worker: &mut Worker, parcel: &mut Parcel| {
        let read = parcel.block.text().len();
        let made = parcel.heap.used() + size_of_val(&parcel.records[..]);
        pacer.start();
        consume(worker, parcel);
        pacer.finish(read, made);
        parcel.wanted = pacer.wanted();
    };
    let threads = shared.settings.thread_count();
    let parsers = if threads > 1 { threads.min(MOST_PARSERS) } else { 0 };
    let (give_empty, empty) = mpsc::channel();
    let empty = Mutex::new(empty);
    thread::scope(|scope| {
        let _guard = OnPanic(|| shared.control.stop());
        // Moved in here, so that a panic drops it and no parser waits for a parcel.
        let give_empty = give_empty;
        let (give_full, full) = mpsc::channel();
        for _ in 0..parsers {
            let (empty, give_full) = (&empty, give_full.clone());
            let parser = move || parse_parcels(shared, demand, empty, &give_full);
            if thread::Builder::new().spawn_scoped(scope, parser).is_ok() {
                (0..3).for_each(|_| drop(give_empty.send(Parcel::new(worker.heap()))));
            }
        }
        drop(give_full);
        let (mut early, mut next) = (BTreeMap::new(), 0);
        while let Ok(Some(parcel)) = full.recv() {
            early.insert(parcel.block.ticket, parcel);
            while let Some(mut parcel) = early.remove(&next) {
                consume(worker, &mut parcel);
                next += 1;
                drop(give_empty.send(parcel));
            }
        }
    });
    // Without parsers, all of the work is still to do.
    let mut decoder = Decoder::new(demand, shared.settings.reading.lenient);
    let mut parcel = Parcel::new(worker.heap());
    while parcel.fill(shared, &mut decoder, worker.heap()) {
        consume(worker, &mut parcel);
    }
}

/// Sends `None` if it panics.
fn parse_parcels(
    shared: &Shared,
    demand: &Demand,
    empty: &Mutex<Receiver<Parcel>>,
    full: &Sender<Option<Parcel>>,
) {
    let _guard = OnPanic(|| {
        shared.control.stop();
        drop(full.send(None));
    });
    let mut decoder = Decoder::new(demand, shared.settings.reading.lenient);
    let take_empty = || empty.lock().recv();
    // The worker is only here for its stack, which deep records need.
    shared.program.with_worker(|worker| {
        while let Ok(mut parcel) = take_empty()
            && parcel.fill(shared, &mut decoder, worker.heap())
            && full.send(Some(parcel)).is_ok()
        {}
    });
}

impl Parcel {
    fn new(model: &Heap) -> Self {
        let size = (model.used() + model.room()).saturating_add(BLOCK_ALLOWANCE);
        let heap = Heap::new(model.shape_table().clone(), size);
        Self { block: Block::default(), records: Vec::new(), lines: 0, heap, wanted: 1 }
    }

    /// Reads and parses the next block, if there is one. `local` is a heap of this thread.
    fn fill(&mut self, shared: &Shared, decoder: &mut Decoder, local: &Heap) -> bool {
        self.records.clear();
        // SAFETY: the consumer keeps copies of records only.
        unsafe { self.heap.reset() };
        self.heap.set_stack(local.stack_limit(), local.stack_size());
        if !shared.source.next(&mut self.block, self.wanted) {
            return false;
        }
        decoder.rewind();
        // SAFETY: the records are cleared before the block is used again.
        while let Some(record) = unsafe { decoder.next(&mut self.heap, &self.block) } {
            self.records.push(record);
        }
        self.lines = decoder.lines_in(&self.block);
        true
    }
}
