//! Telling a header from the titles above it, and from a row of data.

use super::top::{BAR, Line, Top};
use crate::stream::input::BYTE_ORDER_MARK;

/// The most lines that may be taken for titles.
const MOST_TITLES: usize = 10;
/// The rows under a header that are asked whether the file has only one column after all.
const WITNESSES: usize = 3;

impl<'t> Top<'t> {
    /// The titles and the header. An ordinary file is settled by its first two rows.
    pub(super) fn find_header(self, start: usize) -> Option<(Vec<Line<'t>>, Option<Line<'t>>)> {
        let mut titles: Vec<Line> = Vec::new();
        let mut position = start;
        while titles.len() <= MOST_TITLES
            && let Some(line) = self.line_at(position)?
        {
            let is_set_off = line.extent.start > position;
            position = line.next;
            if self.is_title(&line)? {
                titles.push(line);
            } else if titles.first().is_some_and(|first| first.cells.len() == 1)
                && !self.heads_rows(&line, is_set_off)?
            {
                break;
            } else {
                return Some((titles, Some(line)));
            }
        }
        // Nothing but titles: the file has one column.
        Some((Vec::new(), titles.into_iter().next()))
    }

    /// A title fills only its first cell, or is narrower than the table and set off from it.
    fn is_title(self, line: &Line) -> Option<bool> {
        let next = self.line_at(line.next)?;
        if line.contents().skip(1).all(<[u8]>::is_empty) {
            // `id,` over `1,2` is a header that lacks a name.
            return match next {
                Some(next) if line.cells.len() > 1 && has_number(&next) => {
                    self.opens_preamble(&next)
                }
                _ => Some(true),
            };
        }
        let Some(next) = next else { return Some(false) };
        let is_set_off = next.extent.start > line.next;
        Some(
            is_set_off && line.filled_cells() < next.filled_cells() && !has_number(&next)
                || self.is_over_other_delimiter(line, &next)?
                || self.opens_preamble(line)?,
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

    /// Whether `line` is the first of some like `Account:,123,,` over a wider header. A header that
    /// lacks its last names looks much the same, so it takes two signs.
    fn opens_preamble(self, line: &Line) -> Option<bool> {
        let is_labelled = line.contents().next().is_some_and(|first| first.ends_with(b":"));
        if !is_labelled && !line.contents().last().is_some_and(<[u8]>::is_empty) {
            return Some(false);
        }
        let (mut widest, mut position) = (line.filled_cells(), line.next);
        for _ in 0..MOST_TITLES {
            let Some(next) = self.line_at(position)? else { break };
            if next.filled_cells() > widest && !has_number(&next) {
                let is_set_off = next.extent.start > position;
                let is_much_wider = next.filled_cells() > widest + 1;
                let is_over_data = self.line_at(next.next)?.is_some_and(|row| has_number(&row));
                let signs =
                    [is_labelled, has_number(line), is_set_off, is_much_wider, is_over_data];
                return Some(signs.into_iter().filter(|&sign| sign).count() >= 2);
            }
            (widest, position) = (widest.max(next.filled_cells()), next.next);
        }
        Some(false)
    }

    /// Whether most of the next few rows, if there are any, have several cells as `header` does.
    fn heads_rows(self, header: &Line, is_set_off: bool) -> Option<bool> {
        let (mut position, mut balance) = (header.next, 0);
        let mut is_plausible = header.dialect.delimiter != BAR || is_set_off;
        for _ in 0..WITNESSES {
            let Some(line) = self.line_at(position)? else { break };
            balance += if line.cells.len() > 1 { 1 } else { -1 };
            is_plausible |= has_number(&line) && !has_number(header);
            position = line.next;
        }
        Some(is_plausible && balance >= 0)
    }

    /// Whether `header` has a cell of the same sort as the one under it, as names seldom are.
    pub(super) fn looks_like_data(self, header: &Line) -> Option<bool> {
        if header.cells.len() == 1 && header.contents().all(|name| Sort::of(name) == Sort::Word) {
            return Some(false);
        }
        let Some(below) = self.line_at(header.next)? else {
            return Some(
                header.contents().any(|name| !matches!(Sort::of(name), Sort::Word | Sort::Year)),
            );
        };
        let below = self.split(below.extent.start, header.dialect.delimiter)?;
        let is_repeat = header.contents().eq(below.contents())
            || below.written().strip_prefix(BYTE_ORDER_MARK) == Some(header.written());
        Some(header.contents().zip(below.contents()).any(|(name, cell)| match Sort::of(name) {
            Sort::Word => name == cell && !name.is_empty() && !is_repeat,
            Sort::Year => Sort::of(cell) == Sort::Year,
            Sort::Number => matches!(Sort::of(cell), Sort::Number | Sort::Year),
            sort => Sort::of(cell) == sort,
        }))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    /// A number, but a usual name for a column too.
    Year,
    Number,
    /// A date or a time of day.
    Time,
    /// For mail or the web.
    Address,
    Word,
}

impl Sort {
    fn of(cell: &[u8]) -> Self {
        let is_made_of = |marks: &[u8]| {
            cell.iter().any(u8::is_ascii_digit)
                && cell.iter().all(|byte| byte.is_ascii_digit() || marks.contains(byte))
        };
        match cell {
            [b'1', b'9', _, _] | [b'2', b'0', _, _] if is_made_of(b"") => Sort::Year,
            [_, rest @ ..] if is_made_of(b"+-.,") && !rest.contains(&b'-') => Sort::Number,
            [b'0'..=b'9', ..] if is_made_of(b"+-.,/: TZ") => Sort::Time,
            [_, rest @ ..] if rest.contains(&b'@') && rest.contains(&b'.') => Sort::Address,
            _ if cell.starts_with(b"http://") || cell.starts_with(b"https://") => Sort::Address,
            _ => Sort::Word,
        }
    }
}

fn has_number(line: &Line) -> bool {
    line.contents().any(|cell| {
        cell.iter().any(u8::is_ascii_digit)
            && cell.iter().all(|byte| b"0123456789+-.,".contains(byte))
    })
}
