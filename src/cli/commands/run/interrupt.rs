//! Ctrl-C and SIGTERM in a job that has a checkpoint.

use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;
use std::{mem, process, ptr, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::cli::ending::tell;
use crate::stream::Control;

/// How long the records in hand get to finish. After that, the last checkpoint will do.
const GRACE: Duration = Duration::from_secs(3);

/// The signal that came, once one has.
static CAUGHT: OnceLock<i32> = OnceLock::new();

/// Makes the first signal stop the run in good order, and a second one at once. If that cannot be
/// set up, a signal kills the job, which its checkpoint allows for too.
pub(super) fn watch(control: Arc<Control>) {
    let (report, ready) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        let heeded = [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = Signals::new(heeded) else { return };
        let _ = report.send(());
        for signal in &mut signals {
            if CAUGHT.set(signal).is_err() {
                end_at_once();
            }
            control.stop();
            let _ = thread::Builder::new().spawn(|| {
                thread::sleep(GRACE);
                end_at_once();
            });
        }
    });
    let _ = ready.recv();
}

/// Says how to go on, and returns the exit status that a shell gives for the signal.
pub(super) fn conclude() -> u8 {
    tell("fusion: interrupted; run the same command again to resume from the checkpoint");
    128 + CAUGHT.get().map_or(SIGINT, |&signal| signal) as u8
}

/// Dies of Ctrl-C, if it came. A shell takes a command that exits to have dealt with it, and goes
/// on with its script. The first process of a container survives this.
pub(super) fn pass_on() {
    if CAUGHT.get() == Some(&SIGINT) {
        // SAFETY: the calls take no pointer, and install no handler.
        unsafe {
            libc::signal(SIGINT, libc::SIG_DFL);
            libc::raise(SIGINT);
        }
    }
}

fn end_at_once() -> ! {
    let status = conclude();
    pass_on();
    process::exit(status.into())
}

/// A script's background jobs start with Ctrl-C ignored, since it is not meant for them.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid action, and with no new one the call only reads the current.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
