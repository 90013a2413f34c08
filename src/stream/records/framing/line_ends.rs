//! What ends a line.

use memchr::{memchr, memchr_iter, memchr2, memmem, memrchr2};

/// Text that goes on for this long without a line feed is not expected to have any.
const SAMPLE: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::stream) enum LineEnds {
    /// A line feed, with any carriage returns before it. Other carriage returns are text.
    Feed,
    /// Also a carriage return alone, as old Macs write it.
    Any,
}

impl LineEnds {
    /// Those of plain text, or `None` if that takes more of it. A line that a progress bar has
    /// redrawn is still one line, so carriage returns count only where there is no line feed.
    pub fn of_text(head: &[u8], is_all: bool) -> Option<Self> {
        let sample = &head[..head.len().min(SAMPLE)];
        if memchr(b'\n', sample).is_some() {
            return Some(Self::Feed);
        }
        let found = if memchr(b'\r', sample).is_some() { Self::Any } else { Self::Feed };
        (is_all || sample.len() == SAMPLE).then_some(found)
    }

    #[inline(always)]
    pub fn includes(self, byte: u8) -> bool {
        (byte == b'\n') | (byte == self.other())
    }

    /// Where the line that goes on at `start` ends, or else the text.
    #[inline]
    pub fn find(self, text: &[u8], start: usize) -> usize {
        let found = match self {
            Self::Feed => memchr(b'\n', &text[start..]),
            Self::Any => memchr2(b'\n', b'\r', &text[start..]),
        };
        found.map_or(text.len(), |end| start + end)
    }

    /// Where the next line starts, after one that ends at `end`; `None` if more text must tell.
    #[inline]
    pub fn pass(self, text: &[u8], end: usize, is_all: bool) -> Option<usize> {
        match text[end..] {
            [] | [b'\r'] if !is_all => None,
            [] => Some(end),
            [b'\r', b'\n', ..] => Some(end + 2),
            _ => Some(end + 1),
        }
    }

    /// The length of `text` without a carriage return that may be half of a line end.
    pub fn settled_length(self, text: &[u8]) -> usize {
        text.len() - usize::from(self == Self::Any && text.ends_with(b"\r"))
    }

    /// The offset after the last line end.
    #[inline]
    pub fn last_start(self, text: &[u8]) -> Option<usize> {
        memrchr2(b'\n', self.other(), text).map(|end| end + 1)
    }

    pub fn count(self, text: &[u8]) -> u64 {
        let lone_returns = match self {
            Self::Feed => 0,
            Self::Any => memchr_iter(b'\r', text).count() - memmem::find_iter(text, "\r\n").count(),
        };
        (memchr_iter(b'\n', text).count() + lone_returns) as u64
    }

    #[inline(always)]
    fn other(self) -> u8 {
        if self == Self::Any { b'\r' } else { b'\n' }
    }
}

/// The length of `line` without the carriage returns at its end. A text that was converted for
/// Windows twice has two.
#[inline]
pub(in crate::stream) fn length_without_returns(line: &[u8]) -> usize {
    line.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1)
}
