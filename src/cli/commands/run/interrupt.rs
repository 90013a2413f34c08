//! Ctrl-C and SIGTERM in a job that has a checkpoint.

use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::cli::ending::tell;
use crate::stream::Control;

/// How long the records in hand get to finish. After that, the last checkpoint will do.
const GRACE: Duration = Duration::from_secs(3);

/// The signal that came, once one has.
#[derive(Clone, Default)]
pub(super) struct Interrupt(Arc<OnceLock<i32>>);

impl Interrupt {
    /// Makes the first signal stop the run in good order, and a second one at once. If that cannot
    /// be set up, a signal kills the job, which its checkpoint allows for too.
    pub fn watch(control: Arc<Control>) -> Option<Self> {
        let mut signals = Signals::new([SIGINT, SIGTERM]).ok()?;
        let interrupt = Self::default();
        let shared = interrupt.clone();
        thread::spawn(move || {
            for signal in &mut signals {
                if shared.0.set(signal).is_err() {
                    process::exit(shared.conclude().into());
                }
                control.stop();
                let late = shared.clone();
                thread::spawn(move || {
                    thread::sleep(GRACE);
                    process::exit(late.conclude().into());
                });
            }
        });
        Some(interrupt)
    }

    /// Says how to go on, and returns the exit status that a shell gives for the signal.
    pub fn conclude(&self) -> u8 {
        tell("fusion: interrupted; run the same command again to resume from the checkpoint");
        128 + self.0.get().map_or(SIGINT, |&signal| signal) as u8
    }
}
