//! The inside of a container in Ion text, where nearly all of an input is.

use std::ops::Range;

use super::text::{Text, follows_a_part, is_in_word, is_space};
use crate::stream::records::framing::search::{WINDOW, places_of, places_where};

/// Stands for the inner brace of `{{`.
const LOB: u8 = b'L';
/// A word that is longer is not looked past to see whether it is an annotation.
const LONGEST_ANNOTATION: usize = 64;

/// The brackets that are open.
#[derive(Default)]
pub(super) struct Nesting(Vec<u8>);

impl Nesting {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_in_lob(&self) -> bool {
        self.0.last() == Some(&LOB)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn open(&mut self, bracket: u8) {
        self.0.push(bracket);
    }

    pub fn open_lob(&mut self) {
        self.0.push(LOB);
    }

    /// Closes the innermost bracket, if `closer` is the one for it.
    #[inline]
    pub fn close(&mut self, closer: u8) -> bool {
        let matches = |opener: &mut u8| {
            matches!((*opener, closer), (b'{' | LOB, b'}') | (b'[', b']') | (b'(', b')'))
        };
        self.0.pop_if(matches).is_some()
    }

    /// Passes inner brackets, plain strings and all between them, a window at a time, up to a byte
    /// that takes more thought. Tells whether that is within a string.
    pub fn pass_ordinary(&mut self, text: &[u8], position: &mut usize) -> bool {
        // A bit for each byte from an opening quote up to the closing one.
        let mut quoted = 0u64;
        while let Some(window) = text[*position..].first_chunk::<WINDOW>() {
            let carried = ((quoted as i64) >> (WINDOW - 1)) as u64;
            quoted = running_parity(places_of(b'"', window)) ^ carried;
            let marks = places_where(window, |byte| {
                let is_bracket = (byte | 0x20 == b'{') | (byte | 0x20 == b'}') | (byte | 1 == b')');
                is_bracket | (byte == b'\'') | (byte == b'/')
            });
            let breaks = places_where(window, |byte| (byte == b'\\') | (byte == b'\n'));
            let mut stops = marks & !quoted | breaks;
            while stops != 0 {
                let place = stops.trailing_zeros() as usize;
                let is_quoted = quoted >> place & 1 == 1;
                if is_quoted || !self.pass_mark(text, *position + place) {
                    *position += place;
                    return is_quoted;
                }
                stops &= stops - 1;
            }
            *position += WINDOW;
        }
        quoted >> (WINDOW - 1) == 1
    }

    #[inline(always)]
    fn pass_mark(&mut self, text: &[u8], at: usize) -> bool {
        match text[at] {
            b'{' if text[at - 1] == b'{' => false,
            opener @ (b'{' | b'[' | b'(') => {
                self.open(opener);
                true
            }
            closer @ (b'}' | b']' | b')') => self.0.len() > 1 && self.close(closer),
            b'\n' => text.get(at + 1).copied().is_some_and(is_space),
            _ => false,
        }
    }
}

/// Sets each bit to the parity of those up to it.
#[inline(always)]
fn running_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |bits, shift| bits ^ bits << shift)
}

/// Whether the line after `before` begins with what cannot stand there. Then the record so far was
/// cut off, and this is the next one. `before` reaches back to the last comment.
pub(super) fn starts_another(nesting: &Nesting, text: Text, before: Range<usize>) -> Option<bool> {
    let line = &text.bytes[before.end + 1..];
    let first = *line.first()?;
    if is_space(first) || follows_a_part(first) || first == b'/' {
        return Some(false);
    }
    let last = text.bytes[before].iter().rfind(|&&byte| !is_space(byte));
    Some(match (nesting.0.last(), last) {
        (Some(b'(' | &LOB), _) | (_, None | Some(b':' | b'[')) | (Some(b'['), Some(b',')) => false,
        (_, Some(b',' | b'{')) => b"{[(".contains(&first) || is_annotation(line, text.is_all)?,
        // One long string may follow another.
        (_, Some(&last)) => (last, first) != (b'\'', b'\''),
    })
}

fn is_annotation(line: &[u8], is_all: bool) -> Option<bool> {
    let length = line.iter().take(LONGEST_ANNOTATION).take_while(|&&byte| is_in_word(byte)).count();
    match line[length..] {
        [] | [b':'] if !is_all => None,
        _ => Some(line[length..].starts_with(b"::")),
    }
}
