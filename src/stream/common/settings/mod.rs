//! What a run reads, does and prints.

mod pointer;
mod printing;
mod reading;
mod table;

use std::num::NonZeroUsize;

pub(crate) use pointer::Pointer;
pub use printing::OutputFormat;
pub(crate) use printing::Printing;
pub use reading::InputFormat;
pub(crate) use reading::{Reading, Shard};
pub(crate) use table::{Naming, TableSettings};

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub reading: Reading,
    pub mode: Mode,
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
    /// Each record.
    #[default]
    Map,
    /// `[state, record]`, from this JSON text on.
    Fold(String),
    /// The array of all records.
    Slurp,
}

impl Settings {
    pub fn thread_count(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }
}
