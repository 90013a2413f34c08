//! Checkpoints, from which a killed job goes on.
//!
//! A checkpoint pairs a place in the input with the lengths that the outputs had there. The
//! outputs only grow, so cutting them back to those lengths undoes whatever came later. It is
//! replaced by a rename, and only after the bytes that it counts are on the disk.

mod format;
mod identity;

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

pub(in crate::stream) use format::{Saved, Tally};
pub(in crate::stream) use identity::Identity;

use crate::Program;
use crate::stream::common::error::StreamError;
use crate::stream::common::system::is_same_file;
use crate::stream::output::printer::Columns;
use crate::stream::output::sink::Outputs;
use crate::stream::output::target::Output;

/// A large state is saved less often, so that saving takes at most this share of the time.
const TIME_SHARE: u32 = 40;

/// A checkpoint's file, held against other runs.
pub(crate) struct Checkpoint {
    path: PathBuf,
    interval: Duration,
    start_time: i64,
    saved: Option<Saved>,
    _lock: Lock,
}

impl Checkpoint {
    /// Claims `path`, and reads what an earlier run left there.
    pub fn open(path: &Path, interval: Duration) -> Result<Self, StreamError> {
        let refuse = |reason: String| StreamError::checkpoint(path, reason);
        let lock = Lock::take(beside(path, ".lock")).map_err(|error| refuse(error.to_string()))?;
        let saved = match fs::read(path) {
            Ok(bytes) => Some(Saved::decode(&bytes).map_err(refuse)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(refuse(error.to_string())),
        };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
        let start_time = saved.as_ref().map_or(now, |saved| saved.start_time);
        Ok(Self { path: path.to_owned(), interval, start_time, saved, _lock: lock })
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
        }
        let (program, due) = (program.clone(), Instant::now());
        let saver =
            Saver { checkpoint: self, identity, program, due, writing: None, has_warned: false };
        Ok((saver, saved))
    }
}

/// Saves checkpoints in the background, so that the workers never wait for the disk.
pub(in crate::stream) struct Saver {
    checkpoint: Checkpoint,
    identity: Identity,
    program: Program,
    due: Instant,
    writing: Option<JoinHandle<io::Result<()>>>,
    has_warned: bool,
}

impl Saver {
    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due && self.writing.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Starts a save. The first time that `state` stands in the way, returns a note on that.
    pub fn save(
        &mut self,
        tally: &Tally,
        columns: &Columns,
        outputs: &mut Outputs,
        state: impl FnOnce() -> Result<Vec<u8>, String>,
    ) -> Result<Option<String>, StreamError> {
        self.wait()?;
        let started = Instant::now();
        let state = state();
        self.due = started + self.checkpoint.interval.max(started.elapsed() * TIME_SHARE);
        let state = match state {
            Ok(state) => state,
            Err(_) if std::mem::replace(&mut self.has_warned, true) => return Ok(None),
            Err(why) => return Ok(Some(format!("the state cannot be saved for now: {why}"))),
        };
        let (results, results_file) = outputs.results.mark()?;
        let reports = outputs.reports.as_mut().map(Output::mark).transpose()?;
        let (reports, reports_file) = reports.unwrap_or_default();
        let columns = columns.get().cloned();
        let saved = Saved { columns, state, results, reports, ..self.describe(tally) };
        let (path, files) = (self.checkpoint.path.clone(), [results_file, reports_file]);
        let writing = thread::Builder::new().spawn(move || write(&path, &saved, &files));
        self.writing = Some(writing.map_err(|cause| self.failure(cause))?);
        Ok(None)
    }

    /// Records that the outputs are whole, so that a run killed now has only to publish them.
    pub fn save_finished(&mut self, tally: &Tally) -> Result<(), StreamError> {
        self.wait()?;
        let saved = Saved { is_finished: true, ..self.describe(tally) };
        write(&self.checkpoint.path, &saved, &[]).map_err(|cause| self.failure(cause))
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
        fs::remove_file(&self.checkpoint.path).map_err(|cause| self.failure(cause))
    }

    fn describe(&mut self, tally: &Tally) -> Saved {
        self.identity.add_loaded_files(&self.program);
        let (identity, start_time) = (self.identity.clone(), self.checkpoint.start_time);
        Saved { identity, start_time, tally: *tally, ..Saved::default() }
    }

    fn failure(&self, cause: io::Error) -> StreamError {
        StreamError::write(&self.checkpoint.path.display().to_string(), cause)
    }
}

impl Drop for Saver {
    /// The lock must outlast the last write.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

fn write(path: &Path, saved: &Saved, outputs: &[Option<Arc<File>>]) -> io::Result<()> {
    outputs.iter().flatten().try_for_each(|output| output.sync_data())?;
    let draft = beside(path, ".new");
    let mut file = File::create(&draft)?;
    let written = file.write_all(&saved.encode()).and_then(|()| file.sync_data());
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A lock that the system releases when its holder dies. It is a file of its own, because the
/// checkpoint is replaced at every save.
struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    fn take(path: PathBuf) -> io::Result<Self> {
        loop {
            let file = File::options().append(true).create(true).open(&path)?;
            file.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => io::Error::other("another run is using it"),
                TryLockError::Error(error) => error,
            })?;
            // The last holder may have removed the file between our opening and locking it.
            let locked = file.metadata()?;
            if fs::metadata(&path).is_ok_and(|named| is_same_file(&named, &locked)) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
