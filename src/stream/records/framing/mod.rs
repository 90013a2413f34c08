//! Where records begin and end.
//!
//! One worker at a time cuts the input into blocks of whole records, so this is the part of
//! reading that does not run in parallel, and it looks at as few bytes as each format allows.

#[cfg(feature = "ion")]
pub(in crate::stream) mod ion;
mod json;
mod line_ends;
mod search;
mod table;

use std::io;
use std::ops::Range;
use std::path::Path;

pub(in crate::stream) use json::{skip_padding, without_padding};
pub(in crate::stream) use line_ends::{LineEnds, length_without_returns};
pub(in crate::stream) use table::{Cell, Dialect, Fault, LONGEST_QUOTATION, Row, Table};

use crate::stream::common::settings::{InputFormat, Reading};
use crate::stream::input::{Lookahead, require_text};
use json::{ArrayScanner, ValueScanner, values_span_lines};
use table::{RowScanner, Rules};

/// How one input divides into records.
pub(in crate::stream) enum Framing {
    Ndjson,
    Lines(LineEnds),
    Values,
    Array,
    Table(Table),
    #[cfg(feature = "ion")]
    Ion(fusion_runtime::ion::Encoding),
}

impl Framing {
    /// Settles the framing of the input called `name` from the settings and its first records.
    pub fn detect(name: &str, text: &mut Lookahead, reading: &Reading) -> io::Result<Self> {
        let format = format_of(name, reading);
        #[cfg(feature = "ion")]
        if reading.is_ion {
            return ion::detect(text, format).map(Framing::Ion);
        }
        let takes_any_bytes = format == InputFormat::Lines && reading.lenient;
        if reading.encoding.is_none() && !takes_any_bytes {
            text.decide(require_text)?;
        }
        match format {
            InputFormat::Ndjson if reading.format.is_none() && values_span_lines(text) => {
                Ok(Framing::Values)
            }
            InputFormat::Ndjson => Ok(Framing::Ndjson),
            InputFormat::Json => Ok(Framing::Values),
            InputFormat::Array => Ok(Framing::Array),
            InputFormat::Lines => Ok(Framing::Lines(text.decide(LineEnds::of_text))),
            InputFormat::Csv | InputFormat::Tsv => {
                Table::detect(text, format, reading, Rules::Current).map(Framing::Table)
            }
        }
    }

    /// Whether version 0.1 found the same delimiter and header line, if the input is a table.
    pub fn is_as_in_first_version(name: &str, text: &mut Lookahead, reading: &Reading) -> bool {
        let format = format_of(name, reading);
        let mut top = |rules| {
            let table = Table::detect(text, format, reading, rules).ok()?;
            Some((table.dialect.delimiter, table.length))
        };
        !matches!(format, InputFormat::Csv | InputFormat::Tsv)
            || top(Rules::First) == top(Rules::Current)
    }

    /// Whether every line feed ends a record and nothing else ends a line, so that reading can
    /// start after any of them.
    pub fn is_by_line(&self) -> bool {
        matches!(self, Framing::Ndjson | Framing::Lines(LineEnds::Feed))
    }

    pub fn line_ends(&self) -> LineEnds {
        match self {
            Framing::Lines(line_ends) => *line_ends,
            Framing::Table(table) => table.dialect.line_ends,
            _ => LineEnds::Feed,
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
    pub fn scanner(&self, offset: u64, reading: &Reading) -> Scanner {
        match self {
            Framing::Ndjson | Framing::Lines(_) => {
                Scanner::Lines { line_ends: self.line_ends(), searched: 0 }
            }
            Framing::Values => Scanner::Values(ValueScanner::new(reading.json_options())),
            Framing::Array => Scanner::Array(Box::new(ArrayScanner::new(reading, offset > 0))),
            Framing::Table(table) => Scanner::Rows(RowScanner::new(table.dialect)),
            #[cfg(feature = "ion")]
            &Framing::Ion(encoding) => {
                Scanner::Ion(Box::new(ion::IonScanner::new(encoding, reading)))
            }
        }
    }
}

fn format_of(name: &str, reading: &Reading) -> InputFormat {
    reading.format.unwrap_or_else(|| InputFormat::named_by(Path::new(name)))
}

/// Finds the end of the last whole record in a text that grows, without going over it again.
pub(in crate::stream) enum Scanner {
    Lines {
        line_ends: LineEnds,
        searched: usize,
    },
    Values(ValueScanner),
    Array(Box<ArrayScanner>),
    Rows(RowScanner),
    #[cfg(feature = "ion")]
    Ion(Box<ion::IonScanner>),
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
            Scanner::Lines { line_ends, searched } => {
                let end = line_ends.settled_length(text);
                let cut =
                    line_ends.last_start(&text[*searched..end]).map_or(0, |at| *searched + at);
                *searched = end - cut;
                cut
            }
            Scanner::Rows(scanner) => scanner.cut(text),
            Scanner::Values(scanner) => scanner.cut(text, is_all, extents),
            Scanner::Array(scanner) => scanner.cut(text, is_all, extents)?,
            #[cfg(feature = "ion")]
            Scanner::Ion(scanner) => scanner.cut(text, is_all, extents)?,
        })
    }

    /// Passes the first `bytes` of `text`, up to where an earlier scanner made a cut.
    pub fn skip(&mut self, text: &mut Lookahead, bytes: u64) -> io::Result<()> {
        match self {
            #[cfg(feature = "ion")]
            Scanner::Ion(scanner) => scanner.catch_up(text, bytes),
            _ => text.skip(bytes),
        }
    }

    /// Whether [`Framing::scanner`] could take over at the last cut.
    pub fn can_resume(&self) -> bool {
        match self {
            Scanner::Array(scanner) => scanner.is_between_elements(),
            _ => true,
        }
    }
}
