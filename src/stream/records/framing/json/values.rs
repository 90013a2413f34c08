//! Values one after another, with any spacing.

use std::ops::Range;

use fusion_runtime::json::{self, Options};

use super::brackets::{Brackets, Until};
use super::padding::{pass_padding, trimmed};

pub(in crate::stream) struct ValueScanner {
    options: Options,
    /// The start of the next value, or of the padding before it.
    start: usize,
    unfinished: Option<Brackets>,
}

impl ValueScanner {
    pub fn new(options: Options) -> Self {
        Self { options, start: 0, unfinished: None }
    }

    pub fn cut(&mut self, text: &[u8], is_all: bool, extents: &mut Vec<Range<usize>>) -> usize {
        extents.extend(std::iter::from_fn(|| self.next(text, is_all)));
        let cut = std::mem::take(&mut self.start);
        if let Some(brackets) = &mut self.unfinished {
            brackets.forget(cut);
        }
        cut
    }

    pub fn next(&mut self, text: &[u8], is_all: bool) -> Option<Range<usize>> {
        let end = match &mut self.unfinished {
            Some(brackets) => brackets.follow(text),
            None => self.begin(text, is_all)?,
        };
        let end = end.or(is_all.then_some(text.len()))?;
        self.unfinished = None;
        Some(trimmed(text, std::mem::replace(&mut self.start, end)..end, self.options))
    }

    /// Starts on the next value, if there is one, and returns its end, if that is in sight.
    fn begin(&mut self, text: &[u8], is_all: bool) -> Option<Option<usize>> {
        if let b'{' | b'[' | b'"' = pass_padding(text, &mut self.start, self.options, is_all)?
            && let Ok(end) = json::skip(text, self.start, self.options)
        {
            return Some(Some(end));
        }
        let brackets = Brackets::new(self.start, Until::Balanced, self.options);
        Some(self.unfinished.insert(brackets).follow(text))
    }
}
