//! The stages that follow the results, which have been printed by now: dropping duplicates,
//! sorting, the limit, and the choice of a file.

use std::mem;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::batch::Batch;
use super::destination::Output;
use super::printer::Printer;
use crate::stream::checkpoint::{Annex, Journal, Kind, SavedAnnex};
use crate::stream::common::control::{Control, Phase};
use crate::stream::common::error::StreamError;
use crate::stream::stages::sorter::{Feeder, Item, Merge, Sorter};
use crate::stream::stages::split::Split;
use crate::stream::stages::unique::{self, Seen};
use crate::stream::stages::{merged, put_run, showing, take_run};

pub(in crate::stream) struct Tail<'a> {
    seen: Option<Seen>,
    sorter: Option<Arc<Sorter>>,
    /// The workers feed the sorter themselves, unless duplicates have to be dropped first.
    sorting: Option<Sorting>,
    limit: Option<u64>,
    outlet: Outlet<'a>,
    kept: Vec<u8>,
}

/// One thread's means of handing results to the sorter.
pub(in crate::stream) struct Sorting {
    feeder: Feeder,
    has_names: bool,
    /// The sequence number of the next result.
    pub next: u64,
    payload: Vec<u8>,
}

/// Where the results go that have passed every stage.
struct Outlet<'a> {
    /// For the header of a table.
    printer: Printer<'a>,
    split: Option<Split>,
    /// How many have gone there.
    count: u64,
}

impl<'a> Tail<'a> {
    /// `count` results have been written by an earlier run.
    pub fn new(
        seen: Option<Seen>,
        sorter: Option<Arc<Sorter>>,
        limit: Option<u64>,
        split: Option<Split>,
        printer: Printer<'a>,
        count: u64,
    ) -> Self {
        let sorting = sorter.as_ref().map(|sorter| Sorting::new(sorter, split.is_some()));
        let outlet = Outlet { printer, split, count };
        Self { seen, sorter, sorting, limit, outlet, kept: Vec::new() }
    }

    pub fn count(&self) -> u64 {
        self.outlet.count
    }

    pub fn is_satisfied(&self) -> bool {
        self.limit.is_some_and(|limit| self.outlet.count >= limit)
    }

    /// Leaves in `batch` what is to be written now.
    pub fn sift(&mut self, batch: &mut Batch) -> Result<(), StreamError> {
        self.kept.clear();
        let (mut remarks, mut last) = (batch.remarks.iter_mut().peekable(), None);
        for (entry, place, keys) in batch.index.iter() {
            while let Some(remark) = remarks.next_if(|it| it.results_before <= place.start) {
                remark.results_before = self.kept.len();
            }
            if let Some(seen) = &mut self.seen
                && (entry.is_duplicate
                    || !seen.insert(unique::hash(keys.identity), keys.identity)?)
            {
                continue;
            }
            let text = &batch.results[place];
            match &mut self.sorting {
                Some(sorting) => sorting.push(keys.rank, keys.name, text)?,
                None => self.outlet.put(keys.name, text, &mut self.kept)?,
            }
            if self.limit == Some(self.outlet.count) {
                last = entry.so_far;
                break;
            }
        }
        remarks.for_each(|remark| remark.results_before = self.kept.len());
        last.inspect(|&so_far| batch.forget_after(so_far));
        mem::swap(&mut batch.results, &mut self.kept);
        Ok(())
    }

    /// Writes what was waiting for the end of the input.
    pub fn drain(&mut self, output: &mut Output, control: &Control) -> Result<(), StreamError> {
        self.seen = None;
        if let Some((sorter, sorting)) = self.sorter.take().zip(self.sorting.take()) {
            sorting.close();
            self.write_sorted(merged(&sorter, control)?, output, control)?;
        }
        let Some(split) = self.outlet.split.take() else { return Ok(()) };
        split
            .publish(&self.outlet.printer.header(), showing("writing the files", control))
            .map(drop)
    }

    fn write_sorted(
        &mut self,
        merge: Merge,
        output: &mut Output,
        control: &Control,
    ) -> Result<(), StreamError> {
        let (outlet, total) = (&mut self.outlet, merge.progress().total);
        let has_names = outlet.split.is_some();
        let join = |items: &[Item]| {
            let mut bytes = Vec::with_capacity(items.iter().map(|it| it.payload().len()).sum());
            items.iter().for_each(|item| bytes.extend_from_slice(item.payload()));
            (bytes, items.len() as u64)
        };
        let write = |(bytes, count): (Vec<u8>, u64)| {
            if has_names {
                let mut rest = &bytes[..];
                while let Some((name, text)) = take_run(&mut rest).zip(take_run(&mut rest)) {
                    outlet.put(name, text, &mut Vec::new())?;
                }
            } else if count > 0 {
                output.write(&outlet.missing_header())?;
                output.write(&bytes)?;
                outlet.count += count;
            }
            control.set_phase(Phase { name: "writing in order", done: outlet.count, total });
            Ok(ControlFlow::Continue(()))
        };
        merge.for_each(join, write).map(drop)
    }

    /// Adds the keys that have been seen to a checkpoint.
    pub fn save(&self, annex: &mut Annex) -> Result<(), StreamError> {
        let mut journal = Journal::default();
        self.seen.iter().try_for_each(|seen| seen.for_each(|key| journal.add(Kind::Seen, key)))?;
        annex.include(&mut journal)
    }

    pub fn restore(&mut self, annex: &SavedAnnex) -> Result<(), StreamError> {
        let Some(seen) = &mut self.seen else { return Ok(()) };
        annex.for_each(Kind::Seen, |key| seen.insert(unique::hash(key), key).map(drop))
    }
}

impl Sorting {
    pub fn new(sorter: &Arc<Sorter>, has_names: bool) -> Self {
        Self { feeder: sorter.feeder(), has_names, next: 0, payload: Vec::new() }
    }

    /// Whether a result of this rank may be within the limit.
    #[inline]
    pub fn admits(&self, rank: &[u8]) -> bool {
        self.feeder.admits(rank, 0)
    }

    #[inline]
    pub fn push(&mut self, rank: &[u8], name: &[u8], text: &[u8]) -> Result<(), StreamError> {
        self.next += 1;
        if !self.feeder.admits(rank, self.next) {
            return Ok(());
        }
        if !self.has_names {
            return self.feeder.push(rank, self.next, text);
        }
        self.payload.clear();
        put_run(name, &mut self.payload);
        put_run(text, &mut self.payload);
        self.feeder.push(rank, self.next, &self.payload)
    }

    pub fn close(self) {
        self.feeder.close();
    }
}

impl Outlet<'_> {
    /// Writes a result to the file of this `name`, or without a split appends it to `out`.
    #[inline]
    fn put(&mut self, name: &[u8], text: &[u8], out: &mut Vec<u8>) -> Result<(), StreamError> {
        if let Some(split) = &mut self.split {
            split.write(name, text)?;
        } else {
            if self.count == 0 {
                out.append(&mut self.missing_header());
            }
            out.extend_from_slice(text);
        }
        self.count += 1;
        Ok(())
    }

    /// The header of a table, if it has yet to be written. Columns that the settings name have
    /// opened the output.
    fn missing_header(&self) -> Vec<u8> {
        let is_missing = self.count == 0 && self.printer.opening().is_empty();
        if is_missing { self.printer.header() } else { Vec::new() }
    }
}
