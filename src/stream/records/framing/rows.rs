//! The rows and cells of CSV and TSV.
//!
//! Quoting follows RFC 4180 and spreadsheets: a quote opens a cell only as its first byte. The
//! `csv` crate is not used because it accepts broken quoting without a word, and because it cannot
//! find the ends of rows for other threads to split.

use std::ops::Range;

use memchr::{memchr, memchr2, memrchr};

use super::find;

#[derive(Clone, Copy)]
pub(in crate::stream) struct Dialect {
    /// ASCII, so that the cells of valid text are valid text.
    pub delimiter: u8,
    /// A line feed, or in files from old Macs a carriage return.
    pub newline: u8,
    /// Whether a space after a delimiter belongs to it, as in `id, name`.
    pub is_spaced: bool,
}

pub(in crate::stream) struct Row {
    /// Without the line end.
    pub extent: Range<usize>,
    /// Where the next row starts; `None` if the text ended first.
    pub next: Option<usize>,
    pub fault: Option<Fault>,
}

#[derive(Clone)]
pub(in crate::stream) struct Cell {
    /// Without the quotes around it.
    pub extent: Range<usize>,
    pub is_quoted: bool,
    pub has_doubled_quotes: bool,
}

#[derive(Clone, Copy)]
pub(in crate::stream) enum Fault {
    Unclosed { cell: usize },
    TextAfterQuote { cell: usize },
}

impl Dialect {
    pub fn new(delimiter: u8, newline: u8) -> Self {
        assert!(delimiter.is_ascii() && newline.is_ascii());
        Self { delimiter, newline, is_spaced: false }
    }

    /// Replaces `cells` with those of the row at `start`.
    pub fn split(self, text: &[u8], start: usize, cells: &mut Vec<Cell>) -> Row {
        cells.clear();
        let (mut position, mut fault) = (start, None);
        loop {
            let quoted = (text.get(position) == Some(&b'"')).then(|| quoted_cell(text, position));
            let after =
                quoted.as_ref().map_or(position, |cell| cell.extent.end + 1).min(text.len());
            let mut end =
                find(text, after, |byte| (byte == self.delimiter) | (byte == self.newline));
            let stop = (end < text.len()).then_some(end);
            let is_last = stop.is_none_or(|stop| text[stop] == self.newline);
            if is_last && end > after && text[end - 1] == b'\r' {
                end -= 1;
            }
            let bare = Cell { extent: position..end, is_quoted: false, has_doubled_quotes: false };
            let number = cells.len() + 1;
            cells.push(match quoted {
                None => bare,
                Some(cell) if cell.extent.end == text.len() => {
                    fault = fault.or(Some(Fault::Unclosed { cell: number }));
                    cell
                }
                Some(cell) if end == after => cell,
                // Many writers of TSV never quote, and `"Heroes" live` is then just text.
                Some(_) if self.is_plain_tsv(&text[position..end]) => bare,
                Some(cell) => {
                    fault = fault.or(Some(Fault::TextAfterQuote { cell: number }));
                    cell
                }
            });
            match stop {
                Some(stop) if !is_last => {
                    position =
                        stop + 1 + usize::from(self.is_spaced && text.get(stop + 1) == Some(&b' '))
                }
                _ => return Row { extent: start..end, next: stop.map(|stop| stop + 1), fault },
            }
        }
    }

    /// Whether a cell starts right after `before`, which is outside quotes.
    fn starts_cell(self, before: &[u8]) -> bool {
        before.ends_with(&[self.delimiter])
            || before.ends_with(&[self.newline])
            || self.is_spaced && before.ends_with(&[self.delimiter, b' '])
    }

    fn is_plain_tsv(self, cell: &[u8]) -> bool {
        self.delimiter == b'\t' && memchr2(b'\t', self.newline, cell).is_none()
    }
}

/// The cell whose opening quote is at `start`. Unclosed, it reaches the end of the text.
fn quoted_cell(text: &[u8], start: usize) -> Cell {
    let (mut end, mut has_doubled_quotes) = (start + 1, false);
    loop {
        end = find(text, end, |byte| byte == b'"');
        if text.get(end + 1) != Some(&b'"') {
            return Cell { extent: start + 1..end, is_quoted: true, has_doubled_quotes };
        }
        (end, has_doubled_quotes) = (end + 2, true);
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
}

/// Finds the last line end outside quotes, by going from quote to quote.
pub(in crate::stream) struct RowScanner {
    dialect: Dialect,
    position: usize,
    in_quotes: bool,
    /// Just past the last closing quote, where another quote goes on with the same cell.
    closed_at: usize,
}

impl RowScanner {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, position: 0, in_quotes: false, closed_at: 0 }
    }

    pub fn cut(&mut self, text: &[u8]) -> usize {
        let mut cut = 0;
        while self.position < text.len() {
            let start = self.position;
            let quote = memchr(b'"', &text[start..]).map(|at| start + at);
            if !self.in_quotes {
                let stretch = &text[start..quote.unwrap_or(text.len())];
                cut = memrchr(self.dialect.newline, stretch).map_or(cut, |at| start + at + 1);
            }
            self.position = quote.map_or(text.len(), |quote| quote + 1);
            match quote {
                Some(_) if self.in_quotes => {
                    (self.in_quotes, self.closed_at) = (false, self.position)
                }
                Some(quote) => {
                    self.in_quotes =
                        quote == self.closed_at || self.dialect.starts_cell(&text[..quote]);
                }
                None => {}
            }
        }
        self.position -= cut;
        self.closed_at = self.closed_at.saturating_sub(cut);
        cut
    }
}
