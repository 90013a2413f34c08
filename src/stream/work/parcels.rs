//! Parsing in parallel for one thread that takes the records in order.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use fusion_runtime::json::Demand;
use fusion_runtime::{Heap, Limit};
use parking_lot::Mutex;

use super::{OnPanic, Shared};
use crate::engine::Worker;
use crate::memory::Budget;
use crate::stream::records::block::{Block, Pacer};
use crate::stream::records::decode::{Decoder, Item, Record};

/// Room for the other records of a block, so that the memory limit stays one for each record.
const BLOCK_ALLOWANCE: usize = 64 << 20;
/// More would only wait for the one thread that applies the program.
const MOST_THREADS: usize = 8;
/// Enough for a parser to go on while the consumer is busy with a slow block.
const PARCELS_PER_PARSER: usize = 5;

/// A block with its records, and the memory that they live in.
pub(super) struct Parcel {
    pub block: Block,
    pub items: Vec<Item>,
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
    // With nothing to consume, this thread parses too. Not from a pipe, where it could be left
    // waiting for input while a parcel waits for it.
    let threads = shared.settings.thread_count().min(MOST_THREADS);
    let parsers = if shared.reads_files || threads == 1 { threads - 1 } else { threads };
    // The parcels, and a scratch heap for each thread.
    let largest = Budget::get().parsing_arena(1 + PARCELS_PER_PARSER * parsers + parsers + 1);
    let (give_empty, empty) = mpsc::channel();
    let empty = &Mutex::new(empty);
    thread::scope(move |scope| {
        let _guard = OnPanic(|| shared.control.stop());
        let (give_full, full) = mpsc::channel();
        let spawn = move |_: &usize| {
            let give_full = give_full.clone();
            let parser = move || parse_parcels(shared, demand, largest, empty, &give_full);
            thread::Builder::new().spawn_scoped(scope, parser).is_ok()
        };
        let parsers = (0..parsers).take_while(spawn).count();
        for _ in 0..1 + PARCELS_PER_PARSER * parsers {
            drop(give_empty.send(Parcel::new(worker.heap(), largest)));
        }

        let mut helps = shared.reads_files || parsers == 0;
        let mut decoder = Decoder::new(demand, &shared.settings.reading);
        let mut scratch = heap_like(worker.heap(), 0, largest);
        let mut pacer = Pacer::new(shared.settings.largest_block);
        let (mut early, mut next) = (BTreeMap::<u64, Parcel>::new(), 0);
        loop {
            if let Some(mut parcel) = early.remove(&next) {
                pacer.start();
                consume(worker, &mut parcel);
                pacer.finish(parcel.block.text().len(), parcel.size());
                (parcel.wanted, next) = (pacer.wanted(), next + 1);
                drop(give_empty.send(parcel));
                continue;
            }
            let parse_one = || {
                let mut parcel = empty.try_lock().filter(|_| helps)?.try_recv().ok()?;
                helps = parcel.fill(shared, &mut decoder, &mut scratch);
                helps.then_some(Some(parcel))
            };
            match full.try_recv().ok().or_else(parse_one).or_else(|| full.recv().ok()) {
                Some(Some(parcel)) => early.insert(parcel.block.ticket, parcel),
                _ => return,
            };
        }
    });
}

/// Sends `None` if it panics.
fn parse_parcels(
    shared: &Shared,
    demand: &Demand,
    largest: usize,
    empty: &Mutex<Receiver<Parcel>>,
    full: &Sender<Option<Parcel>>,
) {
    let _guard = OnPanic(|| {
        shared.control.stop();
        drop(full.send(None));
    });
    let mut decoder = Decoder::new(demand, &shared.settings.reading);
    let take_empty = || empty.lock().recv();
    shared.program.within(largest).with_worker(|worker| {
        while let Ok(mut parcel) = take_empty()
            && parcel.fill(shared, &mut decoder, worker.heap())
            && full.send(Some(parcel)).is_ok()
        {}
    });
}

/// An empty heap with the shapes and limits of `model`, and room for `extra` bytes more, up to
/// `largest` in all.
fn heap_like(model: &Heap, extra: usize, largest: usize) -> Heap {
    let size = (model.used() + model.room()).saturating_add(extra).min(largest);
    let mut heap = Heap::new(model.shape_table().clone(), size);
    heap.set_stack(model.stack_limit(), model.stack_size());
    heap
}

impl Parcel {
    fn new(model: &Heap, largest: usize) -> Self {
        let heap = heap_like(model, BLOCK_ALLOWANCE, largest);
        Self { block: Block::default(), items: Vec::new(), lines: 0, heap, wanted: 1 }
    }

    fn size(&self) -> usize {
        self.heap.used() + size_of_val(&self.items[..])
    }

    /// Reads and parses the next block, if there is one. Each record is read in `scratch`, an
    /// otherwise empty heap of this thread, and then copied with its strings. The consumer thus
    /// reads one dense run of memory, and is not held up by a cache miss for each string.
    fn fill(&mut self, shared: &Shared, decoder: &mut Decoder, scratch: &mut Heap) -> bool {
        self.items.clear();
        // SAFETY: the consumer keeps copies of records only.
        unsafe { self.heap.reset() };
        self.heap.set_stack(scratch.stack_limit(), scratch.stack_size());
        if !shared.source.next(&mut self.block, self.wanted) {
            return false;
        }
        decoder.begin(&self.block);
        // SAFETY: only a copy of the record is kept.
        while let Some(mut item) = unsafe { decoder.next(scratch, &self.block) } {
            if let Item::Record(Record { content, .. }) = &mut item
                && let Ok(value) = *content
            {
                *content = Limit::catch(|| self.heap.import(value)).map_err(Into::into);
            }
            self.items.push(item);
            // SAFETY: as above.
            unsafe { scratch.reset() };
        }
        self.lines = decoder.lines_in(&self.block);
        true
    }
}
