//! The rows and cells of CSV and TSV.
//!
//! Quoting follows RFC 4180 and spreadsheets: a quote opens a cell only as its first byte. The
//! `csv` crate is not used because it accepts broken quoting without a word, and because it cannot
//! find the ends of rows for other threads to split.

use std::ops::Range;

use memchr::memchr2;

use super::quotation::{Closing, Quotation};
use crate::stream::common::settings::TableSettings;
use crate::stream::records::framing::search::{WINDOW, find, places_of};
use crate::stream::records::framing::{LineEnds, length_without_returns};

/// Its bytes are distinct, and ASCII so that the cells of valid text are valid text.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Dialect {
    pub delimiter: u8,
    pub line_ends: LineEnds,
    /// Whether a space after a delimiter belongs to it, as in `id, name`.
    pub is_spaced: bool,
    pub quote: Option<u8>,
    pub escape: Option<u8>,
    pub comment: Option<u8>,
}

pub(in crate::stream) struct Row {
    /// Without the line end.
    pub extent: Range<usize>,
    /// Where the next row starts.
    pub next: usize,
    pub fault: Option<Fault>,
    /// Whether a quoted cell holds a line end.
    pub spans_lines: bool,
}

#[derive(Clone)]
pub(in crate::stream) struct Cell {
    /// Without the quotes around it.
    pub extent: Range<usize>,
    pub is_quoted: bool,
    /// Whether it takes [`Dialect::unescape`] to get its text.
    pub has_escapes: bool,
}

#[derive(Clone, Copy)]
pub(in crate::stream) enum Fault {
    Unclosed { cell: usize },
    TextAfterQuote { cell: usize },
}

impl Dialect {
    pub fn new(settings: &TableSettings, delimiter: u8, line_ends: LineEnds) -> Self {
        let &TableSettings { quote, escape, comment, .. } = settings;
        assert!([Some(delimiter), quote, escape].iter().flatten().all(u8::is_ascii));
        Self { delimiter, line_ends, is_spaced: false, quote, escape, comment }
    }

    /// Replaces `cells` with those of the row at `start`. Returns `None` if that takes more text.
    #[inline(never)]
    pub fn split(
        self,
        text: &[u8],
        is_all: bool,
        start: usize,
        cells: &mut Vec<Cell>,
    ) -> Option<Row> {
        self.split_inline(text, is_all, start, cells)
    }

    /// The same for a text that is all there, in the loop over its rows. The usual dialect gets a
    /// copy of the code in which the other bytes are not looked for.
    #[inline(always)]
    pub fn split_quickly(self, text: &[u8], start: usize, cells: &mut Vec<Cell>) -> Option<Row> {
        let usual = Self { line_ends: LineEnds::Feed, escape: None, ..self };
        match (self.line_ends, self.escape) {
            (LineEnds::Feed, None) => usual.split_inline(text, true, start, cells),
            _ => self.split(text, true, start, cells),
        }
    }

    #[inline(always)]
    fn split_inline(
        self,
        text: &[u8],
        is_all: bool,
        start: usize,
        cells: &mut Vec<Cell>,
    ) -> Option<Row> {
        cells.clear();
        let (mut position, mut fault, mut spans_lines) = (start, None, false);
        let is_usual = self.line_ends == LineEnds::Feed && self.escape.is_none() && !self.is_spaced;
        loop {
            if is_usual && text.get(position) != self.quote.as_ref() {
                position = self.take_plain_cells(text, position, cells);
            }
            let (number, mut quoted, mut after) = (cells.len() + 1, None, position);
            if self.quote.is_some() && text.get(position) == self.quote.as_ref() {
                let mut quotation = Quotation::at(position);
                if let Closing::At(end) = quotation.follow(self, text, is_all)? {
                    let (extent, has_escapes) = (position + 1..end, quotation.has_escapes);
                    (quoted, after) =
                        (Some(Cell { extent, is_quoted: true, has_escapes }), end + 1);
                    spans_lines |= quotation.spans_lines;
                } else {
                    fault = fault.or(Some(Fault::Unclosed { cell: number }));
                }
            }
            let (stop, has_escapes) = self.end_of_bare_text(text, after);
            let is_last = text.get(stop) != Some(&self.delimiter);
            let end =
                if is_last { after + length_without_returns(&text[after..stop]) } else { stop };
            let bare = Cell { extent: position..end, is_quoted: false, has_escapes };
            cells.push(match quoted {
                None => bare,
                Some(cell) if end == after => cell,
                // Many writers of TSV never quote, and `"Heroes" live` is then just text.
                Some(_) if self.is_plain_tsv(&text[position..end]) => {
                    Cell { has_escapes: self.escape.is_some(), ..bare }
                }
                Some(cell) => {
                    fault = fault.or(Some(Fault::TextAfterQuote { cell: number }));
                    cell
                }
            });
            if is_last {
                let next = self.line_ends.pass(text, stop, is_all)?;
                return Some(Row { extent: start..end, next, fault, spans_lines });
            }
            position = stop + 1 + usize::from(self.is_spaced && text.get(stop + 1) == Some(&b' '));
        }
    }

    /// Adds the cells from `start` on that end before the next quote or line feed, or some of them.
    /// Returns where the next one starts.
    #[inline(always)]
    fn take_plain_cells(self, text: &[u8], mut start: usize, cells: &mut Vec<Cell>) -> usize {
        for (base, window) in (start..).step_by(WINDOW).zip(text[start..].as_chunks().0) {
            let stops = places_of(b'\n', window) | places_of(self.quote.unwrap_or(b'\n'), window);
            let mut ends = places_of(self.delimiter, window) & stops.wrapping_sub(1) & !stops;
            cells.extend((0..ends.count_ones()).map(|_| {
                let extent = start..base + ends.trailing_zeros() as usize;
                (start, ends) = (extent.end + 1, ends & (ends - 1));
                Cell { extent, is_quoted: false, has_escapes: false }
            }));
            if stops != 0 {
                break;
            }
        }
        start
    }

    /// The first delimiter or line end from `start` on that is not escaped, or else the end of
    /// the text; and whether there were escapes before it.
    #[inline(always)]
    fn end_of_bare_text(self, text: &[u8], start: usize) -> (usize, bool) {
        let (mut position, escape) = (start, self.escape.unwrap_or(self.delimiter));
        loop {
            let stop = find(text, position, |byte| {
                (byte == self.delimiter) | (byte == escape) | self.line_ends.includes(byte)
            });
            if self.escape.is_none() || text.get(stop) != Some(&escape) {
                return (stop, position > start);
            }
            position = text.len().min(stop + 2);
        }
    }

    fn is_plain_tsv(self, cell: &[u8]) -> bool {
        self.delimiter == b'\t'
            && !cell.iter().any(|&byte| byte == b'\t' || self.line_ends.includes(byte))
    }

    /// Where the comment that starts the line at `start` ends, if one does.
    #[inline]
    pub fn comment_end(self, text: &[u8], start: usize) -> Option<usize> {
        (*text.get(start)? == self.comment?).then(|| self.line_ends.find(text, start))
    }

    /// Replaces `out` with the text that `cell` stands for.
    pub fn unescape(self, cell: &Cell, text: &[u8], out: &mut Vec<u8>) {
        out.clear();
        let mut rest = &text[cell.extent.clone()];
        let quote = self.quote.filter(|_| cell.is_quoted);
        while let Some((one, other)) = quote.or(self.escape).zip(self.escape.or(quote))
            && let Some(at) = memchr2(one, other, rest).filter(|at| at + 1 < rest.len())
        {
            let meant = if Some(rest[at]) == quote { quote } else { self.escaped(rest[at + 1]) };
            out.extend_from_slice(&rest[..at]);
            out.push(meant.unwrap_or(rest[at]));
            rest = &rest[at + 1 + usize::from(meant.is_some())..];
        }
        out.extend_from_slice(rest);
    }

    /// What `byte` stands for after the escape, if anything. So `C:\data` stays as it is.
    fn escaped(self, byte: u8) -> Option<u8> {
        let marks = [Some(self.delimiter), self.quote, self.escape, self.comment];
        // Databases spell these out in TSV.
        let spells_controls = self.delimiter == b'\t' && self.escape == Some(b'\\');
        match byte {
            _ if marks.contains(&Some(byte)) => Some(byte),
            b'\n' | b'\r' => Some(byte),
            b't' if spells_controls => Some(b'\t'),
            b'n' if spells_controls => Some(b'\n'),
            b'r' if spells_controls => Some(b'\r'),
            _ => None,
        }
    }
}

impl Cell {
    pub fn is_blank(&self, text: &[u8]) -> bool {
        text[self.extent.clone()].iter().all(|&byte| byte == b' ')
    }

    /// Whether a row says nothing. A lone `""` does: it is how one empty cell is written.
    pub fn are_blank(cells: &[Cell], text: &[u8]) -> bool {
        cells.iter().all(|cell| cell.is_blank(text)) && !matches!(cells, [only] if only.is_quoted)
    }

    /// Its bytes as they are written, without the spaces around them.
    #[inline]
    pub fn trimmed<'t>(&self, text: &'t [u8]) -> &'t [u8] {
        text[self.extent.clone()].trim_ascii()
    }
}
