//! What a block has become: results, and reports of the records that failed.

use std::ops::Range;
use std::sync::Arc;

use fusion_runtime::json;
use fusion_runtime::string::hexadecimal;

use crate::stream::common::error::StreamError;
use crate::stream::records::block::{Block, KEPT, Origin, Position};
use crate::stream::records::framing;

/// The characters of a record that a brief report shows.
const EXCERPT: usize = 200;

#[derive(Default)]
pub(in crate::stream) struct Batch {
    pub origin: Arc<Origin>,
    pub results: Vec<u8>,
    pub records: u64,
    pub failures: Vec<Failed>,
    /// The reports, each from its `error` member on. Only the sink knows the lines before a block.
    pub reports: Vec<u8>,
    /// The line ends in the block, when this is the last batch of it.
    pub lines: u64,
    pub resume: Option<Position>,
    pub error: Option<StreamError>,
    /// An offset in the block, and the line ends before it.
    counted: (usize, u64),
}

pub(in crate::stream) struct Failed {
    /// The line ends before the record in its block.
    pub line: u64,
    pub report: Range<usize>,
    /// The results that came before it.
    pub results_before: usize,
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
        (self.origin, self.counted) = (block.origin.clone(), (0, 0));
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
        self.failures.clear();
        (self.records, self.lines, self.resume, self.error) = (0, 0, None, None);
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.results.len() + self.reports.len()
    }

    /// Reports the record at `extent`, which lies after any reported before.
    pub fn report(
        &mut self,
        block: &Block,
        extent: Range<usize>,
        complaint: &Complaint,
        detail: Detail,
    ) {
        let (offset, lines) = self.counted;
        let passed = &block.text()[offset..extent.start];
        self.counted =
            (extent.start, lines + framing::count(block.origin.framing.newline(), passed));

        let start = self.reports.len();
        complaint.write_members(&mut self.reports);
        write_record(&block.text()[extent], detail, &mut self.reports);
        self.reports.extend_from_slice(b"}\n");
        let (report, results_before) = (start..self.reports.len(), self.results.len());
        self.failures.push(Failed { line: self.counted.1, report, results_before });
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
