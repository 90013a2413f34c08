//! How a command ends: its last words and its exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use super::sources::cannot;

/// The exit status when the program, or at least one record, failed.
pub(super) const FAILED: u8 = 1;
/// The exit status for wrong usage, or a file that cannot be read or written.
pub(super) const TROUBLE: u8 = 2;

/// Writes a line to standard error. If that is closed, there is nobody left to tell.
pub(super) fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes the whole of a tool's output.
pub(super) fn print(output: impl AsRef<[u8]>) -> ExitCode {
    let written = io::stdout().write_all(output.as_ref()).map(|()| 0);
    conclude(written.map_err(|error| cannot("write", Path::new("standard output"), error)))
}

/// The tool's own exit status, unless a file or the output gave trouble.
pub(super) fn conclude(outcome: io::Result<u8>) -> ExitCode {
    ExitCode::from(outcome.unwrap_or_else(|error| status_after(&error)))
}

/// Reports an error, unless it only means that the reader of the output has seen enough.
pub(super) fn status_after(error: &io::Error) -> u8 {
    if error.kind() == io::ErrorKind::BrokenPipe {
        return 0;
    }
    tell(format_args!("fusion: {error}"));
    TROUBLE
}

/// `1 file`, `2 files`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
