//! One run from start to end: checking its files, opening them, and putting the output in place.

mod files;
mod folder;
mod resume;
mod stages;

use std::fs::Metadata;
use std::num::NonZeroUsize;
use std::thread;

use serde_json::Value;

use super::checkpoint::{Checkpoint, Saved, Saver, Tally};
use super::common::control::Control;
use super::common::error::StreamError;
use super::common::settings::Settings;
use super::input::{Input, Spawn};
use super::output::batch::Detail;
use super::output::destination::{Manner, Mark, Output, Target};
use super::output::printer::{Columns, Printer};
use super::output::sink::{Halt, Outputs, Sink};
use super::records::source::{Assignment, Source};
use super::work::{self, Shared};
use super::{Ending, Summary};
use crate::Program;
use resume::Start;
use stages::Staging;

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
        self.check_stages()?;
        let mut notes = Vec::new();
        self.expand_folders(&mut notes)?;
        let files = self.survey()?;
        let replaces_input = self.check_files(&files)?;
        let Self { control, detail, .. } = self;
        let (program, settings) = &self.within_budget();
        let mut staging = Staging::new(program, settings, &mut self.results)?;
        let (mut saver, saved, is_new) = match self.start(&files, &mut notes)? {
            Start::New(saver, saved) => (saver, saved, true),
            Start::Resumed(saver, saved) => (Some(saver), saved, false),
            Start::Finished(Tally { records, failed, .. }) => {
                control.start_counts(records, failed);
                return Ok(Summary { records, failed, ending: Ending::Complete });
            }
        };

        let Saved { tally, columns, state, results, reports, annex, .. } = saved;
        let columns = columns.map_or_else(Columns::new, Columns::from);
        let opening = self.outset().results.pending.len() as u64;
        let assignments = self.assign(&files, &tally);
        let manner = saver.as_ref().map_or(Manner::Staged, |it| Manner::Resumable(it.partial()));
        let mut outputs = self
            .open_outputs(manner, results, reports, settings.thread_count())
            .inspect_err(|_| {
                // With a mistyped name put right, the job would not be the one that was saved.
                if let Some(saver) = saver.as_mut().filter(|_| is_new) {
                    let _ = saver.remove();
                }
            })?;
        notes.iter().try_for_each(|text| outputs.note(None, text))?;
        let mut sink = Sink::new(outputs, tally, &columns, control, settings.fail_fast);
        sink.saver = saver;
        if let Some(mut tail) = staging.tail(settings, &columns, tally.results) {
            annex.iter().try_for_each(|annex| tail.restore(annex))?;
            sink.set_tail(tail);
        }

        let is_exhausted = thread::scope(|scope| {
            let spawn: Spawn =
                Box::new(|task| thread::Builder::new().spawn_scoped(scope, task).map(drop));
            let spawn = (settings.thread_count() > 1).then_some(spawn);
            let source = &Source::new(assignments, &settings.reading, control, spawn);
            let (columns, memory) = (&columns, staging.share);
            let (sorter, pattern) = (staging.sorter.as_ref(), staging.pattern.as_ref());
            let shared = Shared {
                program,
                settings,
                control,
                source,
                columns,
                detail,
                sorter,
                pattern,
                memory,
            };
            work::run(&shared, &mut sink, &state, annex.as_ref());
            source.is_exhausted()
        });
        sink.drain(is_exhausted);
        // What a failed record held would be lost with the input, unless its report keeps it.
        let is_cut_off = sink.outputs.reports.as_ref().is_some_and(Output::is_cut_off);
        let needs_every_record = replaces_input && (detail != Detail::Whole || is_cut_off);
        conclude(sink, is_exhausted, needs_every_record, opening)
    }

    /// The program and the settings, with as many threads as there is memory for.
    fn within_budget(&self) -> (Program, Settings) {
        let wanted = self.settings.thread_count();
        let (program, threads) = match self.settings.is_map() {
            true => self.program.divided_among(wanted),
            false => self.program.divided_among_feeders(wanted),
        };
        (program, Settings { threads: NonZeroUsize::new(threads), ..self.settings.clone() })
    }

    /// The job before its first record.
    fn outset(&self) -> Saved {
        let Settings { reading, mode, stages, printing, .. } = self.settings;
        let mut outset = Saved::default();
        if let Some(initial) = mode.initial().filter(|_| stages.group_by.is_none()) {
            outset.state = initial.into();
        }
        if reading.shard.is_none_or(|shard| shard.number == 1) {
            outset.results.pending = Printer::new(printing, &Columns::new()).opening();
        }
        outset
    }

    /// Lays the inputs end to end, and keeps what is in this shard and not done yet.
    fn assign(&mut self, files: &[Option<Metadata>], done: &Tally) -> Vec<Assignment<'a>> {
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
            if bytes.is_empty() || index < done.position.input {
                continue;
            }
            let is_begun = done.position.input == index && done.position.offset > 0;
            let done = is_begun.then_some((done.position.offset, done.lines));
            assignments.push(Assignment { index, input, base: total.map(|_| start), bytes, done });
        }
        assignments
    }

    fn open_outputs(
        self,
        manner: Manner,
        results: Mark,
        reports: Mark,
        threads: usize,
    ) -> Result<Outputs<'a>, StreamError> {
        let growing = |target, mark| Output::open(target, Manner::Growing, mark, threads);
        let is_new = results.length == 0;
        let notes = self.notes.map(|target| growing(target, Mark::default())).transpose()?;
        let mut results = Output::open(self.results, manner, results, threads)?;
        match self.reports.map(|target| growing(target, reports)).transpose() {
            Ok(reports) => Ok(Outputs { results, reports, notes }),
            Err(error) if is_new => results.abandon().and(Err(error)),
            Err(error) => Err(error),
        }
    }
}

fn conclude(
    sink: Sink,
    is_exhausted: bool,
    needs_every_record: bool,
    opening: u64,
) -> Result<Summary, StreamError> {
    let Sink { mut outputs, mut saver, tally, halt, .. } = sink;
    let reported = outputs.reports.as_mut().map_or(Ok(()), Output::complete);
    let is_at_risk = tally.failed > 0 && outputs.results.replaces_a_file();
    let ending = match halt {
        // A checkpoint and its partial output stay, for when the trouble has been cleared.
        Some(Halt::Error(error)) if saver.is_some() => return Err(error),
        Some(Halt::Error(error)) => {
            let _ = outputs.results.abandon();
            return Err(error);
        }
        Some(Halt::Failed) => Ending::Failed,
        None if !is_exhausted => Ending::Interrupted,
        _ if needs_every_record && tally.failed > 0 => Ending::InputKept,
        _ if is_at_risk && tally.failed >= tally.records => Ending::OutputKept,
        _ if is_at_risk && holds_no_result(&mut outputs.results, opening)? => Ending::OutputKept,
        None | Some(Halt::Satisfied) => Ending::Complete,
    };
    reported?;
    match (ending, &mut saver) {
        (Ending::Interrupted, Some(saver)) => saver.wait()?,
        (Ending::Complete, _) => {
            outputs.results.complete()?;
            if let Some(saver) = &mut saver {
                saver.save_finished(&tally, outputs.results.stamp())?;
            }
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

/// Whether `output` has only the `opening` bytes that come before any result, written or pending.
fn holds_no_result(output: &mut Output, opening: u64) -> Result<bool, StreamError> {
    let (Mark { length, pending }, _) = output.mark()?;
    Ok([(opening, 0), (0, opening)].contains(&(length, pending.len() as u64)))
}
