//! Telling a header from the titles above it, and from a row of data.

use std::iter;

use super::sort::{Sort, is_made_of};
use super::top::{Line, Rules, Top};
use crate::stream::input::BYTE_ORDER_MARK;

/// The most lines that may be taken for titles.
const MOST_TITLES: usize = 10;
/// The rows under a header that are asked whether the file has only one column after all.
const WITNESSES: usize = 3;

pub(super) struct Heading<'t> {
    pub titles: Vec<Line<'t>>,
    /// The header, or without one the first row.
    pub first: Option<Line<'t>>,
    /// A later line, which may well be the header instead.
    pub runner_up: Option<Line<'t>>,
}

impl<'t> Heading<'t> {
    pub fn of(first: Option<Line<'t>>) -> Self {
        Self { titles: Vec::new(), first, runner_up: None }
    }
}

#[derive(PartialEq)]
enum Verdict {
    No,
    Perhaps,
    Yes,
}

impl<'t> Top<'t> {
    /// An ordinary file is settled by its first two rows, so that a pipe is not kept waiting.
    pub(super) fn find_header(self, start: usize) -> Option<Heading<'t>> {
        let (mut titles, mut runner_up): (Vec<Line>, _) = (Vec::new(), None);
        let (mut position, mut preamble_end) = (start, start);
        while titles.len() <= MOST_TITLES
            && let Some(line) = self.line_at(position)?
        {
            let is_set_off = line.extent.start > position;
            position = line.next;
            if line.extent.start >= preamble_end {
                preamble_end = self.end_of_preamble(&line)?.unwrap_or(preamble_end);
            }
            if line.extent.start < preamble_end || self.is_title(&line)? {
                titles.push(line);
                continue;
            }
            let verdict = match titles.first() {
                Some(first) if first.cells.len() == 1 => self.heads_rows(&line, is_set_off)?,
                _ => Verdict::Yes,
            };
            if verdict == Verdict::Yes {
                return Some(Heading { titles, ..Heading::of(Some(line)) });
            }
            runner_up = (verdict == Verdict::Perhaps).then_some(line);
            break;
        }
        // Nothing but titles: the file has one column.
        Some(Heading { runner_up, ..Heading::of(titles.into_iter().next()) })
    }

    /// A title fills only its first cell, or is narrower than the table and set off from it.
    fn is_title(self, line: &Line) -> Option<bool> {
        let next = self.line_at(line.next)?;
        if line.contents().skip(1).all(<[u8]>::is_empty) {
            // `id,` over `1,2` is a header that lacks a name.
            return match next {
                Some(next) if line.cells.len() > 1 && has_number(&next) => {
                    Some(self.end_of_preamble(&next)?.is_some())
                }
                _ => Some(true),
            };
        }
        let Some(next) = next else { return Some(false) };
        let is_set_off = next.extent.start > line.next;
        Some(
            is_set_off && line.filled_cells() < next.filled_cells() && !has_number(&next)
                || self.rules == Rules::Current && self.is_over_other_delimiter(line, &next)?,
        )
    }

    /// As `Sales, March` is over `id;sum` and its rows.
    fn is_over_other_delimiter(self, line: &Line, next: &Line) -> Option<bool> {
        let lacks = |one: &Line, other: &Line| !one.written().contains(&other.dialect.delimiter);
        if next.cells.len() == 1 || !lacks(line, next) || !lacks(next, line) || has_number(next) {
            return Some(false);
        }
        self.line_at(next.next)?.map_or(Some(false), |row| self.has_same_width(next, &row))
    }

    /// Where a wider header starts, if `line` is the first of some like `Account:,123,,` over it.
    /// A header that lacks its last names looks much the same, so `line` must have a label or a
    /// number, and it takes a second sign. The first line that looks like a row ends the search.
    fn end_of_preamble(self, line: &Line) -> Option<Option<usize>> {
        let sorts = [0, 1].map(|column| line.contents().nth(column).map(Sort::of));
        let is_named_number = is_padded(line)
            && line.filled_cells() == 2
            && matches!(sorts, [Some(Sort::Word), Some(Sort::Number | Sort::Time)]);
        let is_entry = is_named_number || is_labelled(line) && line.filled_cells() > 1;
        if !is_entry || self.rules == Rules::First {
            return Some(None);
        }
        let (mut widest, mut position) = (line.filled_cells(), line.next);
        for _ in 0..MOST_TITLES {
            let Some(next) = self.line_at(position)? else { break };
            if next.filled_cells() > widest && !has_number(&next) {
                let is_set_off = next.extent.start > position;
                let is_header = is_labelled(line) && has_number(line)
                    || is_set_off
                    || next.filled_cells() > widest + 1
                    || self.line_at(next.next)?.is_some_and(|row| has_number(&row));
                return Some(is_header.then_some(next.extent.start));
            }
            let is_narrow = is_padded(&next) || next.cells.len() == 1;
            if !is_labelled(&next) && (has_number(&next) && !is_labelled(line) || !is_narrow) {
                break;
            }
            (widest, position) = (widest.max(next.filled_cells()), next.next);
        }
        Some(None)
    }

    /// Whether most of the next few rows, if there are any, have several cells as `header` does.
    /// Bars may part the items of one cell, so they take an empty line above and numbers below.
    fn heads_rows(self, header: &Line, is_set_off: bool) -> Option<Verdict> {
        let (mut position, mut balance, mut is_over_data) = (header.next, 0, false);
        let has_bars = self.guesses_bars(header);
        for _ in 0..WITNESSES {
            let Some(line) = self.line_at(position)? else { break };
            let is_split = line.cells.len() > 1 && (has_bars || !self.guesses_bars(&line));
            balance += if is_split { 1 } else { -1 };
            is_over_data |= has_number(&line) && !has_number(header);
            position = line.next;
        }
        Some(match (is_set_off, is_over_data) {
            _ if balance < 0 => Verdict::No,
            (false, false) if has_bars => Verdict::No,
            (false, _) | (_, false) if has_bars => Verdict::Perhaps,
            _ => Verdict::Yes,
        })
    }

    /// Whether `header` has a cell that is a value, as names seldom are. Years, dates and codes do
    /// name columns, but then they come in a series, or the cells under them are of another sort.
    pub(super) fn looks_like_data(self, header: &Line) -> Option<bool> {
        let sorts: Vec<_> = header.contents().map(Sort::of).collect();
        if sorts == [Sort::Word] {
            return Some(false);
        }
        let Some(below) = self.line_at(header.next)? else {
            return Some(sorts.iter().any(|sort| !matches!(sort, Sort::Word | Sort::Year)));
        };
        let below = self.split(below.extent.start, header.dialect.delimiter)?;
        let is_repeat = header.contents().eq(below.contents())
            || below.written().strip_prefix(BYTE_ORDER_MARK) == Some(header.written());
        let is_alone = |sort| sorts.iter().filter(|&&other| other == sort).nth(1).is_none();
        let cells = below.contents().chain(iter::repeat(&b""[..]));
        Some(header.contents().zip(cells).any(|(name, cell)| {
            match (Sort::of(name), Sort::of(cell)) {
                (Sort::Word, _) => !name.is_empty() && !is_repeat && have_one_stem(name, cell),
                (Sort::Year, Sort::Word) => is_alone(Sort::Year),
                (Sort::Time, Sort::Word) => cell.is_empty() || is_alone(Sort::Time),
                (Sort::Code, Sort::Word) => cell.is_empty() && is_alone(Sort::Code),
                (_, Sort::Word) | (Sort::Number, Sort::Year) => true,
                (sort, other) => sort == other,
            }
        }))
    }

    /// Whether `header` has the zeros of UTF-16, within it or as the other half of its line feed.
    pub(super) fn is_wide(self, header: &Line) -> Option<bool> {
        let below = self.line_at(header.next)?;
        let is_half = |below: Line| match below.written() {
            [0] | [0, 1..=255, ..] => true,
            // Half a character may pass for a carriage return, and so end the header early.
            [.., 1..=255, 0] => header.cells.len() == 1,
            _ => false,
        };
        Some(header.written().contains(&0) || below.is_some_and(is_half))
    }
}

/// Whether two cells differ in their digits at most, as `user7` and `user12` do.
fn have_one_stem(one: &[u8], other: &[u8]) -> bool {
    let is_stem = |byte: &&u8| !byte.is_ascii_digit();
    one.iter().filter(is_stem).eq(other.iter().filter(is_stem))
}

/// Whether `line` starts like `Account:,123`. In `Name:,Age:` the colons only adorn names.
fn is_labelled(line: &Line) -> bool {
    let mut colons = line.contents().map(|cell| cell.ends_with(b":"));
    colons.next() == Some(true) && colons.next() != Some(true)
}

fn is_padded(line: &Line) -> bool {
    line.contents().last().is_some_and(<[u8]>::is_empty)
}

fn has_number(line: &Line) -> bool {
    line.contents().any(|cell| is_made_of(cell, b"+-.,"))
}
