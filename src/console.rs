//! The standard output of a script, which is one for the whole process.
//!
//! Text is gathered, and written when there is much of it, at each line on a terminal, and at
//! [`flush`]. A script has no way to handle a failed write, so that ends the process: with status 0
//! if the reader has only seen enough, and otherwise with the cause and status 2.

use std::io::{self, IsTerminal, Write};
use std::process;
use std::sync::LazyLock;

use parking_lot::Mutex;

const BUFFER_BYTES: usize = 64 << 10;

static CONSOLE: LazyLock<Mutex<Console>> = LazyLock::new(|| {
    let by_lines = io::stdout().is_terminal();
    Mutex::new(Console { pending: Vec::new(), by_lines, is_diverted: false })
});

struct Console {
    pending: Vec<u8>,
    by_lines: bool,
    is_diverted: bool,
}

/// Prints `text` in one piece, whatever other threads print.
pub fn print(text: &[u8]) {
    let mut console = CONSOLE.lock();
    console.pending.extend_from_slice(text);
    if console.pending.len() >= BUFFER_BYTES || console.by_lines && text.contains(&b'\n') {
        console.flush();
    }
}

/// Call it before waiting for input, before writing to standard error, and at the end.
pub fn flush() {
    CONSOLE.lock().flush();
}

/// From now on writes each line at once, as a service should.
pub fn print_by_lines() {
    let mut console = CONSOLE.lock();
    console.flush();
    console.by_lines = true;
}

/// From now on prints to standard error, because standard output has the results of a stream.
pub fn divert() {
    print_by_lines();
    CONSOLE.lock().is_diverted = true;
}

pub fn is_diverted() -> bool {
    CONSOLE.lock().is_diverted
}

impl Console {
    fn flush(&mut self) {
        let written = match self.is_diverted {
            true => io::stderr().write_all(&self.pending),
            false => io::stdout().write_all(&self.pending).and_then(|()| io::stdout().flush()),
        };
        self.pending.clear();
        match written {
            // Results must not be lost for want of a reader of remarks.
            Err(_) if self.is_diverted => {}
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => process::exit(0),
            Err(error) => {
                _ = writeln!(io::stderr(), "fusion: cannot write standard output: {error}");
                process::exit(2);
            }
            Ok(()) => {}
        }
    }
}
