//! The flags of a run, and the settings that they stand for.

mod input;
mod language;
mod output;
mod program;
mod stages;
mod stream;
pub(super) mod values;

use std::ffi::OsString;
use std::io::{self, IsTerminal};

use clap::{Args, ValueHint};

use crate::stream::Settings;
use input::InputFlags;
pub(super) use language::LanguageFlags;
use output::OutputFlags;
use program::ProgramFlags;
pub(super) use program::{Measurements, RunFlags};
use stages::StageFlags;
use stream::StreamFlags;

#[derive(Args)]
pub(in crate::cli) struct Flags {
    /// The program's file, unless -e is given. Then the input as JSON, or with --stream the input
    /// files. Without either, or for `-`, standard input is read
    #[arg(value_name = "ARGUMENT", value_hint = ValueHint::FilePath)]
    pub operands: Vec<OsString>,
    #[command(flatten, next_help_heading = "Program")]
    pub program: ProgramFlags,
    #[command(flatten, next_help_heading = "Streams")]
    pub stream: StreamFlags,
    #[command(flatten, next_help_heading = "Stages, where each F is a function as for -e")]
    pub stages: StageFlags,
    #[command(flatten, next_help_heading = "Input")]
    pub input: InputFlags,
    #[command(flatten, next_help_heading = "Output")]
    pub output: OutputFlags,
}

impl Flags {
    /// The settings but for the stages, which need the program; or why the flags make none.
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let is_ion = self.program.language.lang.as_deref() == Some("ion");
        let (reading, printing) = (self.input.reading(is_ion)?, self.output.printing(is_ion)?);
        let settings = self.stream.settings(reading, printing);
        if is_ion && self.stages.are_given() {
            return Err(
                "--where, --group-by, --then, --unique-by, --sort-by, --limit and --split-by \
                 are not for Ion Fusion",
            );
        }
        if is_ion && !settings.is_map() {
            return Err("--fold, --scan and --slurp are not for Ion Fusion; with `fusion run`, a \
                 script can fold over (in_port)");
        }
        Ok(settings)
    }

    pub fn shows_progress(&self) -> bool {
        let by_default = || io::stderr().is_terminal() && !self.output.is_terminal();
        self.stream.progress || !self.stream.no_progress && by_default()
    }
}
