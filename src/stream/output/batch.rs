//! What a block has become: results, reports of the records that failed, and notes.

use std::ops::Range;
use std::sync::Arc;

use fusion_runtime::json;
use fusion_runtime::string::hexadecimal;

use crate::stream::common::error::StreamError;
use crate::stream::common::note::{Note, Told};
use crate::stream::records::block::{Block, KEPT, LineCounter, Origin, Position};

/// The characters of a record that a brief report shows.
const EXCERPT: usize = 200;

#[derive(Default)]
pub(in crate::stream) struct Batch {
    pub origin: Arc<Origin>,
    pub results: Vec<u8>,
    pub records: u64,
    pub failed: u64,
    pub remarks: Vec<Remark>,
    /// The reports, each from its `error` member on. Only the sink knows the lines before a block.
    pub reports: Vec<u8>,
    /// The line ends in the block, when this is the last batch of it.
    pub lines: u64,
    pub resume: Option<Position>,
    pub error: Option<StreamError>,
    counter: LineCounter,
    /// The notes that the block has had.
    told: Told,
}

/// What is said of a place in a block.
pub(in crate::stream) struct Remark {
    /// The line ends before the place in its block.
    pub line: u64,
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
        (self.origin, self.counter) = (block.origin.clone(), LineCounter::default());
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
        self.remarks.clear();
        (self.records, self.failed, self.lines) = (0, 0, 0);
        (self.resume, self.error) = (None, None);
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.results.len() + self.reports.len()
    }

    /// Reports the record at `extent`, which lies before no earlier remark.
    pub fn report(
        &mut self,
        block: &Block,
        extent: Range<usize>,
        complaint: &Complaint,
        detail: Detail,
    ) {
        let start = self.reports.len();
        complaint.write_members(&mut self.reports);
        write_record(&block.text()[extent.clone()], detail, &mut self.reports);
        self.reports.extend_from_slice(b"}\n");
        self.failed += 1;
        self.remark(block, extent.start, Content::Report(start..self.reports.len()));
    }

    /// Attaches `note` to the place at `offset`, which lies before no earlier remark.
    #[cold]
    pub fn note(&mut self, block: &Block, offset: usize, note: &Note) {
        if self.told.insert(note) {
            self.remark(block, offset, Content::Note(note.clone()));
        }
    }

    fn remark(&mut self, block: &Block, offset: usize, content: Content) {
        let line = self.counter.lines_before(block, offset);
        self.remarks.push(Remark { line, results_before: self.results.len(), content });
    }
}

impl Complaint {
    pub fn write_members(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\"error\":");
        out.extend_from_slice(self.payload.as_bytes());
        out.extend_from_slice(b",\"message\":");
        json::write_string(out, &self.message);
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
