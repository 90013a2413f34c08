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
