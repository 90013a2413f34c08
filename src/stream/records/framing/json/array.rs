//! The elements of an array that is too large to be one record.

use std::io;
use std::ops::Range;

use fusion_runtime::json::{self, Options};

use super::brackets::{Brackets, Until};
use super::envelope::Envelope;
use super::padding::trimmed;
use crate::stream::common::error::invalid_data;
use crate::stream::common::settings::Reading;

pub(in crate::stream) struct ArrayScanner {
    options: Options,
    envelope: Envelope,
    place: Place,
    /// Just past the last bracket or comma of the array itself, or as far as the envelope has come.
    start: usize,
    unfinished: Option<Brackets>,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outside,
    AfterBracket,
    AfterComma,
}

impl ArrayScanner {
    pub fn new(reading: &Reading, after_comma: bool) -> Self {
        let options = reading.json_options();
        let envelope = Envelope::new(reading.at.clone(), options);
        let place = if after_comma { Place::AfterComma } else { Place::Outside };
        Self { options, envelope, place, start: 0, unfinished: None }
    }

    pub fn is_between_elements(&self) -> bool {
        self.place == Place::AfterComma
    }

    pub fn cut(
        &mut self,
        text: &[u8],
        is_all: bool,
        extents: &mut Vec<Range<usize>>,
    ) -> io::Result<usize> {
        let obstacle = self.scan(text, is_all, extents);
        // The elements before a fault go out first; the next call meets the fault again.
        let cut = std::mem::take(&mut self.start);
        self.envelope.forget(cut);
        if let Some(brackets) = &mut self.unfinished {
            brackets.forget(cut);
        }
        match obstacle {
            _ if cut > 0 => Ok(cut),
            Some(message) => Err(invalid_data(message)),
            None if is_all && self.place != Place::Outside => {
                Err(invalid_data("the array is never closed"))
            }
            None if is_all && self.envelope.is_open() => {
                Err(invalid_data("the value around the array is never closed"))
            }
            None => Ok(0),
        }
    }

    /// Goes as far as it can, and says what stopped it unless that was the end of the text.
    fn scan(
        &mut self,
        text: &[u8],
        is_all: bool,
        extents: &mut Vec<Range<usize>>,
    ) -> Option<String> {
        loop {
            if self.place == Place::Outside {
                if let Err(obstacle) = self.envelope.enter_array(text, &mut self.start, is_all)? {
                    return Some(obstacle);
                }
                self.place = Place::AfterBracket;
            }
            let end = self.find_separator(text)?;
            let element = trimmed(text, self.start..end, self.options);
            let is_last = text[end] == b']';
            let may_be_absent = self.place == Place::AfterBracket || self.options.lenient;
            if !(is_last && element.is_empty() && may_be_absent) {
                extents.push(element);
            }
            (self.place, self.start, self.unfinished) = (Place::AfterComma, end + 1, None);
            if is_last {
                self.place = Place::Outside;
                self.envelope.leave_array(self.start);
            }
        }
    }

    fn find_separator(&mut self, text: &[u8]) -> Option<usize> {
        if self.unfinished.is_none()
            && let Ok(end) = json::skip(text, self.start, self.options)
            && let next = json::skip_space(text, end, self.options)
            && matches!(text.get(next), Some(b',' | b']'))
        {
            return Some(next);
        }
        let brackets = Brackets::new(self.start, Until::EndOfElement, self.options);
        self.unfinished.get_or_insert(brackets).follow(text)
    }
}
