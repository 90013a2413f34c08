//! What a block has become: results, reports of the records that failed, and notes.

use std::ops::Range;
use std::sync::Arc;

use fusion_runtime::json;
use fusion_runtime::string::hexadecimal;

use super::index::{Index, SoFar};
use crate::stream::common::error::StreamError;
use crate::stream::common::note::{Note, Told};
use crate::stream::records::block::{Block, KEPT, LineCounter, Origin, Position};

/// The characters of a record that a brief report shows.
const EXCERPT: usize = 200;

#[derive(Default)]
pub(in crate::stream) struct Batch {
    /// `None` for what comes after the last record.
    pub origin: Option<Arc<Origin>>,
    pub results: Vec<u8>,
    /// Empty unless stages follow the results.
    pub index: Index,
    pub records: u64,
    pub failed: u64,
    pub remarks: Vec<Remark>,
    /// The reports, each from its `error` member on. Only the sink knows the lines before a block.
    pub reports: Vec<u8>,
    /// The line ends in the block, when this is the last batch of it.
    pub lines: u64,
    pub resume: Option<Position>,
    pub error: Option<StreamError>,
    /// Whether its last report ends the run.
    pub is_fatal: bool,
    counter: LineCounter,
    /// The notes that the block has had.
    told: Told,
}

/// How many results a batch holds.
#[derive(Clone, Copy, Default)]
pub(in crate::stream) struct Extent {
    bytes: usize,
    entries: usize,
    keys: usize,
}

/// What is said of a place in a block.
pub(in crate::stream) struct Remark {
    /// The line ends before the place in its block, unless it is about no record.
    pub line: Option<u64>,
    /// The results that came before it.
    pub results_before: usize,
    pub content: Content,
}

pub(in crate::stream) enum Content {
    /// In [`Batch::reports`].
    Report(Range<usize>),
    Note(Note),
}

/// A failure in a user's terms.
pub(in crate::stream) struct Complaint {
    /// As JSON.
    pub payload: String,
    pub message: String,
}

/// How much of a failed record its report holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Excerpt,
    Whole,
}

impl Batch {
    pub fn begin(&mut self, block: &Block) {
        self.clear();
        (self.origin, self.counter) = (Some(block.origin.clone()), LineCounter::default());
        self.told.clear();
    }

    /// Begins a batch that belongs to no block.
    pub fn begin_closing(&mut self) {
        self.clear();
        self.origin = None;
        self.told.clear();
    }

    pub fn end(&mut self, block: &mut Block, lines: u64) {
        (self.lines, self.resume, self.error) = (lines, block.resume, block.error.take());
    }

    /// Empties it for more records of the same block.
    pub fn clear(&mut self) {
        for buffer in [&mut self.results, &mut self.reports] {
            let was_needed = buffer.len() > KEPT;
            buffer.clear();
            if !was_needed {
                buffer.shrink_to(KEPT);
            }
        }
        self.index.clear();
        self.remarks.clear();
        (self.records, self.failed, self.lines) = (0, 0, 0);
        (self.resume, self.error, self.is_fatal) = (None, None, false);
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.results.len() + self.reports.len() + self.index.keys.len()
    }

    #[inline]
    pub fn extent(&self) -> Extent {
        let Index { entries, keys } = &self.index;
        Extent { bytes: self.results.len(), entries: entries.len(), keys: keys.len() }
    }

    /// Drops the results beyond `extent`.
    pub fn truncate(&mut self, extent: Extent) {
        self.results.truncate(extent.bytes);
        self.index.entries.truncate(extent.entries);
        self.index.keys.truncate(extent.keys);
    }

    /// Adds the results of one record, which are in `other`.
    pub fn append(&mut self, other: &Self, Range { start, end }: Range<Extent>) {
        self.results.extend_from_slice(&other.results[start.bytes..end.bytes]);
        self.index.entries.extend_from_slice(&other.index.entries[start.entries..end.entries]);
        self.index.keys.extend_from_slice(&other.index.keys[start.keys..end.keys]);
        self.end_record();
    }

    /// Notes that all has been said of the record that gave the last results.
    #[inline]
    pub fn end_record(&mut self) {
        for entry in self.index.entries.iter_mut().rev().take_while(|it| it.so_far.is_none()) {
            let (records, remarks) = (self.records as u32, self.remarks.len() as u32);
            entry.so_far = Some(SoFar { records, remarks });
        }
    }

    /// Takes back all but the results of the records after the one that ended at `so_far`.
    pub fn forget_after(&mut self, so_far: SoFar) {
        self.remarks.truncate(so_far.remarks as usize);
        let reports = self.remarks.iter().filter(|it| matches!(it.content, Content::Report(_)));
        (self.records, self.failed) = (so_far.records.into(), reports.count() as u64);
        (self.resume, self.is_fatal) = (None, false);
    }

    /// Reports the record at `extent`, which lies before no earlier remark.
    pub fn report(
        &mut self,
        block: &Block,
        extent: Range<usize>,
        complaint: &Complaint,
        detail: Detail,
    ) {
        self.report_as(block, extent.start, &block.text()[extent], complaint, detail);
    }

    /// The same for the record at `offset`, which is shown as `text`.
    pub fn report_as(
        &mut self,
        block: &Block,
        offset: usize,
        text: &[u8],
        complaint: &Complaint,
        detail: Detail,
    ) {
        let line = self.counter.lines_before(block, offset);
        self.add_report(Some(line), complaint, |out| write_record(text, detail, out));
    }

    /// Reports the group of `key`, which is JSON.
    pub fn report_group(&mut self, complaint: &Complaint, key: &str) {
        self.add_report(None, complaint, |out| out.extend([b",\"key\":", key.as_bytes()].concat()));
    }

    /// Reports the failure of the whole run.
    pub fn end_run(&mut self, complaint: &Complaint) {
        self.add_report(None, complaint, |_| {});
        self.is_fatal = true;
    }

    /// Attaches `note` to the place at `offset`, which lies before no earlier remark.
    #[cold]
    pub fn note(&mut self, block: &Block, offset: usize, note: &Note) {
        if self.told.insert(note) {
            let line = self.counter.lines_before(block, offset);
            self.remark(Some(line), Content::Note(note.clone()));
        }
    }

    /// Adds a note that is about no record.
    pub fn note_at_end(&mut self, note: &Note) {
        if self.told.insert(note) {
            self.remark(None, Content::Note(note.clone()));
        }
    }

    fn add_report(
        &mut self,
        line: Option<u64>,
        complaint: &Complaint,
        write_subject: impl FnOnce(&mut Vec<u8>),
    ) {
        let (start, out) = (self.reports.len(), &mut self.reports);
        out.extend_from_slice(b"\"error\":");
        out.extend_from_slice(complaint.payload.as_bytes());
        out.extend_from_slice(b",\"message\":");
        json::write_string(out, &complaint.message);
        write_subject(out);
        out.extend_from_slice(b"}\n");
        self.failed += 1;
        self.remark(line, Content::Report(start..self.reports.len()));
    }

    fn remark(&mut self, line: Option<u64>, content: Content) {
        self.remarks.push(Remark { line, results_before: self.results.len(), content });
    }
}

fn write_record(record: &[u8], detail: Detail, out: &mut Vec<u8>) {
    out.extend_from_slice(b",\"record\":");
    if (detail == Detail::Whole || record.len() <= EXCERPT)
        && let Ok(text) = simdutf8::basic::from_utf8(record)
    {
        return json::write_string(out, text);
    }
    if detail == Detail::Excerpt {
        let head = String::from_utf8_lossy(&record[..record.len().min(4 * EXCERPT)]);
        let end = head.char_indices().nth(EXCERPT).map_or(head.len(), |(end, _)| end);
        return json::write_string(out, &head[..end]);
    }
    // No JSON string holds these bytes, and the report may be all that is left of them.
    json::write_string(out, &String::from_utf8_lossy(record));
    out.extend_from_slice(b",\"hex\":");
    json::write_string(out, &hexadecimal(record));
}
