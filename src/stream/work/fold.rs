//! The streams with one lane: a fold or a scan without groups, and the program on all records.

use fusion_runtime::json::{self, Options};
use fusion_runtime::{Heap, Limit, Value};

use super::closing::{Closer, print_lines};
use super::exit::Exit;
use super::pressure::Pressure;
use super::relay::{Arrival, Lane, Relay, Visit};
use super::{Shared, raised};
use crate::engine::{Failure, Worker};
use crate::stream::checkpoint::{Obstacle, Snapshot};
use crate::stream::common::error::StreamError;
use crate::stream::common::note::Note;
use crate::stream::common::settings::Mode;
use crate::stream::output::sink::Halt;

static WIPED_STATE: Note = Note::once_per_run(
    "this record made the state null, as one that matches no clause does; \
     to pass over such records, end the program with the clause `[state, _] => state`",
);

/// `initial` is the state as JSON.
pub(super) fn fold(shared: &Shared, exit: &Exit, initial: &[u8]) {
    let Some((state, heap)) = first_state(shared, exit, initial, 1) else { return };
    let is_scan = matches!(shared.settings.mode, Mode::Scan(_));
    let lane = Fold { state: [state], is_scan, pressure: Pressure::default() };
    let lanes = Relay::new(vec![(lane, heap)], None).run(shared, exit);
    if !is_scan || shared.settings.stages.then.is_some() {
        finish(shared, exit, lanes, |_, Fold { state: [state], .. }| Ok(state));
    }
}

pub(super) fn slurp(shared: &Shared, exit: &Exit) {
    let arena = shared.program.state_arena(1);
    let heap = shared.program.with_worker(|worker| worker.another_heap(arena));
    let lanes = Relay::new(vec![(Slurp(Vec::new()), heap)], None).run(shared, exit);
    finish(shared, exit, lanes, |worker, Slurp(records)| {
        let array = worker.guard(move |heap| heap.array(&records))?;
        worker.apply(array)
    });
}

/// Reads `initial` into a heap for one of so many `lanes`, or ends the run.
pub(super) fn first_state(
    shared: &Shared,
    exit: &Exit,
    initial: &[u8],
    lanes: usize,
) -> Option<(Value, Heap)> {
    shared.program.with_worker(|worker| {
        let mut heap = worker.another_heap(shared.program.state_arena(lanes));
        let parse = |heap: &mut Heap| json::parse_with(heap, initial, Options::default());
        match worker.on_heap(&mut heap, |worker| worker.guard(parse)) {
            Ok(Ok(state)) => return Some((state, heap)),
            Ok(Err(error)) => {
                let error = StreamError::Usage(format!("the fold's state is not JSON: {error}"));
                exit.sink.lock().stop(Halt::Error(error));
            }
            Err(failure) => _ = Closer::new(shared, exit).conclude(worker, Err(failure)),
        }
        None
    })
}

/// Writes the one result of the run.
fn finish<L>(
    shared: &Shared,
    exit: &Exit,
    lanes: Option<Vec<(L, Heap)>>,
    outcome: impl FnOnce(&mut Worker, L) -> Result<Value, Failure>,
) {
    let Some((lane, mut heap)) = lanes.and_then(|mut lanes| lanes.pop()) else { return };
    let lines = shared.program.with_worker(|worker| {
        worker.on_heap(&mut heap, |worker| {
            let outcome = outcome(worker, lane);
            Closer::new(shared, exit).conclude(worker, outcome)
        })
    });
    lines.inspect(|lines| print_lines(shared, exit, lines));
}

/// The state that follows `state` and the record of `arrival`. A scan prints its result too.
///
/// # Safety
/// No other value of the heap may reach `state`, which is dead unless the step fails.
#[inline(always)]
pub(super) unsafe fn step(
    visit: &mut Visit,
    arrival: &Arrival,
    state: Value,
    is_scan: bool,
) -> Result<Value, Failure> {
    let mark = visit.worker.heap().mark();
    let pair = visit.worker.guard(|heap| {
        let record = heap.import(arrival.value);
        heap.array(&[state, record])
    })?;
    let mut next = visit.worker.apply(pair)?;
    if is_scan {
        let wrong = || raised("--scan: expected the program to give [state, result]".into());
        let result;
        [next, result] = next.as_tuple().ok_or_else(wrong)?;
        visit.speak(arrival, result)?;
    } else if next.is_null() && !state.is_null() {
        visit.note(arrival, &WIPED_STATE);
    }
    // SAFETY: the caller vouches for the old state, and a result has been turned into text.
    Ok(unsafe { visit.worker.heap().settle(mark, state, next) })
}

struct Fold {
    state: [Value; 1],
    is_scan: bool,
    pressure: Pressure,
}

impl Lane for Fold {
    #[inline]
    fn take(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), StreamError> {
        self.pressure.count();
        visit.worker.heap().begin_attempt();
        // SAFETY: a failure is worded before its attempt is abandoned, and the state is all that
        // is kept from one record to the next.
        unsafe {
            match step(visit, arrival, self.state[0], self.is_scan) {
                Ok(next) => self.state = [next],
                Err(failure) => {
                    visit.report(arrival, &failure);
                    visit.worker.heap().abandon_attempt();
                    if let Failure::Limit(Limit::OutOfMemory { .. }) = failure {
                        visit.worker.retain_now(&mut self.state);
                        self.pressure.weigh(visit, arrival, &failure);
                    }
                }
            }
            visit.worker.retain(&mut self.state);
        }
        Ok(())
    }

    fn save(&mut self, worker: &mut Worker, snapshot: &mut Snapshot) -> Result<(), Obstacle> {
        let text = &mut snapshot.state;
        let saved = match worker.guard(|heap| json::write(heap, self.state[0], text)) {
            Ok(Ok(())) => json::skip(text, 0, Options::default()).map_err(|why| why.to_string()),
            Ok(Err(refusal)) => Err(refusal.message().to_owned()),
            Err(_) => Err("it is too large".to_owned()),
        };
        saved.map(drop).map_err(Obstacle::State)
    }
}

struct Slurp(Vec<Value>);

impl Lane for Slurp {
    /// A checkpoint would have to hold the whole input.
    const IS_SAVED: bool = false;

    #[inline]
    fn take(&mut self, visit: &mut Visit, arrival: &Arrival) -> Result<(), StreamError> {
        let kept = visit.worker.guard(|heap| {
            heap.ensure_room(size_of_val(&self.0[..]));
            self.0.push(heap.import(arrival.value));
        });
        if let Err(failure) = kept {
            visit.give_up(arrival, &failure, None);
        }
        Ok(())
    }

    fn save(&mut self, _: &mut Worker, _: &mut Snapshot) -> Result<(), Obstacle> {
        unreachable!("it is not saved")
    }
}
