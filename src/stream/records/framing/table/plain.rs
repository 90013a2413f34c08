//! The quick way through the usual row, which has no quote and nothing to remark on. Only its
//! delimiters are noted, and not its cells.

use super::{Dialect, Table};
use crate::stream::input::BYTE_ORDER_MARK;
use crate::stream::records::framing::LineEnds;
use crate::stream::records::framing::search::{WINDOW, places_of, places_where};

impl Table {
    /// Where the next row starts, if the one at `start` is plain and as wide as the table. Its cell
    /// `n` then lies between `bounds[n]` and the byte before `bounds[n + 1]`.
    #[inline(always)]
    pub fn split_plain(&self, text: &[u8], start: usize, bounds: &mut Vec<usize>) -> Option<usize> {
        let Dialect { delimiter, quote, .. } = self.dialect;
        let (rest, quote) = (&text[start..], quote.unwrap_or(b'\n'));
        if !self.starts_plainly(rest) {
            return None;
        }
        bounds.clear();
        bounds.push(start);
        for (base, window) in (start..).step_by(WINDOW).zip(rest.as_chunks().0) {
            let stops = places_where(window, |it| (it == b'\n') | (it == b'\r') | (it == quote));
            let mut ends = places_of(delimiter, window) & stops.wrapping_sub(1) & !stops;
            while ends != 0 {
                bounds.push(base + ends.trailing_zeros() as usize + 1);
                ends &= ends - 1;
            }
            if stops != 0 {
                let end = base + stops.trailing_zeros() as usize;
                bounds.push(end + 1);
                return match text[end..] {
                    _ if bounds.len() != self.width + 1 => None,
                    [b'\n', ..] => Some(end + 1),
                    [b'\r', b'\n', ..] => Some(end + 2),
                    _ => None,
                };
            }
        }
        None
    }

    /// Whether `row` is in the usual dialect, and cannot be blank, a comment or the header again.
    #[inline(always)]
    fn starts_plainly(&self, row: &[u8]) -> bool {
        let Dialect { delimiter, line_ends, is_spaced, escape, comment, .. } = self.dialect;
        let is_usual = line_ends == LineEnds::Feed && escape.is_none() && !is_spaced;
        let is_like_header = |first| {
            self.header_cells
                .first()
                .is_some_and(|it| it.first() == Some(first) && row.starts_with(it))
        };
        row.first().is_some_and(|first @ &byte| {
            let is_special = [b'#', BYTE_ORDER_MARK[0], delimiter].contains(&byte);
            is_usual
                && byte > b' '
                && !is_special
                && Some(byte) != comment
                && !is_like_header(first)
        })
    }
}
