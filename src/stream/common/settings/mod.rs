//! What a run reads, does and prints.

mod pointer;
mod printing;
mod reading;
mod stages;
mod table;

use std::num::NonZeroUsize;

pub(crate) use pointer::Pointer;
pub use printing::OutputFormat;
pub(crate) use printing::{IonResults, Printing};
pub use reading::InputFormat;
pub(crate) use reading::{Reading, Shard};
pub(crate) use stages::Stages;
pub(crate) use table::{Naming, TableSettings};

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub reading: Reading,
    pub mode: Mode,
    pub stages: Stages,
    pub printing: Printing,
    pub fail_fast: bool,
    /// By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// A smaller limit than the usual one, for tests that want many boundaries.
    pub largest_block: Option<usize>,
}

/// What the program is applied to.
#[derive(Clone, Default)]
pub(crate) enum Mode {
    /// Each record, or with a key to group by, each `[key, records]`.
    #[default]
    Map,
    /// `[state, record]`, from this JSON text on.
    Fold(String),
    /// The same, and it gives `[state, result]`.
    Scan(String),
    /// The array of all records.
    Slurp,
}

impl Mode {
    /// The first state, if there are states.
    pub fn initial(&self) -> Option<&str> {
        match self {
            Mode::Fold(initial) | Mode::Scan(initial) => Some(initial),
            Mode::Map | Mode::Slurp => None,
        }
    }
}

impl Settings {
    /// Whether the program runs on each record by itself.
    pub fn is_map(&self) -> bool {
        matches!(self.mode, Mode::Map) && self.stages.group_by.is_none()
    }

    /// Whether the results go through the stages that follow them, one by one. Without any stage,
    /// `--skip-null` does not look at the elements that `--each` prints as JSON.
    pub fn has_tail(&self) -> bool {
        let (stages, printing) = (&self.stages, &self.printing);
        let has_stages = stages.functions().next().is_some() || matches!(self.mode, Mode::Scan(_));
        stages.follow_results() || has_stages && printing.each && printing.skip_null
    }

    pub fn thread_count(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}
