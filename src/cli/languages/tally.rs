//! The count of tests that have passed and failed.

use std::fmt;
use std::io::{self, Write};

use crate::console;

#[derive(Default)]
pub(in crate::cli) struct Tally {
    pub passed: usize,
    pub failed: usize,
}

impl Tally {
    /// Counts a test, and prints the reason if it has failed.
    pub fn record(&mut self, title: &str, verdict: Result<(), String>) -> io::Result<()> {
        let Err(reason) = verdict else {
            self.passed += 1;
            return Ok(());
        };
        self.failed += 1;
        console::flush();
        writeln!(io::stdout(), "FAILED {title}\n  {}\n", reason.trim_end().replace('\n', "\n  "))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed", self.passed)?;
        if self.failed > 0 { write!(f, ", {} failed", self.failed) } else { Ok(()) }
    }
}
