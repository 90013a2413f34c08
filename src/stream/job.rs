//! One run from start to end: checking its files, opening them, and putting the output in place.

use std::fs::Metadata;
use std::path::Path;
use std::thread;

use serde_json::{Value, json};

use super::checkpoint::{Checkpoint, Identity, Saved, Saver, Tally};
use super::common::control::Control;
use super::common::error::StreamError;
use super::common::settings::{Mode, OutputFormat, Settings};
use super::common::system::{folder_of, is_same_file};
use super::input::{Input, Spawn};
use super::output::batch::Detail;
use super::output::printer::{Columns, Printer};
use super::output::sink::{Halt, Outputs, Sink};
use super::output::target::{Manner, Mark, Output, Target, publish_partial};
use super::records::source::{Assignment, Source};
use super::work::{self, Shared};
use super::{Ending, Summary};
use crate::Program;

pub(crate) struct Job<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub inputs: Vec<Input<'a>>,
    pub results: Target<'a>,
    /// `None` puts each report among the results, in its record's place.
    pub reports: Option<Target<'a>>,
    pub detail: Detail,
    /// `None` puts notes among the reports.
    pub notes: Option<Target<'a>>,
    /// With the flags that shape the output but are not among the settings.
    pub checkpoint: Option<(Checkpoint, Vec<(&'static str, Value)>)>,
}

impl<'a> Job<'a> {
    pub fn run(mut self) -> Result<Summary, StreamError> {
        let files = self.survey()?;
        let replaces_input = self.check_files(&files)?;
        let (mut saver, saved) = self.admit(&files)?.unzip();
        let saved = saved.flatten();
        if let Some((saver, saved)) = saver.as_mut().zip(saved.as_ref())
            && saved.is_finished
        {
            return self.publish_finished(saver, &saved.tally);
        }
        // What a failed record held would be lost with the input, unless a file keeps it.
        let needs_every_record = replaces_input && self.detail != Detail::Whole;

        let Self { program, settings, control, detail, .. } = self;
        let is_resumed = saved.is_some();
        let Saved { tally, columns, mut state, results, reports, .. } = saved.unwrap_or_default();
        let columns = columns.map_or_else(Columns::new, Columns::from);
        let assignments = self.assign(&files, is_resumed.then_some(&tally));
        let manner = if saver.is_some() { Manner::Resumable } else { Manner::Staged };
        let outputs = self.open_outputs(manner, results, reports)?;
        let mut sink = Sink::new(outputs, tally, &columns, control, settings.fail_fast);
        sink.saver = saver;

        if !is_resumed {
            if let Mode::Fold(initial) = &settings.mode {
                state = initial.clone().into_bytes();
            }
            if settings.reading.shard.is_none_or(|shard| shard.number == 1) {
                sink.outputs
                    .results
                    .write(&Printer::new(&settings.printing, &columns).opening())?;
            }
            sink.save(|| Ok(state.clone()));
        }
        let is_exhausted = thread::scope(|scope| {
            let spawn: Spawn =
                Box::new(|task| thread::Builder::new().spawn_scoped(scope, task).map(drop));
            let spawn = (settings.thread_count() > 1).then_some(spawn);
            let source = &Source::new(assignments, &settings.reading, control, spawn);
            let (columns, reads_files) = (&columns, files.iter().all(Option::is_some));
            work::run(
                &Shared { program, settings, control, source, columns, detail, reads_files },
                &mut sink,
                &state,
            );
            source.is_exhausted()
        });
        conclude(sink, is_exhausted, needs_every_record)
    }

    /// Looks at every input first, so that a mistyped name costs nothing.
    fn survey(&self) -> Result<Vec<Option<Metadata>>, StreamError> {
        let regular_file = |input: &Input| match input.metadata() {
            Ok(metadata) => Ok(metadata.filter(Metadata::is_file)),
            Err(cause) => Err(StreamError::read(&input.name(), cause)),
        };
        self.inputs.iter().map(regular_file).collect()
    }

    /// Refuses what could not work or would destroy data, and tells whether the output will
    /// replace an input.
    fn check_files(&self, files: &[Option<Metadata>]) -> Result<bool, StreamError> {
        let is_input = |target: &Target| {
            let written = target.regular_file();
            written
                .is_some_and(|written| files.iter().flatten().any(|it| is_same_file(it, &written)))
        };
        let mut inputs = self.inputs.iter().zip(files);
        let are_files =
            inputs.all(|(input, file)| matches!(input, Input::File(_)) && file.is_some());
        let replaces_input = is_input(&self.results);
        let reports = self.reports.as_ref().filter(|target| target.is_replaceable());
        let checkpoint = self.checkpoint.as_ref().map(|(checkpoint, _)| checkpoint.path());
        let (results_path, reports_path) = (self.results.path(), reports.and_then(Target::path));
        let (printing, is_shard) = (&self.settings.printing, self.settings.reading.shard.is_some());
        let guesses_columns = printing.format != OutputFormat::Json && printing.columns.is_none();
        let objections = [
            (
                replaces_input && !self.results.is_replaceable(),
                "the output is also an input; to replace a file, name it with -o",
            ),
            (reports.is_some_and(is_input), "--errors names an input"),
            (are_same(results_path, reports_path), "--errors and -o name the same file"),
            (
                are_same(checkpoint, results_path) || are_same(checkpoint, reports_path),
                "--checkpoint needs a file of its own",
            ),
            (
                checkpoint.is_some() && !self.results.is_replaceable(),
                "--checkpoint needs -o with a regular file",
            ),
            (
                checkpoint.is_some() && !are_files,
                "--checkpoint needs regular input files, because a pipe cannot be read again",
            ),
            (is_shard && !are_files, "--shard needs regular input files"),
            (is_shard && replaces_input, "a shard cannot replace its input"),
            (is_shard && guesses_columns, "shards of a table need --columns, to agree on them"),
        ];
        match objections.into_iter().find(|&(applies, _)| applies) {
            Some((_, objection)) => Err(StreamError::Usage(objection.to_owned())),
            None => Ok(replaces_input),
        }
    }

    fn admit(
        &mut self,
        files: &[Option<Metadata>],
    ) -> Result<Option<(Saver, Option<Saved>)>, StreamError> {
        let Some((checkpoint, mut flags)) = self.checkpoint.take() else { return Ok(None) };
        let shown = |target: &Target| target.path().map(|path| path.display().to_string());
        flags.push(("output", json!(shown(&self.results))));
        flags.push(("errors", json!(self.reports.as_ref().and_then(shown))));
        let inputs = self.inputs.iter().map(Input::name).zip(files.iter().flatten());
        let identity = Identity::new(self.program, self.settings, inputs, flags);
        checkpoint.admit(identity, self.program).map(Some)
    }

    fn publish_finished(&self, saver: &mut Saver, tally: &Tally) -> Result<Summary, StreamError> {
        let path = self.results.path().expect("a checkpoint has an output file");
        publish_partial(path)
            .map_err(|cause| StreamError::write(&path.display().to_string(), cause))?;
        saver.remove()?;
        self.control.start_counts(tally.records, tally.failed);
        Ok(Summary { records: tally.records, failed: tally.failed, ending: Ending::Complete })
    }

    /// Lays the inputs end to end, and keeps what is in this shard and not done yet.
    fn assign(&mut self, files: &[Option<Metadata>], done: Option<&Tally>) -> Vec<Assignment<'a>> {
        let total: Option<u64> = files.iter().map(|file| file.as_ref().map(Metadata::len)).sum();
        let part = self.settings.reading.shard.zip(total).map(|(shard, all)| shard.bytes_of(all));
        let watched = part.clone().unwrap_or(0..total.unwrap_or(0));
        self.control.set_extent(watched.start, watched.end);

        let mut assignments = Vec::new();
        let mut end = 0;
        for (index, (input, file)) in self.inputs.drain(..).zip(files).enumerate() {
            let start = end;
            end += file.as_ref().map_or(0, Metadata::len);
            let within = |position: u64| position.clamp(start, end) - start;
            let bytes =
                part.as_ref().map_or(0..u64::MAX, |part| within(part.start)..within(part.end));
            if bytes.is_empty() || done.is_some_and(|done| index < done.position.input) {
                continue;
            }
            let begun =
                done.filter(|done| done.position.input == index && done.position.offset > 0);
            let done = begun.map(|done| (done.position.offset, done.lines));
            assignments.push(Assignment { index, input, base: total.map(|_| start), bytes, done });
        }
        assignments
    }

    fn open_outputs(
        self,
        manner: Manner,
        results: Mark,
        reports: Mark,
    ) -> Result<Outputs<'a>, StreamError> {
        let threads = self.settings.thread_count();
        let growing = |target, mark| Output::open(target, Manner::Growing, mark, threads);
        Ok(Outputs {
            results: Output::open(self.results, manner, results, threads)?,
            reports: self.reports.map(|target| growing(target, reports)).transpose()?,
            notes: self.notes.map(|target| growing(target, Mark::default())).transpose()?,
        })
    }
}

/// Whether two paths name one file, which need not exist yet.
fn are_same(one: Option<&Path>, other: Option<&Path>) -> bool {
    let resolve = |path: &Path| {
        let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder)
    };
    one.zip(other)
        .is_some_and(|(one, other)| resolve(one).is_some_and(|it| Some(it) == resolve(other)))
}

fn conclude(
    sink: Sink,
    is_exhausted: bool,
    needs_every_record: bool,
) -> Result<Summary, StreamError> {
    let Sink { mut outputs, mut saver, tally, halt, .. } = sink;
    let reported = outputs.reports.as_mut().map_or(Ok(()), Output::complete);
    let ending = match halt {
        // A checkpoint and its partial output stay, for when the trouble has been cleared.
        Some(Halt::Error(error)) if saver.is_some() => return Err(error),
        Some(Halt::Error(error)) => {
            let _ = outputs.results.abandon();
            return Err(error);
        }
        Some(Halt::Failed) => Ending::Failed,
        None if !is_exhausted => Ending::Interrupted,
        None if needs_every_record && tally.failed > 0 => Ending::InputKept,
        None => Ending::Complete,
    };
    reported?;
    match (ending, &mut saver) {
        (Ending::Interrupted, Some(saver)) => saver.wait()?,
        (Ending::Complete, _) => {
            outputs.results.complete()?;
            saver.iter_mut().try_for_each(|saver| saver.save_finished(&tally))?;
            outputs.results.publish()?;
            saver.iter_mut().try_for_each(Saver::remove)?;
        }
        _ => {
            saver.iter_mut().try_for_each(Saver::remove)?;
            outputs.results.abandon()?;
        }
    }
    Ok(Summary { records: tally.records, failed: tally.failed, ending })
}
