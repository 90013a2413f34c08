//! From a result to its text in a batch, with the keys that the later stages go by.
//!
//! The workers do all that takes a program or a heap, so that only bytes have to wait for a turn.

use fusion_runtime::{Error, Heap, Value, key};

use super::{Shared, print, raised};
use crate::engine::{Failure, Worker};
use crate::stream::common::settings::{Printing, Stages};
use crate::stream::output::batch::Batch;
use crate::stream::output::index::Entry;
use crate::stream::output::printer::Printer;
use crate::stream::output::tail::Sorting;
use crate::stream::stages::sieve::Sieve;
use crate::stream::stages::split::Pattern;

/// The sieves take this part of what the set of keys does.
const SIEVE_SHARE: usize = 8;

pub(super) struct Emitter<'a> {
    pub printer: Printer<'a>,
    printing: &'a Printing,
    stages: &'a Stages,
    pattern: Option<&'a Pattern>,
    has_tail: bool,
    sieve: Option<Sieve>,
    /// Set if results go from the workers straight to the sorter.
    sorting: Option<Sorting>,
}

impl<'a> Emitter<'a> {
    pub fn new(shared: &Shared<'a, '_>) -> Self {
        let (printing, stages) = (&shared.settings.printing, &shared.settings.stages);
        let threads = shared.settings.thread_count();
        let sorter = shared.sorter.filter(|_| stages.unique_by.is_none());
        Self {
            printer: Printer::new(printing, shared.columns),
            printing,
            stages,
            pattern: shared.pattern,
            has_tail: shared.settings.has_tail(),
            sieve: stages.unique_by.map(|_| Sieve::new(shared.memory / SIEVE_SHARE / threads)),
            sorting: sorter.map(|sorter| Sorting::new(sorter, stages.split_by.is_some())),
        }
    }

    /// Adds all that `result` stands for to `batch`, or nothing. Tells whether that is any line.
    #[inline]
    pub fn emit(
        &mut self,
        worker: &mut Worker,
        result: Value,
        batch: &mut Batch,
    ) -> Result<bool, Failure> {
        if !self.has_tail {
            let length = batch.results.len();
            print(worker, &mut self.printer, result, &mut batch.results)?;
            return Ok(batch.results.len() > length);
        }
        let before = batch.extent();
        let emitted = match result.as_array().filter(|_| self.printing.each) {
            Some(array) => (0..array.len()).try_fold(false, |has_lines, position| {
                let element = worker.guard(|heap| array.get(heap, position))?;
                Ok(self.emit_one(worker, element, batch)? || has_lines)
            }),
            None => self.emit_one(worker, result, batch),
        };
        emitted.inspect_err(|_| batch.truncate(before))
    }

    /// The lines that `result` stands for, if all there is to do with each is to print it, and that
    /// cannot fail.
    pub fn sure_lines<'v>(&self, result: Value) -> Option<&'v [Value]> {
        let lines = result.as_flat().filter(|_| self.printing.each && !self.has_tail)?;
        lines.iter().all(|&line| self.printer.is_sure_to_print(line)).then_some(lines)
    }

    #[inline]
    pub fn print_line(
        &mut self,
        worker: &mut Worker,
        line: Value,
        batch: &mut Batch,
    ) -> Result<(), Failure> {
        worker
            .guard(|heap| self.printer.print_bare(heap, line, &mut batch.results))?
            .map_err(raised)
    }

    /// Readies `batch` to be written: marks the duplicates that this worker knows of, or takes out
    /// what is for the sorter.
    pub fn hand_over(&mut self, ticket: u64, batch: &mut Batch) {
        if let Some(sieve) = &mut self.sieve {
            sieve.sift(&mut batch.index);
        }
        let Some(sorting) = &mut self.sorting else { return };
        sorting.next = sorting.next.max(ticket << u32::BITS);
        let pushed = batch.index.iter().try_for_each(|(_, place, keys)| {
            sorting.push(keys.rank, keys.name, &batch.results[place])
        });
        batch.truncate(Default::default());
        batch.error = batch.error.take().or(pushed.err());
    }

    fn emit_one(
        &mut self,
        worker: &mut Worker,
        result: Value,
        batch: &mut Batch,
    ) -> Result<bool, Failure> {
        if self.printing.skip_null && result.is_null() {
            return Ok(false);
        }
        let (stages, keys) = (self.stages, &mut batch.index.keys);
        let start = keys.len();
        let mut key_lengths = [0; 3];
        if let Some(function) = stages.unique_by {
            let key = worker.call(function, result)?;
            key_lengths[0] =
                write_key(worker, keys, |heap, out| key::write_identity(heap, key, out))?;
        }
        if let Some(function) = stages.sort_by {
            let key = worker.call(function, result)?;
            key_lengths[1] =
                write_key(worker, keys, |heap, out| key::write_ordered(heap, key, out))?;
        }
        if let Some((function, pattern)) = stages.split_by.zip(self.pattern) {
            let key = worker.call(function, result)?;
            key_lengths[2] = write_key(worker, keys, |heap, out| {
                pattern.write_label(heap, key, out).map_err(|refusal| refusal.error(heap))
            })?;
        }
        // Whether a record fails must not depend on what its worker has seen before.
        if let Some(sorting) = &self.sorting
            && !sorting.admits(&keys[start..][..key_lengths[1] as usize])
            && self.printer.is_sure_to_print(result)
        {
            keys.truncate(start);
            return Ok(true);
        }
        let start = batch.results.len();
        self.print_line(worker, result, batch)?;
        let length = batch.results.len() - start;
        batch.index.entries.push(Entry { length, key_lengths, ..Entry::default() });
        Ok(true)
    }
}

impl Drop for Emitter<'_> {
    fn drop(&mut self) {
        if let Some(sorting) = self.sorting.take() {
            sorting.close();
        }
    }
}

/// Gives the length of what `encode` appends. After a failure, the caller discards that.
#[inline]
pub(super) fn write_key(
    worker: &mut Worker,
    out: &mut Vec<u8>,
    encode: impl FnOnce(&mut Heap, &mut Vec<u8>) -> Result<(), Error>,
) -> Result<u32, Failure> {
    let start = out.len();
    let written = worker.guard(|heap| {
        encode(heap, out)?;
        heap.check_length(out.len() - start);
        Ok((out.len() - start) as u32)
    });
    written?.map_err(raised)
}
