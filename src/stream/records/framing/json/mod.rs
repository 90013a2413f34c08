//! The extents of JSON values that are not bound to lines.
//!
//! The JSON reader finds the end of a well-formed value fastest. Where it cannot, because the
//! value is malformed or has not all arrived, [`brackets`] takes over.

mod array;
mod brackets;
mod envelope;
mod padding;
mod values;

use fusion_runtime::json::{self, Options};
use memchr::memchr;

pub(in crate::stream) use array::ArrayScanner;
pub(in crate::stream) use padding::{skip_padding, without_padding};
pub(in crate::stream) use values::ValueScanner;

use super::LineEnds;
use crate::stream::input::Lookahead;
use padding::RECORD_SEPARATOR;

/// A first value that is well formed for this many lines is not a broken line of NDJSON.
const CONVINCING_LINES: u64 = 10_000;
/// A document with a NaN or a comment should fail once, for that, and not line by line.
const TOLERANT: Options = Options { lenient: true, lines: false };

/// Whether the start of `text` shows that its lines are not its records.
pub(super) fn values_span_lines(text: &mut Lookahead) -> bool {
    let (mut start, mut searched) = (0, 0);
    let (first_byte, line_end) = text.decide(|head, is_all| {
        loop {
            start = json::skip_space(head, start, Options::default());
            let from = searched.max(start);
            let end = memchr(b'\n', &head[from..]).map(|found| from + found);
            searched = end.unwrap_or(head.len());
            match end {
                Some(end) if head[start..].starts_with(b"//") => start = end,
                _ => return (end.is_some() || is_all).then_some((head.get(start).copied(), end)),
            }
        }
    });
    first_byte == Some(RECORD_SEPARATOR)
        || line_end.is_some_and(|line_end| value_passes(text, start, line_end))
}

/// Whether the value at `start` is well formed, and goes on after `line_end`.
fn value_passes(text: &mut Lookahead, start: usize, line_end: usize) -> bool {
    // The scanner says when the value could be complete. It would follow a broken first line
    // through a whole file, though, so the text is also validated whenever it has doubled.
    let mut scanner = ValueScanner::new(TOLERANT);
    let mut validated = 0;
    text.decide(|head, is_all| {
        let may_be_complete = validated == 0 || is_all || scanner.next(head, false).is_some();
        if !may_be_complete && head.len() < 2 * validated {
            return None;
        }
        validated = head.len();
        match json::skip(head, start, TOLERANT) {
            // A number or a word may go on.
            Ok(end) if !is_all && end == head.len() && head[end - 1].is_ascii_alphanumeric() => {
                None
            }
            Ok(end) => Some(end > line_end),
            Err(error) if LineEnds::Feed.count(&head[start..error.offset]) >= CONVINCING_LINES => {
                // A comment that is never closed is no evidence.
                Some(head[start] != b'/')
            }
            // On an unfinished line, the error may only be half a character.
            Err(error) if !is_all && memchr(b'\n', &head[error.offset..]).is_none() => None,
            Err(_) => Some(false),
        }
    })
}
