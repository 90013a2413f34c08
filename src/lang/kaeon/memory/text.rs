//! Texts.
//!
//! Programs build a text by `s: Concatenate: s, more`, which would take quadratic time if each step
//! made a copy. So a text is the start of a buffer, which may be an older text's. The text that
//! ends where its buffer does can be extended in place, and the others do not notice.

use std::cell::OnceCell;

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
