//! Taking records in order, on all cores.
//!
//! States live in *lanes*, each with a heap of its own. A worker reads a block and sorts its
//! records by lane. It then visits each lane in the order of the blocks, and steps the states on
//! the lane's heap. So a record stays with the thread that read it and is copied once, and a state
//! sees its records in the order of the input, which keeps even a sum of floats the same.
//!
//! ```text
//! worker 1   read block 1 │ lane A │ lane B │ write │ read block 3 …
//! worker 2      read block 2       │ lane A │ lane B │ write │ read block 4 …
//! ```
//!
//! A plain fold has one lane. With `--group-by` the hash of a key chooses among several, so the
//! steps run side by side too.

mod runner;
mod visit;

use fusion_runtime::Heap;
use parking_lot::Mutex;

pub(super) use visit::{Arrival, Visit};

use super::exit::Exit;
use super::{Shared, demand, on_all_threads};
use crate::engine::Worker;
use crate::stream::checkpoint::{Obstacle, Snapshot};
use crate::stream::common::error::StreamError;
use crate::stream::output::order::Turns;
use runner::Runner;

/// What is kept of the records that come to one lane. Its methods run on the lane's heap.
pub(super) trait Lane: Send {
    /// Whether a checkpoint can hold it.
    const IS_SAVED: bool = true;

    /// Gets ready for the next few records.
    fn expect(&self, _: &[Arrival]) {}

    /// Takes a record, which it must import to keep.
    fn take(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), StreamError>;

    /// Adds itself to a checkpoint.
    fn save(&mut self, worker: &mut Worker, snapshot: &mut Snapshot) -> Result<(), Obstacle>;
}

pub(super) struct Relay<L> {
    stations: Vec<Station<L>>,
    /// Added to each ticket in a sequence number, so that those of an earlier run come first.
    earlier_blocks: u64,
}

struct Station<L> {
    turns: Turns<()>,
    /// Only the holder of the turn locks it.
    lane: Mutex<(L, Heap)>,
}

impl<L: Lane> Relay<L> {
    /// `lanes` may hold sequence numbers up to `last` already.
    pub fn new(lanes: Vec<(L, Heap)>, last: Option<u64>) -> Self {
        let station = |lane| Station { turns: Turns::new(usize::MAX), lane: Mutex::new(lane) };
        let earlier_blocks = last.map_or(0, |last| (last >> u32::BITS) + 1);
        Self { stations: lanes.into_iter().map(station).collect(), earlier_blocks }
    }

    /// Takes the records to the lanes, and gives those back unless the run has ended early.
    pub fn run(self, shared: &Shared, exit: &Exit) -> Option<Vec<(L, Heap)>> {
        let demand = demand::on_record(shared);
        let abandon = || {
            exit.turns.abandon();
            self.stations.iter().for_each(|station| station.turns.abandon());
        };
        let run = |worker: &mut Worker| Runner::new(shared, exit, &self, &demand, worker).run();
        on_all_threads(shared, abandon, run);

        let mut sink = exit.sink.lock();
        if !shared.source.is_exhausted() && L::IS_SAVED {
            shared.program.with_worker(|worker| sink.save(|| self.snapshot(worker)));
        }
        let is_whole = shared.source.is_exhausted() && sink.halt.is_none();
        is_whole.then(|| self.stations.into_iter().map(|it| it.lane.into_inner()).collect())
    }

    fn snapshot(&self, worker: &mut Worker) -> Result<Snapshot, Obstacle> {
        let mut snapshot = Snapshot::default();
        for station in &self.stations {
            let (lane, heap) = &mut *station.lane.lock();
            worker.on_heap(heap, |worker| lane.save(worker, &mut snapshot))?;
        }
        Ok(snapshot)
    }
}

/// Which of so many `lanes` has the key of this `hash`. The tables in a lane go by other bits.
#[inline]
pub(super) fn lane_of(hash: u64, lanes: usize) -> usize {
    (usize::from((hash >> 24) as u16) * lanes) >> u16::BITS
}
