//! The end of the pipeline, where batches arrive in order and are written.

use std::io::Write;

use fusion_runtime::json;

use super::batch::{Batch, Content};
use super::destination::Output;
use super::printer::Columns;
use super::tail::Tail;
use crate::stream::checkpoint::{Obstacle, Saver, Snapshot, Tally};
use crate::stream::common::control::Control;
use crate::stream::common::error::StreamError;
use crate::stream::common::note::Told;
use crate::stream::records::block::{LinesBefore, Origin};
use crate::stream::records::framing::Framing;

pub(in crate::stream) struct Sink<'a> {
    pub outputs: Outputs<'a>,
    pub saver: Option<Saver>,
    pub tally: Tally,
    /// Why nothing more is written.
    pub halt: Option<Halt>,
    tail: Option<Tail<'a>>,
    columns: &'a Columns,
    control: &'a Control,
    fail_fast: bool,
    /// The input that the last batch came from, and the line ends before that input's first.
    input: Option<(usize, LinesBefore)>,
    /// The line ends since then.
    lines: u64,
    /// Whether `tally` describes the outputs as they are, so that a checkpoint can be made.
    is_at_rest: bool,
    told: Told,
    scratch: Vec<u8>,
}

pub(in crate::stream) struct Outputs<'a> {
    pub results: Output<'a>,
    /// `None` when reports go among the results, each in its record's place.
    pub reports: Option<Output<'a>>,
    /// `None` when notes go among the reports.
    pub notes: Option<Output<'a>>,
}

pub(in crate::stream) enum Halt {
    /// A failure that has been reported ends the run.
    Failed,
    /// There are as many results as the limit asks for.
    Satisfied,
    Error(StreamError),
}

impl<'a> Sink<'a> {
    pub fn new(
        outputs: Outputs<'a>,
        tally: Tally,
        columns: &'a Columns,
        control: &'a Control,
        fail_fast: bool,
    ) -> Self {
        control.start_counts(tally.records, tally.failed);
        Self {
            outputs,
            saver: None,
            tally,
            halt: None,
            tail: None,
            columns,
            control,
            fail_fast,
            input: None,
            lines: 0,
            is_at_rest: true,
            told: Told::default(),
            scratch: Vec::new(),
        }
    }

    /// Writes the next batch. Nothing is held back, so results flow while the input is idle.
    pub fn accept(&mut self, batch: &mut Batch) {
        self.attempt(|sink| sink.write(batch));
        if batch.is_fatal || self.fail_fast && batch.failed > 0 {
            self.stop(Halt::Failed);
        }
        if let Some(error) = batch.error.take() {
            self.stop(Halt::Error(error));
        }
        if self.tail.as_ref().is_some_and(Tail::is_satisfied) {
            self.stop(Halt::Satisfied);
        }
    }

    /// Puts `tail` before the outputs.
    pub fn set_tail(&mut self, tail: Tail<'a>) {
        if self.tail.insert(tail).is_satisfied() {
            self.stop(Halt::Satisfied);
        }
    }

    /// Writes what the stages have held back, if the run has got through.
    pub fn drain(&mut self, is_exhausted: bool) {
        let is_through =
            self.halt.as_ref().map_or(is_exhausted, |it| matches!(it, Halt::Satisfied));
        if let Some(mut tail) = self.tail.take().filter(|_| is_through)
            && let Err(error) = tail.drain(&mut self.outputs.results, self.control)
        {
            self.halt = Some(Halt::Error(error));
        }
    }

    /// Whether it is time for [`Sink::save`].
    pub fn wants_checkpoint(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_due)
    }

    /// Starts to save a checkpoint, if there is to be one and the run is at a place for it.
    pub fn save(&mut self, snapshot: impl FnOnce() -> Result<Snapshot, Obstacle>) {
        self.attempt(|sink| {
            let Some(saver) = sink.saver.as_mut().filter(|_| sink.is_at_rest) else {
                return Ok(());
            };
            let whole = || {
                let mut snapshot = snapshot()?;
                sink.tail.iter().try_for_each(|tail| tail.save(&mut snapshot.annex))?;
                Ok(snapshot)
            };
            let obstacle = saver.save(&sink.tally, sink.columns, &mut sink.outputs, whole)?;
            obstacle.map_or(Ok(()), |text| sink.outputs.note(None, &text))
        });
    }

    pub fn stop(&mut self, halt: Halt) {
        self.halt.get_or_insert(halt);
        self.control.halt();
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), StreamError>) {
        if self.halt.is_none()
            && let Err(error) = step(self)
        {
            self.stop(Halt::Error(error));
        }
    }

    fn write(&mut self, batch: &mut Batch) -> Result<(), StreamError> {
        if batch.error.is_some() {
            return Ok(());
        }
        if let Some(origin) = &batch.origin
            && self.input.as_ref().is_none_or(|(index, _)| *index != origin.index)
        {
            self.enter(origin)?;
        }
        if let Some(tail) = &mut self.tail {
            tail.sift(batch)?;
            self.tally.results = tail.count();
        }
        batch.remarks.retain(|remark| match &remark.content {
            Content::Report(_) => true,
            Content::Note(note) => self.told.insert(note),
        });
        if batch.remarks.is_empty() {
            self.outputs.results.write(&batch.results)?;
        } else {
            self.write_with_remarks(batch)?;
        }
        self.lines += batch.lines;
        self.tally.records += batch.records;
        self.tally.failed += batch.failed;
        self.control.set_counts(self.tally.records, self.tally.failed);
        self.is_at_rest = batch.resume.is_some();
        if let (Some(position), Some((_, before))) = (batch.resume, &self.input) {
            self.tally.position = position;
            self.tally.lines = match before {
                LinesBefore::Known(before) => before + self.lines,
                LinesBefore::Uncounted(..) => 0,
            };
        }
        Ok(())
    }

    fn enter(&mut self, origin: &Origin) -> Result<(), StreamError> {
        (self.input, self.lines) = (Some((origin.index, origin.lines_before.clone())), 0);
        self.told.begin_input();
        match &origin.framing {
            Framing::Table(table) if !origin.is_resumed => {
                let mut notes = table.notes.iter();
                notes.try_for_each(|(line, note)| {
                    self.outputs.note(Some((&origin.name, *line)), &note.text)
                })
            }
            _ => Ok(()),
        }
    }

    fn write_with_remarks(&mut self, batch: &Batch) -> Result<(), StreamError> {
        let (name, before) = match batch.origin.as_ref().zip(self.input.as_mut()) {
            Some((origin, (_, before))) => {
                let name = origin.name.as_str();
                (name, before.count().map_err(|cause| StreamError::read(name, cause))?)
            }
            None => ("", 0),
        };
        let (is_merged, mut merged) = (self.outputs.reports.is_none(), 0);
        self.scratch.clear();
        for remark in &batch.remarks {
            let place = remark.line.map(|line| (name, before + self.lines + line + 1));
            if is_merged {
                self.scratch.extend_from_slice(&batch.results[merged..remark.results_before]);
                merged = remark.results_before;
            }
            match (&remark.content, &mut self.outputs.notes) {
                (Content::Report(report), _) => {
                    open_report(place, &mut self.scratch);
                    self.scratch.extend_from_slice(&batch.reports[report.clone()]);
                }
                (Content::Note(note), Some(notes)) => {
                    notes.write(&note_line(place, &note.text))?;
                }
                (Content::Note(note), None) => {
                    self.scratch.extend(note_line(place, &note.text));
                }
            }
        }
        if is_merged {
            self.outputs.results.write(&self.scratch)?;
            return self.outputs.results.write(&batch.results[merged..]);
        }
        self.outputs.results.write(&batch.results)?;
        self.outputs.reports().write(&self.scratch)
    }
}

impl<'a> Outputs<'a> {
    fn reports(&mut self) -> &mut Output<'a> {
        self.reports.as_mut().unwrap_or(&mut self.results)
    }

    pub fn note(&mut self, place: Option<(&str, u64)>, text: &str) -> Result<(), StreamError> {
        let note = note_line(place, text);
        match &mut self.notes {
            Some(notes) => notes.write(&note),
            None => self.reports().write(&note),
        }
    }
}

/// A note as a line of JSON, with the file and the line that it is about.
pub(in crate::stream) fn note_line(place: Option<(&str, u64)>, text: &str) -> Vec<u8> {
    let mut note = Vec::new();
    open_report(place, &mut note);
    note.extend_from_slice(b"\"note\":");
    json::write_string(&mut note, text);
    note.extend_from_slice(b"}\n");
    note
}

fn open_report(place: Option<(&str, u64)>, out: &mut Vec<u8>) {
    out.push(b'{');
    if let Some((file, line)) = place {
        out.extend_from_slice(b"\"file\":");
        json::write_string(out, file);
        let _ = write!(out, ",\"line\":{line},");
    }
}
