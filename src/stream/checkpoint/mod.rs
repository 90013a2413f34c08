//! Checkpoints, from which a killed job goes on.
//!
//! A checkpoint pairs a place in the input with the lengths that the outputs had there. The
//! outputs only grow, so cutting them back to those lengths undoes whatever came later. It is
//! replaced by a rename, and only after the bytes that it counts are on the disk.

mod annex;
mod format;
mod identity;
mod store;

use std::fs::File;
use std::io;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;

pub(in crate::stream) use annex::{Annex, Journal, Kind, SavedAnnex};
pub(in crate::stream) use format::{Mark, Saved, Stamp, Tally};
pub(in crate::stream) use identity::Identity;

use crate::Program;
use crate::stream::common::disk;
use crate::stream::common::error::StreamError;
use store::Store;

/// A large state is saved less often, so that saving takes at most this share of the time.
const TIME_SHARE: u32 = 40;
/// About how many bytes of an annex are copied in a second, which counts towards that share.
const COPYING_SPEED: f64 = 1e9;

/// A checkpoint's file, held against other runs.
pub(crate) struct Checkpoint {
    path: PathBuf,
    interval: Duration,
    start_time: i64,
    saved: Option<Saved>,
    store: Arc<Mutex<Store>>,
}

impl Checkpoint {
    /// Claims `path`, and reads what an earlier run left there.
    pub fn open(path: &Path, interval: Duration) -> Result<Self, StreamError> {
        let refuse = |reason| StreamError::checkpoint(path, reason);
        let (store, file) = Store::open(path).map_err(refuse)?;
        let saved = file.map(|file| Saved::read(file, path)).transpose().map_err(refuse)?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
        let start_time = saved.as_ref().map_or(now, |saved| saved.start_time);
        Ok(Self {
            path: path.to_owned(),
            interval,
            start_time,
            saved,
            store: Arc::new(store.into()),
        })
    }

    /// When the job first started, in milliseconds since 1970: its `@time/start`.
    pub fn start_time(&self) -> i64 {
        self.start_time
    }

    pub(in crate::stream) fn path(&self) -> &Path {
        &self.path
    }

    /// Checks that the job is the one that was saved, and returns where it had got to.
    pub(in crate::stream) fn admit(
        mut self,
        mut identity: Identity,
        program: &Program,
    ) -> Result<(Saver, Option<Saved>), StreamError> {
        let saved = self.saved.take();
        if let Some(saved) = &saved {
            identity.continue_from(&saved.identity, saved.is_finished).map_err(|change| {
                let reason = format!("{change} since it was saved; remove it to start over");
                StreamError::checkpoint(&self.path, reason)
            })?;
            if saved.partial.is_none() {
                Store::remove_old_lock(&self.path);
            }
        }
        let saver = Saver {
            checkpoint: self,
            identity,
            program: program.clone(),
            partial: saved.as_ref().and_then(|saved| saved.partial).unwrap_or(1),
            due: Instant::now(),
            writing: None,
            has_warned: false,
        };
        Ok((saver, saved))
    }
}

/// What a job has kept of its records so far.
#[derive(Default)]
pub(in crate::stream) struct Snapshot {
    /// That of a fold without groups, as JSON.
    pub state: Vec<u8>,
    pub annex: Annex,
}

/// Why there is no snapshot.
pub(in crate::stream) enum Obstacle {
    /// What is wrong with a state, which a later one may put right.
    State(String),
    Error(StreamError),
}

impl From<StreamError> for Obstacle {
    fn from(error: StreamError) -> Self {
        Self::Error(error)
    }
}

/// Where an output stands, and the file to sync before that is relied on.
pub(in crate::stream) type Standing = (Mark, Option<Arc<File>>);

/// The outputs of a job, as a checkpoint sees them.
pub(in crate::stream) trait Resumable {
    /// Those of the results and of the reports.
    fn standings(&mut self) -> Result<[Standing; 2], StreamError>;
}

/// Saves checkpoints in the background, so that the workers never wait for the disk.
pub(in crate::stream) struct Saver {
    checkpoint: Checkpoint,
    identity: Identity,
    program: Program,
    partial: u32,
    due: Instant,
    writing: Option<JoinHandle<io::Result<()>>>,
    has_warned: bool,
}

impl Saver {
    /// The number of the job's partial file.
    pub fn partial(&self) -> u32 {
        self.partial
    }

    /// Saves a job that has done nothing yet, and which takes the partial file of that number.
    pub fn begin(&mut self, start: Saved, partial: u32) -> Result<Saved, StreamError> {
        self.partial = partial;
        let Saved { state, results, tally, .. } = start;
        let saved = Saved { state, results, ..self.describe(&tally) };
        self.save_now(&saved)?;
        self.due = Instant::now() + self.checkpoint.interval;
        Ok(saved)
    }

    /// Checks that a `finished` job, whose output has been lost, can be done again.
    pub fn allow_repeat(&mut self, finished: &Saved) -> Result<(), StreamError> {
        self.identity.continue_from(&finished.identity, false).map_err(|change| {
            let reason = format!(
                "its job has finished, but the output cannot be found as it was left, and \
                 {change}; check the output, and remove the checkpoint"
            );
            StreamError::checkpoint(&self.checkpoint.path, reason)
        })
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due && self.writing.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Starts a save. The first time that a state stands in the way, returns a note on that.
    pub fn save(
        &mut self,
        tally: &Tally,
        columns: &OnceLock<Vec<String>>,
        outputs: &mut impl Resumable,
        snapshot: impl FnOnce() -> Result<Snapshot, Obstacle>,
    ) -> Result<Option<String>, StreamError> {
        self.wait()?;
        let started = Instant::now();
        let snapshot = snapshot();
        let bytes = snapshot.as_ref().map_or(0, |snapshot| snapshot.annex.len());
        let cost = started.elapsed() + Duration::from_secs_f64(bytes as f64 / COPYING_SPEED);
        self.due = started + self.checkpoint.interval.max(cost * TIME_SHARE);
        let Snapshot { state, annex } = match snapshot {
            Ok(snapshot) => snapshot,
            Err(Obstacle::Error(error)) => return Err(error),
            Err(_) if std::mem::replace(&mut self.has_warned, true) => return Ok(None),
            Err(Obstacle::State(why)) => {
                return Ok(Some(format!("the state cannot be saved for now: {why}")));
            }
        };
        let [(results, results_file), (reports, reports_file)] = outputs.standings()?;
        let columns = columns.get().cloned();
        let saved = Saved { columns, state, results, reports, ..self.describe(tally) };
        let (store, files) = (self.checkpoint.store.clone(), [results_file, reports_file]);
        let writing = thread::Builder::new().spawn(move || {
            files.iter().flatten().try_for_each(|file| disk::sync(file))?;
            store.lock().write(&saved, &annex)
        });
        self.writing = Some(writing.map_err(|cause| self.failure(cause))?);
        Ok(None)
    }

    /// Records that the outputs are whole, so that a run killed now has only to publish them.
    pub fn save_finished(
        &mut self,
        tally: &Tally,
        whole: Option<Stamp>,
    ) -> Result<(), StreamError> {
        let saved = Saved { is_finished: true, whole, ..self.describe(tally) };
        self.save_now(&saved)
    }

    /// Waits for the save in progress.
    pub fn wait(&mut self) -> Result<(), StreamError> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        let written = writing.join().unwrap_or_else(|panic| resume_unwind(panic));
        written.map_err(|cause| self.failure(cause))
    }

    /// Removes the checkpoint, as the job is over.
    pub fn remove(&mut self) -> Result<(), StreamError> {
        self.wait()?;
        self.checkpoint
            .store
            .lock()
            .remove(self.checkpoint.start_time)
            .map_err(|cause| self.failure(cause))
    }

    fn save_now(&mut self, saved: &Saved) -> Result<(), StreamError> {
        self.wait()?;
        let written = self.checkpoint.store.lock().write(saved, &Annex::default());
        written.map_err(|cause| self.failure(cause))
    }

    fn describe(&mut self, tally: &Tally) -> Saved {
        self.identity.add_loaded_files(&self.program);
        let (identity, start_time) = (self.identity.clone(), self.checkpoint.start_time);
        Saved {
            identity,
            start_time,
            tally: *tally,
            partial: Some(self.partial),
            ..Saved::default()
        }
    }

    fn failure(&self, cause: io::Error) -> StreamError {
        StreamError::write(&self.checkpoint.path.display().to_string(), cause)
    }
}

impl Drop for Saver {
    /// The process must not end in the middle of a save.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}
