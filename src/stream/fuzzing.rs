//! What the fuzz targets need of a stream, beyond the public API.

use std::path::Path;
use std::time::Duration;

use super::{Checkpoint, Control, Detail, Input, Job, Stream, StreamError, Summary, Target};

impl Stream {
    /// Cuts blocks of about `bytes`.
    pub fn largest_block(mut self, bytes: usize) -> Self {
        self.settings.largest_block = Some(bytes);
        self
    }

    /// Reads tables as `--quote`, `--escape` and `--comment` say.
    pub fn table_marks(mut self, [quote, escape, comment]: [Option<u8>; 3]) -> Self {
        let table = &mut self.settings.reading.table;
        (table.quote, table.escape, table.comment) = (quote, escape, comment);
        self
    }

    /// Reads tables as `--names` says, or without any names as `--no-header` does.
    pub fn names(mut self, names: &[&str]) -> Self {
        self.settings.reading.table.naming = match names {
            [] => super::Naming::Positions,
            _ => super::Naming::Given(names.iter().map(|&name| name.to_owned()).collect()),
        };
        self
    }

    /// As `--at`.
    pub fn at(mut self, pointer: &str) -> Self {
        self.settings.reading.at = pointer.parse().expect("a pointer");
        self
    }

    /// As `--with-origin`.
    pub fn with_origin(mut self, with_origin: bool) -> Self {
        self.settings.reading.with_origin = with_origin;
        self
    }

    /// Runs from file to file, as `fusion --stream INPUT -o RESULTS --checkpoint PATH` does.
    pub fn run_files(
        &self,
        input: &Path,
        results: &Path,
        failures: &mut Vec<u8>,
        checkpoint: Option<&Path>,
    ) -> Result<Summary, StreamError> {
        let checkpoint = checkpoint.map(|path| Checkpoint::open(path, Duration::ZERO));
        let job = Job {
            program: &self.program,
            settings: &self.settings,
            control: &Control::default(),
            inputs: vec![Input::File(input.into())],
            results: Target::File(results.into()),
            reports: Some(Target::Writer { name: "the failures", writer: Box::new(failures) }),
            detail: Detail::Whole,
            notes: None,
            checkpoint: checkpoint.transpose()?.map(|checkpoint| (checkpoint, Vec::new())),
        };
        job.run()
    }
}
