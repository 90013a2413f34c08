//! The flags of a run over many records.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::values;
use crate::stream::{Mode, Printing, Reading, Settings, Shard, Stages};

#[derive(Args)]
pub(in crate::cli) struct StreamFlags {
    /// Run the program once for each record of the inputs
    #[arg(long)]
    pub stream: bool,
    /// Give the program [state, record], starting from this state, and print the last state
    #[arg(long, value_name = "JSON", value_parser = values::json_text, requires = "stream")]
    fold: Option<String>,
    /// Like --fold, but the program gives [state, result], and each result is printed
    #[arg(long, value_name = "JSON", value_parser = values::json_text)]
    #[arg(requires = "stream", conflicts_with_all = ["fold", "slurp"])]
    scan: Option<String>,
    /// Run the program once, on the array of all records
    #[arg(long, requires = "stream", conflicts_with = "fold")]
    slurp: bool,
    /// The number of workers [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write failure reports, with the whole record, to FILE
    #[arg(long, value_name = "FILE", requires = "stream")]
    pub errors: Option<PathBuf>,
    /// Stop at the first record that fails
    #[arg(long, requires = "stream")]
    fail_fast: bool,
    /// Save progress to FILE, so that after a kill the same command continues
    #[arg(long, value_name = "FILE", requires_all = ["stream", "output"])]
    pub checkpoint: Option<PathBuf>,
    /// The time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, requires = "checkpoint")]
    pub checkpoint_every: Option<Duration>,
    /// Take only the I-th of N parts of the input files, counting from 1
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "stream")]
    shard: Option<Shard>,
    /// Show progress [default: when standard error is a terminal and the output is not]
    #[arg(long, overrides_with = "no_progress")]
    pub(super) progress: bool,
    /// Show no progress
    #[arg(long)]
    pub(super) no_progress: bool,
}

impl StreamFlags {
    pub(super) fn settings(&self, reading: Reading, printing: Printing) -> Settings {
        let other_mode = if self.slurp { Mode::Slurp } else { Mode::Map };
        let other_mode = self.scan.clone().map_or(other_mode, Mode::Scan);
        Settings {
            reading: Reading { shard: self.shard, ..reading },
            mode: self.fold.clone().map_or(other_mode, Mode::Fold),
            stages: Stages::default(),
            printing,
            fail_fast: self.fail_fast,
            threads: self.threads.and_then(|threads| NonZeroUsize::new(threads.into())),
            largest_block: None,
        }
    }
}
