//! Finding the last line end between rows, by going from quote to quote.

use memchr::{memchr, memchr3};

use super::Dialect;
use super::quotation::{Closing, Quotation};

/// It agrees with [`Dialect::split`] on where rows end.
pub(in crate::stream) struct RowScanner {
    dialect: Dialect,
    position: usize,
    within: Within,
    /// Just past the last byte that was escaped, and so ends no cell.
    escaped_until: usize,
}

enum Within {
    BareText,
    Quotes(Quotation),
    Comment,
}

impl RowScanner {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, position: 0, within: Within::BareText, escaped_until: 0 }
    }

    pub fn cut(&mut self, text: &[u8]) -> usize {
        let mut cut = 0;
        while self.step(text, &mut cut).is_some() {}
        self.position -= cut;
        self.escaped_until = self.escaped_until.saturating_sub(cut);
        if let Within::Quotes(quotation) = &mut self.within {
            quotation.forget(cut);
        }
        cut
    }

    /// Returns `None` when it has come as far as the text allows.
    #[inline]
    fn step(&mut self, text: &[u8], cut: &mut usize) -> Option<()> {
        let line_ends = self.dialect.line_ends;
        self.within = match &mut self.within {
            Within::BareText => {
                let (start, mark) = (self.position, self.find_mark(text));
                self.position = mark.unwrap_or(line_ends.settled_length(text).max(start));
                if let Some(row) = line_ends.last_start(&text[start..self.position]) {
                    *cut = start + row;
                }
                self.pass_mark(text, mark?)?
            }
            Within::Quotes(quotation) => {
                if let Closing::At(end) = quotation.follow(self.dialect, text, false)? {
                    self.position = end + 1;
                }
                Within::BareText
            }
            Within::Comment => {
                self.position = line_ends.find(text, self.position);
                text.get(self.position).map(|_| Within::BareText)?
            }
        };
        Some(())
    }

    /// The next byte that may change what a line end means.
    #[inline]
    fn find_mark(&self, text: &[u8]) -> Option<usize> {
        let (Dialect { quote, escape, comment, .. }, rest) = (self.dialect, &text[self.position..]);
        let found = match escape.or(comment) {
            None => memchr(quote?, rest),
            Some(other) => memchr3(quote.unwrap_or(other), comment.unwrap_or(other), other, rest),
        };
        found.map(|at| self.position + at)
    }

    #[inline]
    fn pass_mark(&mut self, text: &[u8], at: usize) -> Option<Within> {
        let Dialect { delimiter, line_ends, is_spaced, quote, escape, comment } = self.dialect;
        let mark = Some(text[at]);
        if mark == escape {
            text.get(at + 1)?;
            (self.position, self.escaped_until) = (at + 2, at + 2);
            return Some(Within::BareText);
        }
        self.position = at + 1;
        let before = &text[self.escaped_until..at];
        let starts_row = at == 0 || before.last().is_some_and(|&byte| line_ends.includes(byte));
        let starts_cell = starts_row
            || before.ends_with(&[delimiter])
            || is_spaced && before.ends_with(&[delimiter, b' ']);
        Some(if mark == quote && starts_cell {
            Within::Quotes(Quotation::at(at))
        } else if mark == comment && starts_row {
            Within::Comment
        } else {
            Within::BareText
        })
    }
}
