//! How a run ends. The script, its allocator and the clock's thread can each end it, and share
//! what a report needs.

use std::sync::OnceLock;
use std::thread;

use parking_lot::Mutex;

use super::output;
use crate::lang::script::failure::{Failure, Frame};
use crate::source::Source;

/// The script, and then the modules that it has loaded.
static FILES: Mutex<Vec<Source>> = Mutex::new(Vec::new());
static REPORT: OnceLock<fn(&Failure)> = OnceLock::new();
static IS_CLAIMED: Mutex<bool> = Mutex::new(false);

pub fn prepare(script: &Source, report: fn(&Failure)) {
    assert!(REPORT.set(report).is_ok(), "a process runs only one script");
    add_file(script.clone());
}

/// Lets reports point into the file. One that is loaded again takes its own place.
pub fn add_file(file: Source) {
    let mut files = FILES.lock();
    match files.iter_mut().find(|known| known.name == file.name) {
        Some(known) => *known = file,
        None => files.push(file),
    }
}

pub fn failure(message: &str, frames: Vec<Frame>) -> Failure {
    Failure::new(message, frames, &FILES.lock())
}

/// Reports a failure after the output so far.
pub fn report(failure: &Failure) {
    output::flush();
    tell(failure);
}

/// Makes the ending this thread's. If another has it, this one never goes on.
pub fn claim() {
    let was_claimed = std::mem::replace(&mut *IS_CLAIMED.lock(), true);
    if was_claimed {
        loop {
            thread::park();
        }
    }
}

/// Does `work` if nobody has claimed the ending, and keeps them from it meanwhile.
pub fn unless_claimed(work: impl FnOnce()) {
    let is_claimed = IS_CLAIMED.lock();
    if !*is_claimed {
        work();
    }
}

/// Ends the process, because of a limit.
pub fn halt(message: &str, frames: Vec<Frame>) -> ! {
    claim();
    output::flush_unless_stuck();
    tell(&failure(message, frames));
    // SAFETY: the call has no conditions. `exit` would flush again, and might never return.
    unsafe { libc::_exit(1) }
}

fn tell(failure: &Failure) {
    if let Some(report) = REPORT.get() {
        report(failure);
    }
}
