//! The first lines of a table, while its delimiter is not known yet.

use std::ops::Range;

use super::{Cell, Dialect};
use crate::stream::common::settings::TableSettings;
use crate::stream::records::framing::LineEnds;

/// On equal evidence the later one wins: a file that uses `;` often has commas in its numbers.
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', BAR];
/// It separates the items of a cell more often than cells, and so needs better evidence.
const BAR: u8 = b'|';
/// The most rows that are asked which of several delimiters is meant.
const VOTERS: usize = 10;

/// How a table's top is judged.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::stream) enum Rules {
    /// Those of version 0.1, which tell whether a job that it began can go on. They know of no
    /// bars and no preambles, and ask one row about the delimiter.
    First,
    Current,
}

impl Rules {
    pub(super) fn delimiters(self) -> impl Iterator<Item = u8> {
        DELIMITERS.into_iter().filter(move |&byte| byte != BAR || self == Rules::Current)
    }
}

/// What has arrived of a file. Each method returns `None` when it needs more.
#[derive(Clone, Copy)]
pub(super) struct Top<'t> {
    pub text: &'t [u8],
    pub is_all: bool,
    pub line_ends: LineEnds,
    pub settings: &'t TableSettings,
    pub rules: Rules,
    /// If it is known.
    pub delimiter: Option<u8>,
}

/// A row near the top, split by the delimiter that suits it best.
pub(super) struct Line<'t> {
    text: &'t [u8],
    pub extent: Range<usize>,
    pub next: usize,
    pub cells: Vec<Cell>,
    pub dialect: Dialect,
    pub is_broken: bool,
    /// Another delimiter, which would suit the table as well.
    pub rival: Option<u8>,
}

impl<'t> Top<'t> {
    /// The first line end outside quotes settles what ends a line.
    pub fn new(
        text: &'t [u8],
        is_all: bool,
        settings: &'t TableSettings,
        rules: Rules,
    ) -> Option<Self> {
        let top = Self { text, is_all, line_ends: LineEnds::Any, settings, rules, delimiter: None };
        let end = match top.dialect().comment_end(text, 0) {
            Some(end) => end,
            None => top.split(0, top.dialect().delimiter)?.extent.end,
        };
        let line_ends = match text[end..].iter().find(|&&byte| byte != b'\r') {
            None if !is_all => return None,
            Some(b'\n') => LineEnds::Feed,
            _ => LineEnds::Any,
        };
        Some(Self { line_ends, ..top })
    }

    /// The dialect of a table that gives no evidence.
    pub fn dialect(self) -> Dialect {
        Dialect::new(self.settings, self.candidates()[0], self.line_ends)
    }

    pub fn start_of_line(self, number: u64) -> Option<usize> {
        let mut start = 0;
        for _ in 1..number {
            start = self.line_ends.pass(
                self.text,
                self.line_ends.find(self.text, start),
                self.is_all,
            )?;
            if self.is_at_end(start) {
                break;
            }
        }
        Some(start)
    }

    pub fn number_of(self, line: &Line) -> u64 {
        self.line_ends.count(&self.text[..line.extent.start]) + 1
    }

    /// The delimiter in Excel's `sep=;` line, and where the text after that starts.
    pub fn declared_delimiter(self) -> Option<(Option<u8>, usize)> {
        let second = self.start_of_line(2)?;
        let first = &self.text[..second];
        Some(match first.strip_prefix(b"\"").unwrap_or(first) {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, rest @ ..]
                if self.could_delimit(*delimiter)
                    && rest.iter().all(|byte| byte == delimiter || b"\"\r\n".contains(byte)) =>
            {
                (Some(*delimiter), second)
            }
            _ => (None, 0),
        })
    }

    /// The first row from `position` on that is neither empty nor a comment, if there is one.
    pub fn line_at(self, mut position: usize) -> Option<Option<Line<'t>>> {
        while !self.is_at_end(position) {
            if let Some(end) = self.dialect().comment_end(self.text, position) {
                position = self.line_ends.pass(self.text, end, self.is_all)?;
                continue;
            }
            // Of equals the last is kept, so a line without any delimiter gets the first.
            let splits = self.splits(position)?.into_iter().rev();
            let line = splits.max_by_key(Line::merit).expect("there is a candidate");
            if !Cell::are_blank(&line.cells, self.text) {
                return Some(Some(line));
            }
            position = line.next;
        }
        Some(None)
    }

    /// Where several delimiters split `first`, prefers one that gives the rows under it as many
    /// cells.
    pub fn best_split(self, first: Line<'t>) -> Option<Line<'t>> {
        let mut rivals = self.splits(first.extent.start)?;
        rivals.retain(|line| !line.is_broken && line.cells.len() > 1);
        if let Some(names) = self.settings.names() {
            narrow(&mut rivals, |line| Some(line.cells.len() == names.len()))?;
        }
        let mut position = first.next;
        for _ in 0..if self.rules == Rules::First { 1 } else { VOTERS } {
            if rivals.len() < 2 {
                break;
            }
            let Some(below) = self.line_at(position)? else { break };
            narrow(&mut rivals, |line| self.has_same_width(line, &below))?;
            position = below.next;
        }
        rivals.sort_by_key(Line::merit);
        let best = rivals.pop().unwrap_or(first);
        Some(Line { rival: rivals.pop().map(|line| line.dialect.delimiter), ..best })
    }

    /// Whether the delimiter of `line` gives `other` as many cells.
    pub fn has_same_width(self, line: &Line, other: &Line) -> Option<bool> {
        Some(
            self.split(other.extent.start, line.dialect.delimiter)?.cells.len() == line.cells.len(),
        )
    }

    /// Whether `line` is split at bars, although nothing has said that they are the delimiter.
    pub fn guesses_bars(self, line: &Line) -> bool {
        line.dialect.delimiter == BAR && self.candidates().len() > 1
    }

    /// `line` again without the spaces, if one follows every delimiter.
    pub fn unspaced(self, line: Line<'t>) -> Option<Line<'t>> {
        let is_spaced =
            |cell: &Cell| !cell.is_quoted && self.text[cell.extent.clone()].starts_with(b" ");
        if line.cells.len() == 1 || !line.cells[1..].iter().all(is_spaced) {
            return Some(line);
        }
        let dialect = Dialect { is_spaced: true, ..line.dialect };
        Some(Line { rival: line.rival, ..self.split_as(line.extent.start, dialect)? })
    }

    pub fn split(self, start: usize, delimiter: u8) -> Option<Line<'t>> {
        self.split_as(start, Dialect::new(self.settings, delimiter, self.line_ends))
    }

    fn split_as(self, start: usize, dialect: Dialect) -> Option<Line<'t>> {
        let (text, mut cells) = (self.text, Vec::new());
        let row = dialect.split(text, self.is_all, start, &mut cells)?;
        let (extent, next, is_broken) = (row.extent, row.next, row.fault.is_some());
        Some(Line { text, extent, next, cells, dialect, is_broken, rival: None })
    }

    fn splits(self, start: usize) -> Option<Vec<Line<'t>>> {
        self.candidates().into_iter().map(|delimiter| self.split(start, delimiter)).collect()
    }

    fn candidates(self) -> Vec<u8> {
        let is_free = |&delimiter: &u8| self.could_delimit(delimiter);
        match self.settings.delimiter.or(self.delimiter.filter(is_free)) {
            Some(delimiter) => vec![delimiter],
            None => self.rules.delimiters().filter(is_free).collect(),
        }
    }

    fn could_delimit(self, byte: u8) -> bool {
        let &TableSettings { quote, escape, comment, .. } = self.settings;
        byte.is_ascii()
            && !b"\"\r\n".contains(&byte)
            && ![quote, escape, comment].contains(&Some(byte))
    }

    fn is_at_end(self, position: usize) -> bool {
        self.is_all && position == self.text.len()
    }
}

/// Keeps the `lines` that pass `test`, unless none does.
fn narrow(lines: &mut Vec<Line>, test: impl Fn(&Line) -> Option<bool>) -> Option<()> {
    let passed = lines.iter().map(test).collect::<Option<Vec<_>>>()?;
    if passed.contains(&true) {
        let mut passed = passed.into_iter();
        lines.retain(|_| passed.next() == Some(true));
    }
    Some(())
}

impl<'t> Line<'t> {
    pub fn written(&self) -> &'t [u8] {
        &self.text[self.extent.clone()]
    }

    pub fn contents(&self) -> impl Iterator<Item = &'t [u8]> {
        self.cells.iter().map(|cell| cell.trimmed(self.text))
    }

    pub fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank(self.text)).count()
    }

    /// Its cells as the names of columns.
    pub fn names(&self) -> Vec<String> {
        let mut bytes = Vec::new();
        let name_in = |cell: &Cell| {
            self.dialect.unescape(cell, self.text, &mut bytes);
            let name = String::from_utf8_lossy(&bytes);
            if cell.is_quoted { name.into_owned() } else { name.trim().to_owned() }
        };
        self.cells.iter().map(name_in).collect()
    }

    fn merit(&self) -> (bool, bool, usize) {
        let width = self.cells.len();
        (!self.is_broken, width > 1 && self.dialect.delimiter != BAR, width)
    }
}
