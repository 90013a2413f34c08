//! The top of a CSV or TSV file: its delimiter, what stands above the header, and the names.

use std::collections::HashSet;
use std::io;
use std::ops::Range;

use memchr::memchr2;

use super::count;
use super::rows::{Cell, Dialect};
use crate::stream::common::error::invalid_data;
use crate::stream::common::settings::Reading;

/// On equal evidence the later one wins: a file that uses `;` often has commas in its numbers.
const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];
/// The most lines that may be taken for titles.
const MOST_TITLES: usize = 10;
/// The rows under a header that are asked whether the file has only one column after all.
const WITNESSES: usize = 3;

pub(in crate::stream) struct Table {
    pub dialect: Dialect,
    /// Distinct, and none empty.
    pub names: Vec<String>,
    /// The columns up to the last that the header names. The rest are a spreadsheet's padding,
    /// and left out of a row where they are empty.
    pub named: usize,
    /// The header as written, to know it again where files were concatenated.
    pub header: Vec<u8>,
    /// The bytes and line ends before the first row of data.
    pub length: usize,
    pub lines: u64,
    pub notes: Vec<Note>,
}

/// A guess that the user should hear of.
pub(in crate::stream) struct Note {
    pub line: u64,
    pub text: String,
}

impl Table {
    /// Reads the top of a file from `head`, or returns `None` if that needs more of it. The
    /// `expected` delimiter holds unless the header has none of it.
    pub fn detect(
        head: &[u8],
        is_all: bool,
        expected: Option<u8>,
        reading: &Reading,
    ) -> Option<io::Result<Self>> {
        let top = Top { text: head, is_all, newline: newline_of(head, is_all)? };
        let (declared, start) = top.declared_delimiter()?;
        let find = |delimiter| {
            let sample = Sample { top, delimiter: reading.delimiter.or(declared).or(delimiter) };
            match reading.header_line {
                Some(line) => Some((Vec::new(), sample.line_at(top.start_of_line(line)?)?)),
                None => sample.find_header(start),
            }
        };
        let (mut titles, mut header) = find(expected)?;
        if let Some(Line { cells, extent, .. }) = &header
            && cells.len() == 1
            && DELIMITERS.iter().any(|delimiter| head[extent.clone()].contains(delimiter))
        {
            (titles, header) = find(None)?;
        }
        if let Some(line) = header.as_ref().filter(|line| line.is_spaced(head)) {
            header =
                Some(top.split_as(line.extent.start, Dialect { is_spaced: true, ..line.dialect })?);
        }
        Some(Self::new(top, &titles, header, reading.lenient))
    }

    fn new(top: Top, titles: &[Line], header: Option<Line>, lenient: bool) -> io::Result<Self> {
        let Top { text, newline, .. } = top;
        let line_of = |line: &Line| count(newline, &text[..line.extent.start]) + 1;
        let skipped = |title: &Line| {
            let (line, title) =
                (line_of(title), String::from_utf8_lossy(&text[title.extent.clone()]));
            let text = format!(
                "skipped the title `{title}`; if that is the header, use --header-line {line}"
            );
            Note { line, text }
        };
        let length = header.as_ref().map_or(text.len(), |header| header.next);
        let mut table = Self {
            dialect: header.as_ref().map_or(Dialect::new(b',', newline), |it| it.dialect),
            names: Vec::new(),
            named: 0,
            header: Vec::new(),
            length,
            lines: count(newline, &text[..length]),
            notes: titles.iter().map(skipped).collect(),
        };
        let Some(header) = header else { return Ok(table) };
        let line = line_of(&header);
        table.header = text[header.extent.clone()].to_vec();
        if header.is_broken {
            return Err(invalid_data(format!("the header on line {line} has broken quotes")));
        }
        if !lenient && str::from_utf8(&table.header).is_err() {
            let advice = "name its code page with --encoding, or use --lenient";
            return Err(invalid_data(format!("the header on line {line} is not UTF-8; {advice}")));
        }
        table.name_columns(header.cells.iter().map(|cell| name_in(cell, text)).collect(), line);
        Ok(table)
    }

    /// Makes up names for the columns whose own is empty or taken, so that no cell is lost.
    fn name_columns(&mut self, written: Vec<String>, line: u64) {
        self.named = written.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let mut taken: HashSet<String> = written.iter().cloned().collect();
        let mut seen = HashSet::new();
        for (index, name) in written.iter().enumerate() {
            if !name.is_empty() && seen.insert(name) {
                self.names.push(name.clone());
                continue;
            }
            let column = index + 1;
            let (stem, first, fault) = match name.as_str() {
                "" => ("column", column, "has no name".to_owned()),
                name => (name, 2, format!("repeats the name `{name}`")),
            };
            let mut candidates = (first..).map(|number| format!("{stem}_{number}"));
            let made = candidates.find(|name| taken.insert(name.clone())).expect("endless");
            if index < self.named {
                let text = format!(
                    "column {column} {fault}, and is read as `{made}`; \
                     if this line is not the header, use --header-line"
                );
                self.notes.push(Note { line, text });
            }
            self.names.push(made);
        }
    }
}

fn name_in(cell: &Cell, text: &[u8]) -> String {
    let name = String::from_utf8_lossy(&text[cell.extent.clone()]);
    if cell.is_quoted { name.replace("\"\"", "\"") } else { name.trim().to_owned() }
}

/// The first line end outside quotes decides.
fn newline_of(text: &[u8], is_all: bool) -> Option<u8> {
    let ends_row = |newline| Dialect::new(b',', newline).split(text, 0, &mut Vec::new()).next;
    let first = memchr2(b'\r', b'\n', text).map(|at| &text[at..]);
    match first {
        Some([b'\n', ..] | [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]) => Some(b'\n'),
        None | Some([b'\r'] | [b'\r', b'\r']) if !is_all => None,
        // The carriage return may only be part of a quoted name.
        Some(rest) if ends_row(b'\r') == Some(text.len() - rest.len() + 1) => Some(b'\r'),
        _ => Some(b'\n'),
    }
}

/// What has arrived of a file. Each method returns `None` when it needs more.
#[derive(Clone, Copy)]
struct Top<'t> {
    text: &'t [u8],
    is_all: bool,
    newline: u8,
}

impl Top<'_> {
    fn start_of_line(self, number: u64) -> Option<usize> {
        let starts = memchr::memchr_iter(self.newline, self.text).map(|end| end + 1);
        let start = std::iter::once(0).chain(starts).nth(number.saturating_sub(1) as usize);
        start.or(self.is_all.then_some(self.text.len()))
    }

    /// The delimiter in Excel's `sep=;` line, and where the text after that starts.
    fn declared_delimiter(self) -> Option<(Option<u8>, usize)> {
        let second = self.start_of_line(2)?;
        let first = &self.text[..second];
        Some(match first.strip_prefix(b"\"").unwrap_or(first) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, rest @ ..]
                if delimiter.is_ascii()
                    && !b"\"\r\n".contains(delimiter)
                    && rest.iter().all(|byte| byte == delimiter || b"\"\r\n".contains(byte)) =>
            {
                (Some(*delimiter), second)
            }
            _ => (None, 0),
        })
    }

    fn split(self, start: usize, delimiter: u8) -> Option<Line> {
        self.split_as(start, Dialect::new(delimiter, self.newline))
    }

    fn split_as(self, start: usize, dialect: Dialect) -> Option<Line> {
        let mut cells = Vec::new();
        let row = dialect.split(self.text, start, &mut cells);
        let next = row.next.or(self.is_all.then_some(self.text.len()))?;
        Some(Line { extent: row.extent, next, cells, dialect, is_broken: row.fault.is_some() })
    }
}

/// A row near the top, split by the delimiter that suits it best.
struct Line {
    extent: Range<usize>,
    next: usize,
    cells: Vec<Cell>,
    dialect: Dialect,
    is_broken: bool,
}

impl Line {
    /// Whether a space follows every delimiter.
    fn is_spaced(&self, text: &[u8]) -> bool {
        let is_spaced =
            |cell: &Cell| !cell.is_quoted && text[cell.extent.clone()].starts_with(b" ");
        self.cells.len() > 1 && self.cells[1..].iter().all(is_spaced)
    }
}

struct Sample<'t> {
    top: Top<'t>,
    delimiter: Option<u8>,
}

impl Sample<'_> {
    /// The titles and the header. An ordinary file is settled by its first two rows.
    fn find_header(&self, start: usize) -> Option<(Vec<Line>, Option<Line>)> {
        let mut titles: Vec<Line> = Vec::new();
        let mut position = start;
        while titles.len() <= MOST_TITLES
            && let Some(line) = self.line_at(position)?
        {
            position = line.next;
            if self.is_title(&line)? {
                titles.push(line);
            } else if titles.first().is_some_and(|first| first.cells.len() == 1)
                && !self.has_rows_like(&line)?
            {
                break;
            } else {
                let header = self.best_split(line)?;
                return Some((titles, Some(header)));
            }
        }
        // Nothing but titles: the file has one column.
        Some((Vec::new(), titles.into_iter().next()))
    }

    /// A title fills only its first cell, or is narrower than the table and set off from it.
    fn is_title(&self, line: &Line) -> Option<bool> {
        let text = self.top.text;
        let filled = |line: &Line| line.cells.iter().filter(|cell| !cell.is_blank(text)).count();
        let next = self.line_at(line.next)?;
        if line.cells[1..].iter().all(|cell| cell.is_blank(text)) {
            // `id,` over `1,2` is a header that lacks a name.
            let holds_data = |next: Line| next.cells.iter().any(|cell| is_number(cell, text));
            return Some(line.cells.len() == 1 || !next.is_some_and(holds_data));
        }
        let Some(next) = next.filter(|next| next.extent.start > line.next) else {
            return Some(false);
        };
        Some(filled(line) < filled(&next) && !next.cells.iter().any(|cell| is_number(cell, text)))
    }

    /// Whether most of the next few rows, if there are any, have several cells as `header` does.
    fn has_rows_like(&self, header: &Line) -> Option<bool> {
        let (mut position, mut balance) = (header.next, 0);
        for _ in 0..WITNESSES {
            let Some(line) = self.line_at(position)? else { break };
            balance += if line.cells.len() > 1 { 1 } else { -1 };
            position = line.next;
        }
        Some(balance >= 0)
    }

    /// Prefers a delimiter that gives the header as many cells as the row under it.
    fn best_split(&self, header: Line) -> Option<Line> {
        let Some(below) = self.line_at(header.next)? else { return Some(header) };
        let mut best = None;
        for delimiter in self.candidates() {
            let line = self.top.split(header.extent.start, delimiter)?;
            let agrees =
                self.top.split(below.extent.start, delimiter)?.cells.len() == line.cells.len();
            let merit = (!line.is_broken, line.cells.len() > 1 && agrees, line.cells.len());
            if best.as_ref().is_none_or(|(most, _)| merit >= *most && merit.2 > 1) {
                best = Some((merit, line));
            }
        }
        best.map(|(_, line)| line)
    }

    /// The first row from `position` on that is not empty, if there is one.
    fn line_at(&self, mut position: usize) -> Option<Option<Line>> {
        while position < self.top.text.len() || !self.top.is_all {
            let mut best: Option<Line> = None;
            for delimiter in self.candidates() {
                let line = self.top.split(position, delimiter)?;
                let merit = |line: &Line| (!line.is_broken, line.cells.len());
                if best.as_ref().is_none_or(|best| merit(&line) > merit(best)) {
                    best = Some(line);
                }
            }
            let line = best.expect("there is a candidate");
            if !Cell::are_blank(&line.cells, self.top.text) {
                return Some(Some(line));
            }
            position = line.next;
        }
        Some(None)
    }

    fn candidates(&self) -> Vec<u8> {
        self.delimiter.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter])
    }
}

fn is_number(cell: &Cell, text: &[u8]) -> bool {
    let cell = &text[cell.extent.clone()];
    cell.iter().any(u8::is_ascii_digit) && cell.iter().all(|byte| b"0123456789+-.,".contains(byte))
}
