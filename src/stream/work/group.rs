//! The streams with a key to group by: a fold or a scan for each key, or the program on all of a
//! key's records.
//!
//! Either way the groups end in a sorter, by their first records, from which they are
//! [closed](super::closing).

use std::sync::Arc;

use fusion_runtime::heap::Reach;
use fusion_runtime::{Heap, Limit, Value};

use super::exit::Exit;
use super::fold::{first_state, step};
use super::pressure::Pressure;
use super::relay::{Arrival, Lane, Relay, Visit, lane_of};
use super::{Shared, closing};
use crate::engine::{Failure, Worker};
use crate::stream::checkpoint::{Journal, Kind, Obstacle, SavedAnnex, Snapshot};
use crate::stream::common::control::Phase;
use crate::stream::common::error::StreamError;
use crate::stream::common::settings::Mode;
use crate::stream::stages::groups::{Entry, Groups};
use crate::stream::stages::sorter::{Feeder, Plan, Sorter};
use crate::stream::stages::{merged, unique};

/// With more lanes than workers, a worker seldom finds the next one taken.
const LANES_PER_WORKER: usize = 2;
const MOST_LANES: usize = 64;
/// States that take no more than this part of their heap are not in the way of a step.
const NEGLIGIBLE_SHARE: usize = 64;
/// The records of a group go to the second sort in pieces of about this many bytes.
const PIECE: usize = 16 << 10;

/// `initial` is the first state of each key, as JSON.
pub(super) fn fold(
    shared: &Shared,
    exit: &Exit,
    initial: &[u8],
    saved: Option<&SavedAnnex>,
) -> Result<(), StreamError> {
    let count = lane_count(shared);
    let Some((state, heap)) = first_state(shared, exit, initial, count) else { return Ok(()) };
    let mut initial = Vec::new();
    let pack = |worker: &mut Worker| worker.guard(|heap| heap.pack(state, &mut initial));
    if shared.program.with_worker(|worker| worker.on_heap(&mut { heap }, pack).is_err()) {
        return Err(StreamError::Usage("the first state is larger than --max-memory".to_owned()));
    }
    let is_scan = matches!(shared.settings.mode, Mode::Scan(_));
    let lane = || Folds {
        groups: Groups::new(shared.memory / count),
        initial: &initial,
        is_scan,
        pressure: Pressure::default(),
        key: Vec::new(),
    };
    // SAFETY: the heap holds only states, and a checkpoint holds what `Folds::save` gave it.
    let restore = |lane: &mut Folds, heap: &mut Heap, entry: Entry| unsafe {
        lane.groups.restore(heap, entry)
    };
    let Some(lanes) = relay(shared, saved, lane, restore)?.run(shared, exit) else { return Ok(()) };
    if is_scan && shared.settings.stages.then.is_none() {
        return Ok(());
    }

    let by_first = sorter(shared, 1);
    let (mut feeder, mut payload) = (by_first.feeder(), Vec::new());
    for (done, (mut lane, mut heap)) in (0..).zip(lanes) {
        shared.control.set_phase(Phase { name: "ordering the groups", done, total: count as u64 });
        let feed = |bytes: &[u8]| {
            let Entry { first, key, content, .. } = Entry::read(bytes);
            key.clone_into(&mut payload);
            payload.extend_from_slice(content);
            feeder.push(&first.to_be_bytes(), first, &payload)
        };
        shared.program.with_worker(|worker| {
            worker.on_heap(&mut heap, |worker| lane.groups.for_each(worker.heap(), feed))
        })?;
    }
    feeder.close();
    closing::close_groups(shared, exit, merged(&by_first, shared.control)?);
    Ok(())
}

/// Sorts the records by key, to bring each group together, and then the groups.
pub(super) fn gather(
    shared: &Shared,
    exit: &Exit,
    saved: Option<&SavedAnnex>,
) -> Result<(), StreamError> {
    let by_key = sorter(shared, lane_count(shared));
    let is_saved = exit.sink.lock().saver.is_some();
    let lane = || Gathering {
        feeder: by_key.feeder(),
        journal: is_saved.then(Journal::default),
        packed: Vec::new(),
        bytes: Vec::new(),
    };
    let restore = |lane: &mut Gathering, _: &mut Heap, entry: Entry| {
        keep(entry, &mut lane.feeder, &mut lane.journal, &mut lane.bytes)
    };
    let Some(lanes) = relay(shared, saved, lane, restore)?.run(shared, exit) else { return Ok(()) };
    lanes.into_iter().for_each(|(lane, _)| lane.feeder.close());

    let by_first = sorter(shared, 1);
    let (mut merge, mut feeder) = (merged(&by_key, shared.control)?, by_first.feeder());
    let (mut identity, mut first, mut piece, mut pieces) = (Vec::new(), 0_u64, Vec::new(), 0);
    while let Some(segment) = merge.next_segment()? {
        for item in segment.items() {
            let is_new = item.key() != identity;
            if !piece.is_empty() && (is_new || piece.len() >= PIECE) {
                feeder.push(&first.to_be_bytes(), pieces, &piece)?;
                pieces += 1;
                piece.clear();
            }
            let entry = Entry::read(item.payload());
            if is_new {
                item.key().clone_into(&mut identity);
                first = entry.first;
                piece.extend_from_slice(entry.key);
            }
            piece.extend_from_slice(entry.content);
        }
        let progress = merge.progress();
        let (done, total) = (progress.done, progress.total);
        shared.control.set_phase(Phase { name: "gathering the groups", done, total });
    }
    if !piece.is_empty() {
        feeder.push(&first.to_be_bytes(), pieces, &piece)?;
    }
    drop(merge);
    feeder.close();
    closing::close_groups(shared, exit, merged(&by_first, shared.control)?);
    Ok(())
}

fn lane_count(shared: &Shared) -> usize {
    match shared.settings.thread_count() {
        1 => 1,
        threads => (LANES_PER_WORKER * threads).min(MOST_LANES),
    }
}

/// Two of these are in use at a time, or one and the states.
fn sorter(shared: &Shared, threads: usize) -> Arc<Sorter> {
    Sorter::new(Plan { is_descending: false, limit: None, budget: shared.memory / 2, threads })
}

/// A relay of new lanes, in which the groups of a checkpoint are restored.
fn relay<L: Lane>(
    shared: &Shared,
    saved: Option<&SavedAnnex>,
    lane: impl Fn() -> L,
    restore: impl Fn(&mut L, &mut Heap, Entry) -> Result<(), StreamError>,
) -> Result<Relay<L>, StreamError> {
    let count = lane_count(shared);
    let arena = shared.program.state_arena(count);
    shared.program.with_worker(|worker| {
        let mut lanes: Vec<_> = (0..count).map(|_| (lane(), worker.another_heap(arena))).collect();
        let mut last = None;
        if let Some(saved) = saved {
            saved.for_each(Kind::Group, |bytes| {
                let entry = Entry::read(bytes);
                last = last.max(Some(entry.first));
                let (lane, heap) = &mut lanes[lane_of(unique::hash(entry.identity), count)];
                worker.on_heap(heap, |worker| restore(lane, worker.heap(), entry))
            })?;
        }
        Ok(Relay::new(lanes, last))
    })
}

/// Appends `key`, so that an [`Entry`] can hold it.
fn pack_key(worker: &mut Worker, key: Value, out: &mut Vec<u8>) -> Result<(), Failure> {
    out.clear();
    worker.guard(|heap| {
        heap.pack(key, out);
        heap.check_length(out.len());
    })
}

/// A lane of states.
struct Folds<'a> {
    groups: Groups,
    /// Packed.
    initial: &'a [u8],
    is_scan: bool,
    pressure: Pressure,
    key: Vec<u8>,
}

impl Lane for Folds<'_> {
    #[inline]
    fn expect(&self, arrivals: &[Arrival]) {
        self.groups.warm(arrivals.iter().map(|arrival| arrival.hash));
    }

    #[inline]
    fn take(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), StreamError> {
        self.pressure.count();
        if let Err(failure) = self.attempt(visit, arrival)? {
            self.recover(visit, arrival, failure)?;
        }
        visit.worker.end_record();
        // SAFETY: the states are all that is kept from one record to the next.
        unsafe { self.groups.tidy(visit.worker.heap()) }
    }

    fn save(&mut self, worker: &mut Worker, snapshot: &mut Snapshot) -> Result<(), Obstacle> {
        let mut journal = Journal::default();
        let save = |bytes: &[u8]| journal.add(Kind::Group, bytes);
        match self.groups.for_each(worker.heap(), save)? {
            Reach::Anywhere => Ok(snapshot.annex.include(&mut journal)?),
            Reach::ThisProgram => Err(Obstacle::State("it holds a function".to_owned())),
        }
    }
}

impl Folds<'_> {
    /// Steps the state of the key of `arrival`, in an attempt that a failure must abandon.
    #[inline]
    fn attempt(
        &mut self,
        visit: &mut Visit,
        arrival: &Arrival,
    ) -> Result<Result<(), Failure>, StreamError> {
        let (hash, identity) = (arrival.hash, visit.identity(arrival));
        visit.worker.heap().begin_attempt();
        if let Some(state) = self.groups.state(hash, identity) {
            // SAFETY: each state is made from copies of its own, and so no two share memory.
            let next = unsafe { step(visit, arrival, *state, self.is_scan) };
            return Ok(next.map(|next| *state = next));
        }
        self.attempt_unknown(visit, arrival)
    }

    /// The same for a key that is not in memory.
    #[inline(never)]
    fn attempt_unknown(
        &mut self,
        visit: &mut Visit,
        arrival: &Arrival,
    ) -> Result<Result<(), Failure>, StreamError> {
        let identity = visit.identity(arrival);
        match self.groups.fetch(visit.worker.heap(), arrival.hash, identity)? {
            Ok(true) => self.attempt(visit, arrival),
            Ok(false) => Ok(self.begin_group(visit, arrival)),
            Err(limit) => Ok(Err(Failure::Limit(limit))),
        }
    }

    fn begin_group(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), Failure> {
        pack_key(visit.worker, arrival.key, &mut self.key)?;
        // SAFETY: this run has packed it.
        let initial = visit.worker.guard(|heap| unsafe { heap.unpack(&mut { self.initial }) })?;
        // SAFETY: nothing else knows of this copy.
        let state = unsafe { step(visit, arrival, initial, self.is_scan) }?;
        let (first, identity) = (arrival.sequence, visit.identity(arrival));
        let entry = Entry { first, identity, key: &self.key, content: &[] };
        self.groups.add(arrival.hash, entry, state);
        Ok(())
    }

    /// Reports a record that has failed, unless it only lacked the memory that other groups hold.
    #[cold]
    fn recover(
        &mut self,
        visit: &mut Visit,
        arrival: &Arrival,
        mut failure: Failure,
    ) -> Result<(), StreamError> {
        let is_out_of_memory =
            |it: &Failure| matches!(it, Failure::Limit(Limit::OutOfMemory { .. }));
        // SAFETY: a failure is worded before its attempt is abandoned, unless it holds no value.
        // The states are all that is used afterwards.
        unsafe {
            if is_out_of_memory(&failure) {
                visit.worker.end_record();
                let heap = visit.worker.heap();
                heap.abandon_attempt();
                self.groups.collect(heap);
                if heap.used() > heap.room() / NEGLIGIBLE_SHARE {
                    self.groups.spill(heap)?;
                }
                let Err(again) = self.attempt(visit, arrival)? else { return Ok(()) };
                failure = again;
            }
            visit.report(arrival, &failure);
            visit.worker.heap().abandon_attempt();
            if is_out_of_memory(&failure) {
                self.groups.collect(visit.worker.heap());
                self.pressure.weigh(visit, arrival, &failure);
            }
        }
        Ok(())
    }
}

/// A lane that only hands its records to a sorter.
struct Gathering {
    feeder: Feeder,
    /// The same records, for checkpoints.
    journal: Option<Journal>,
    packed: Vec<u8>,
    bytes: Vec<u8>,
}

impl Lane for Gathering {
    fn take(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), StreamError> {
        let packed = pack_key(visit.worker, arrival.key, &mut self.packed).and_then(|()| {
            let key_length = self.packed.len();
            visit.worker.guard(|heap| heap.pack(arrival.value, &mut self.packed))?;
            Ok(self.packed.split_at(key_length))
        });
        match packed {
            Ok((key, content)) => {
                let (first, identity) = (arrival.sequence, visit.identity(arrival));
                let entry = Entry { first, identity, key, content };
                keep(entry, &mut self.feeder, &mut self.journal, &mut self.bytes)?;
            }
            Err(failure) => visit.report(arrival, &failure),
        }
        Ok(())
    }

    fn save(&mut self, _: &mut Worker, snapshot: &mut Snapshot) -> Result<(), Obstacle> {
        Ok(self.journal.iter_mut().try_for_each(|journal| snapshot.annex.include(journal))?)
    }
}

/// Adds the record in `entry` to a [`Gathering`].
fn keep(
    entry: Entry,
    feeder: &mut Feeder,
    journal: &mut Option<Journal>,
    bytes: &mut Vec<u8>,
) -> Result<(), StreamError> {
    if let Some(journal) = journal {
        bytes.clear();
        entry.write(bytes);
        journal.add(Kind::Group, bytes)?;
    }
    bytes.clear();
    Entry { identity: &[], ..entry }.write(bytes);
    feeder.push(entry.identity, entry.first, bytes)
}
