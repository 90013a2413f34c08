//! One run of a file in another language than Fusion.

use std::ffi::OsString;
use std::fmt::Display;
use std::io;
use std::path::Path;

use super::Command;
use crate::cli::ending::{FAILED, tell};
use crate::cli::flags::{LanguageFlags, Measurements, RunFlags};
use crate::cli::measurements;
use crate::source::Source;
use crate::{Builder, Error, Program, console};

pub(in crate::cli) struct Launch<'a> {
    /// Nothing for a source that came with `-e`.
    pub path: Option<&'a Path>,
    pub source: &'a Source,
    /// The program's own.
    pub arguments: &'a [OsString],
    pub language: &'a LanguageFlags,
    pub run: &'a RunFlags,
    pub measurements: Measurements,
}

impl Launch<'_> {
    pub fn perform(&self, command: Command) -> io::Result<u8> {
        let outcome = command(self);
        console::flush();
        outcome
    }

    /// For a language that lowers to the IR, and has yet to be chosen.
    pub fn builder(&self) -> Builder {
        self.run.builder().profiling(self.measurements.profile)
    }

    pub fn compile(&self, builder: Builder) -> Result<Program, Error> {
        match self.path {
            Some(path) => builder.compile_as(path, &self.source.text),
            None => builder.compile(&self.source.text),
        }
    }

    /// Reports a failure after the output so far, and gives the exit status.
    pub fn fail(&self, report: impl Display) -> u8 {
        console::flush();
        tell(report);
        FAILED
    }

    /// Shows what `--stats` and `--profile` ask for, after a run that ended with `status`.
    pub fn show_measurements(&self, program: &Program, status: u8) {
        console::flush();
        measurements::show(self.measurements, program, 1, u64::from(status == FAILED));
    }
}
