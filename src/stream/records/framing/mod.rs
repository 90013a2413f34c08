//! Where records begin and end.
//!
//! One worker at a time cuts the input into blocks of whole records, so this is the part of
//! reading that does not run in parallel, and it looks at as few bytes as each format allows.

mod header;
mod rows;
mod values;

use std::io;
use std::ops::Range;
use std::path::Path;

use fusion_runtime::json;
use memchr::{memchr, memrchr};

pub(in crate::stream) use header::{Note, Table};
pub(in crate::stream) use rows::{Cell, Fault};

use crate::stream::common::settings::{InputFormat, Reading};
use crate::stream::input::{BYTE_ORDER_MARK, Lookahead};
use rows::RowScanner;
use values::{ArrayScanner, ValueScanner};

/// A first value that is well formed for this many lines is not a broken line of NDJSON.
const CONVINCING_LINES: u64 = 10_000;

/// How one input divides into records.
pub(in crate::stream) enum Framing {
    Ndjson,
    Lines,
    Values,
    Array,
    Table(Table),
}

impl Framing {
    /// Settles the framing of the input called `name` from the settings and its first records.
    pub fn detect(name: &str, text: &mut Lookahead, reading: &Reading) -> io::Result<Self> {
        let mut table = |delimiter| {
            let table = text.decide(|head, all| Table::detect(head, all, delimiter, reading));
            table.map(Framing::Table)
        };
        match reading.format.unwrap_or_else(|| InputFormat::named_by(Path::new(name))) {
            InputFormat::Ndjson if reading.format.is_none() => {
                Ok(if first_value_spans_lines(text) { Framing::Values } else { Framing::Ndjson })
            }
            InputFormat::Ndjson => Ok(Framing::Ndjson),
            InputFormat::Json => Ok(Framing::Values),
            InputFormat::Array => Ok(Framing::Array),
            InputFormat::Lines => Ok(Framing::Lines),
            InputFormat::Csv => table(None),
            InputFormat::Tsv => table(Some(b'\t')),
        }
    }

    /// Whether every line feed ends a record, so that reading can start after any of them.
    pub fn is_by_line(&self) -> bool {
        matches!(self, Framing::Ndjson | Framing::Lines)
    }

    /// The byte by which lines are counted.
    pub fn newline(&self) -> u8 {
        match self {
            Framing::Table(table) => table.dialect.newline,
            _ => b'\n',
        }
    }

    /// The offset and the number of line ends before the first record.
    pub fn preamble(&self) -> (u64, u64) {
        match self {
            Framing::Table(table) => (table.length as u64, table.lines),
            _ => (0, 0),
        }
    }

    /// A scanner for the text from `offset` on, where an earlier scanner made a cut.
    pub fn scanner(&self, offset: u64, options: json::Options) -> Scanner {
        match self {
            Framing::Ndjson | Framing::Lines => Scanner::Lines { searched: 0 },
            Framing::Values => Scanner::Values(ValueScanner::new(options)),
            Framing::Array => Scanner::Array(ArrayScanner::new(options, offset > 0)),
            Framing::Table(table) => Scanner::Rows(RowScanner::new(table.dialect)),
        }
    }
}

fn first_value_spans_lines(text: &mut Lookahead) -> bool {
    // A document with a NaN or a stray byte should fail once, for that, and not line by line.
    let options = json::Options { lenient: true, lines: false };
    let (mut start, mut searched) = (0, 0);
    let line_end = text.decide(|head, is_all| {
        start = json::skip_space(head, start, options);
        let from = std::mem::replace(&mut searched, head.len()).max(start);
        let end = memchr(b'\n', &head[from..]).map(|found| from + found);
        (end.is_some() || is_all).then_some(end)
    });
    let Some(line_end) = line_end else { return false };

    // The scanner says when the value could be complete. It would follow a broken first line
    // through a whole file, though, so the text is also validated whenever it has doubled.
    let mut scanner = ValueScanner::new(options);
    let mut validated = 0;
    text.decide(|head, is_all| {
        let may_be_complete = validated == 0 || is_all || scanner.next(head, false).is_some();
        if !may_be_complete && head.len() < 2 * validated {
            return None;
        }
        validated = head.len();
        match json::skip(head, start, options) {
            Ok(end) => Some(end > line_end),
            Err(error) if count(b'\n', &head[start..error.offset]) >= CONVINCING_LINES => {
                Some(true)
            }
            // On an unfinished line, the error may only be half a character.
            Err(error) if !is_all && memchr(b'\n', &head[error.offset..]).is_none() => None,
            Err(_) => Some(false),
        }
    })
}

/// Finds the end of the last whole record in a text that grows, without going over it again.
pub(in crate::stream) enum Scanner {
    Lines { searched: usize },
    Values(ValueScanner),
    Array(ArrayScanner),
    Rows(RowScanner),
}

impl Scanner {
    /// The length of a part of `text` that holds only whole records; 0 if more text is needed.
    /// After a cut, the next call gets the text from there on. JSON values that are not bound to
    /// lines are also listed in `extents`.
    pub fn cut(
        &mut self,
        text: &[u8],
        is_all: bool,
        extents: &mut Vec<Range<usize>>,
    ) -> io::Result<usize> {
        Ok(match self {
            Scanner::Lines { .. } | Scanner::Rows(_) if is_all => text.len(),
            Scanner::Lines { searched } => {
                let cut = memrchr(b'\n', &text[*searched..]).map(|end| *searched + end + 1);
                *searched = text.len() - cut.unwrap_or(0);
                cut.unwrap_or(0)
            }
            Scanner::Rows(scanner) => scanner.cut(text),
            Scanner::Values(scanner) => scanner.cut(text, is_all, extents),
            Scanner::Array(scanner) => scanner.cut(text, is_all, extents)?,
        })
    }

    /// Whether [`Framing::scanner`] could take over at the last cut.
    pub fn can_resume(&self) -> bool {
        match self {
            Scanner::Array(scanner) => scanner.is_between_elements(),
            _ => true,
        }
    }
}

/// Passes white space, and the byte-order marks that concatenated files leave between records.
pub(in crate::stream) fn skip_padding(
    text: &[u8],
    mut position: usize,
    options: json::Options,
) -> usize {
    loop {
        position = json::skip_space(text, position, options);
        if !text[position..].starts_with(BYTE_ORDER_MARK) {
            return position;
        }
        position += BYTE_ORDER_MARK.len();
    }
}

/// The first byte from `start` on that is `wanted`, or the end of the text. For the short
/// distances between delimiters, this beats a call to `memchr`.
#[inline]
fn find(text: &[u8], start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    let (chunks, tail) = text[start..].as_chunks::<16>();
    for (index, chunk) in chunks.iter().enumerate() {
        // Written so that it compiles to a few vector instructions.
        let marks = u128::from_le_bytes(chunk.map(|byte| if wanted(byte) { 0xFF } else { 0 }));
        if marks != 0 {
            return start + 16 * index + marks.trailing_zeros() as usize / 8;
        }
    }
    text.len() - tail.iter().skip_while(|&&byte| !wanted(byte)).count()
}

pub(in crate::stream) fn count(byte: u8, text: &[u8]) -> u64 {
    memchr::memchr_iter(byte, text).count() as u64
}
