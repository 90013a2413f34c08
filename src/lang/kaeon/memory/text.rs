//! Texts.
//!
//! Programs build a text by `s: Concatenate: s, more`, which would take quadratic time if each step
//! made a copy. So a text is the start of a buffer, which may be an older text's. The text that
//! ends where its buffer does can be extended in place, and the others do not notice.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use super::slab::{Id, Object, Slab};

/// Copying a shorter text is as quick, and keeps no long buffer alive.
const SHORTEST_EXTENDED: usize = 256;

#[derive(Default)]
pub struct Text {
    buffer: String,
    /// The text whose buffer this one uses, if not its own.
    owner: Option<Id<Text>>,
    is_true: bool,
    size: usize,
    length: OnceCell<usize>,
    /// The character that was found last. A walk through the text goes on from there.
    bookmark: Cell<Bookmark>,
}

#[derive(Clone, Copy, Default)]
struct Bookmark {
    position: usize,
    offset: usize,
}

impl Text {
    pub(super) fn new(mut buffer: String) -> Self {
        buffer.shrink_to_fit();
        let (is_true, size) = (buffer.eq_ignore_ascii_case("true"), buffer.len());
        Self { buffer, is_true, size, ..Self::default() }
    }

    pub fn is_true(&self) -> bool {
        self.is_true
    }
}

impl Object for Text {
    fn owned_bytes(&self) -> usize {
        self.buffer.capacity()
    }
}

impl Slab<Text> {
    pub fn str(&self, text: Id<Text>) -> &str {
        &self[self.owner(text)].buffer[..self[text].size]
    }

    /// In characters.
    pub fn length(&self, text: Id<Text>) -> usize {
        *self[text].length.get_or_init(|| self.str(text).chars().count())
    }

    /// The characters at those positions, which the text must have.
    pub fn part(&self, text: Id<Text>, positions: Range<usize>) -> &str {
        &self.str(text)[self.offset(text, positions.start)..self.offset(text, positions.end)]
    }

    /// The bytes before the character at `position`.
    fn offset(&self, text: Id<Text>, position: usize) -> usize {
        let string = self.str(text);
        if self.length(text) == string.len() {
            return position;
        }
        let last = self[text].bookmark.get();
        let from = if position < last.position / 2 { Bookmark::default() } else { last };
        let (before, after) = string.split_at(from.offset);
        let offset = match position.checked_sub(from.position) {
            Some(ahead) => after.char_indices().nth(ahead).map(|(offset, _)| from.offset + offset),
            None => before.char_indices().nth_back(from.position - position - 1).map(|it| it.0),
        };
        let offset = offset.unwrap_or(string.len());
        self[text].bookmark.set(Bookmark { position, offset });
        offset
    }

    fn owner(&self, text: Id<Text>) -> Id<Text> {
        self[text].owner.unwrap_or(text)
    }

    /// Whether more can be added to `text` in place.
    pub fn can_extend(&self, text: Id<Text>) -> bool {
        let size = self[text].size;
        size >= SHORTEST_EXTENDED && size == self[self.owner(text)].buffer.len()
    }

    /// The bytes by which its buffer then grows.
    pub fn growth(&self, text: Id<Text>, more: &str) -> usize {
        let buffer = &self[self.owner(text)].buffer;
        let lacking = (buffer.len() + more.len()).saturating_sub(buffer.capacity());
        if lacking == 0 { 0 } else { lacking + buffer.len() / 2 }
    }

    pub(super) fn extended(&mut self, text: Id<Text>, more: &str) -> Text {
        let (owner, growth) = (self.owner(text), self.growth(text, more));
        let length = self.length(text) + more.chars().count();
        let buffer = &mut self[owner].buffer;
        buffer.reserve_exact(buffer.capacity() + growth - buffer.len());
        buffer.push_str(more);
        Text { owner: Some(owner), size: buffer.len(), length: length.into(), ..Text::default() }
    }

    pub(super) fn mark_with_owner(&mut self, text: Id<Text>) {
        if self.mark(text) {
            self.mark(self.owner(text));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_does_not_depend_on_those_taken_before() {
        let characters: Vec<char> = "aé€😀".repeat(5).chars().collect();
        let mut texts = Slab::default();
        let text = texts.add(Text::new(characters.iter().collect()));
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..1000 {
            let end = random.usize(..=characters.len());
            let positions = random.usize(..=end)..end;
            let expected: String = characters[positions.clone()].iter().collect();
            assert_eq!(texts.part(text, positions), expected);
        }
    }
}
