//! Where a job starts: at its first record, or where its checkpoint left it.

use std::fs::Metadata;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::Job;
use super::files::are_same;
use crate::stream::checkpoint::{Identity, Resumable, Saved, Saver, Standing, Tally};
use crate::stream::common::error::StreamError;
use crate::stream::input::Input;
use crate::stream::output::destination::{Output, Partial, Target};
use crate::stream::output::sink::Outputs;
use crate::stream::records::framing::Framing;

pub(super) enum Start {
    New(Option<Saver>, Saved),
    Resumed(Saver, Saved),
    /// An earlier run did all the work, and its output is now in place.
    Finished(Tally),
}

impl Job<'_> {
    pub(super) fn start(
        &mut self,
        files: &[Option<Metadata>],
        notes: &mut Vec<String>,
    ) -> Result<Start, StreamError> {
        let written: Vec<PathBuf> = self.written_paths().map(Path::to_owned).collect();
        let Some((mut saver, saved)) = self.admit(files)? else {
            return Ok(Start::New(None, self.outset()));
        };
        let output = self.results.path().expect("a checkpoint has an output file");
        let unwritable = |cause| StreamError::write(&output.display().to_string(), cause);
        match saved {
            Some(saved) if !saved.is_finished => {
                let Some(name) = self.table_read_otherwise(&saved)? else {
                    return Ok(Start::Resumed(saver, saved));
                };
                notes.push(format!(
                    "the version that saved the checkpoint took another delimiter or header line \
                     for {name}, so the job starts over"
                ));
                let outset = saver.begin(self.outset(), saver.partial())?;
                return Ok(Start::New(Some(saver), outset));
            }
            Some(saved) => {
                let partial = Partial::of(output, saver.partial());
                if partial.publish_finished(saved.whole).map_err(unwritable)? {
                    return saver.remove().map(|()| Start::Finished(saved.tally));
                }
                saver.allow_repeat(&saved)?;
                notes.push("the finished output cannot be found, so the job starts over".into());
            }
            None => {}
        }

        let is_needed = |path: &Path| written.iter().any(|it| are_same(Some(it), Some(path)));
        let partial = Partial::first_free(output, is_needed).map_err(unwritable)?;
        let passed_over = (1..partial.number).map(|number| Partial::of(output, number).path);
        notes.extend(passed_over.filter(|path| !is_needed(path)).map(|path| {
            format!("{} is not this job's; if an abandoned one left it, remove it", path.display())
        }));
        let outset = saver.begin(self.outset(), partial.number)?;
        Ok(Start::New(Some(saver), outset))
    }

    /// A table that version 0.1 has begun, and whose rows would now get other names or cells.
    fn table_read_otherwise(&self, saved: &Saved) -> Result<Option<String>, StreamError> {
        let (position, reading) = (saved.tally.position, &self.settings.reading);
        let begun = position.input + usize::from(position.offset > 0);
        for input in self.inputs.iter().take(begun).filter(|_| saved.partial.is_none()) {
            let (name, Input::File(path)) = (input.name(), input) else { continue };
            let text = Input::File(path.clone()).open(reading.encoding, self.control, None);
            let mut text = text.map_err(|cause| StreamError::read(&name, cause))?;
            if !Framing::is_as_in_first_version(&name, &mut text.stream, reading) {
                return Ok(Some(name));
            }
        }
        Ok(None)
    }

    fn admit(
        &mut self,
        files: &[Option<Metadata>],
    ) -> Result<Option<(Saver, Option<Saved>)>, StreamError> {
        let Some((checkpoint, mut flags)) = self.checkpoint.take() else { return Ok(None) };
        if self.program.keeps_state() {
            let reason = "the script keeps state between records, which --checkpoint cannot save";
            return Err(StreamError::Usage(reason.into()));
        }
        let shown = |target: &Target| target.path().map(|path| path.display().to_string());
        flags.push(("output", json!(shown(&self.results))));
        flags.push(("errors", json!(self.reports.as_ref().and_then(shown))));
        let inputs = self.inputs.iter().map(Input::name).zip(files.iter().flatten());
        let identity = Identity::new(self.program, self.settings, inputs, flags);
        checkpoint.admit(identity, self.program).map(Some)
    }
}

impl Resumable for Outputs<'_> {
    fn standings(&mut self) -> Result<[Standing; 2], StreamError> {
        let reports = self.reports.as_mut().map(Output::mark).transpose()?;
        Ok([self.results.mark()?, reports.unwrap_or_default()])
    }
}
