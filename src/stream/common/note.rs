//! Notes: what a user should hear of, although nothing has failed.
//!
//! Any part of a stream may attach a note to a place in its block. Notes travel in order with the
//! reports, and the sink drops those that it has told. So each stands at the first place that gave
//! cause for it, whichever worker came to such a place first.

use std::borrow::Cow;

#[derive(Clone, PartialEq)]
pub(in crate::stream) struct Note {
    scope: Scope,
    pub text: Cow<'static, str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Run,
    Input,
}

impl Note {
    pub const fn once_per_run(text: &'static str) -> Self {
        Self { scope: Scope::Run, text: Cow::Borrowed(text) }
    }

    pub const fn once_per_input(text: &'static str) -> Self {
        Self { scope: Scope::Input, text: Cow::Borrowed(text) }
    }

    /// Like [`Note::once_per_input`], for a text that quotes the input.
    pub fn about_input(text: String) -> Self {
        Self { scope: Scope::Input, text: Cow::Owned(text) }
    }
}

/// The notes that need not be told again.
#[derive(Default)]
pub(in crate::stream) struct Told(Vec<Note>);

impl Told {
    /// Adds `note`, and tells whether it is new.
    pub fn insert(&mut self, note: &Note) -> bool {
        let is_new = !self.0.contains(note);
        if is_new {
            self.0.push(note.clone());
        }
        is_new
    }

    pub fn begin_input(&mut self) {
        self.0.retain(|note| note.scope == Scope::Run);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
