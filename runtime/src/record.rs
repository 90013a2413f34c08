//! Records: a fixed number of slots, under a kind that a language chooses.
//!
//! Pairs, variants, exceptions and mutable cells are all records. The collector and the passes need
//! to know nothing of what a kind means.

use crate::value::layout::{COUNT_SHIFT, MIDDLE_BITS, MIDDLE_SHIFT};
use crate::{Heap, Tag, TagSet, Value};

/// The tag, the kind and the number of slots of a record. It is the whole meta word, so one
/// comparison tests all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    tag: Tag,
    kind: u32,
    slots: u32,
}

impl Form {
    pub const MAX_SLOTS: usize = (1 << MIDDLE_BITS) - 1;

    /// # Panics
    /// Unless `tag` is a record's that can have so many slots.
    pub const fn new(tag: Tag, kind: u32, slots: usize) -> Self {
        assert!(TagSet::RECORD.contains(tag) && slots <= Self::MAX_SLOTS);
        assert!(slots == 1 || !matches!(tag, Tag::Cell));
        Self { tag, kind, slots: slots as u32 }
    }

    pub const fn tag(self) -> Tag {
        self.tag
    }

    pub const fn kind(self) -> u32 {
        self.kind
    }

    pub const fn slots(self) -> usize {
        self.slots as usize
    }

    #[inline]
    pub const fn meta(self) -> u64 {
        self.tag as u64 | (self.slots as u64) << MIDDLE_SHIFT | (self.kind as u64) << COUNT_SHIFT
    }
}

impl Heap {
    /// # Panics
    /// Unless `form` has as many slots as are given.
    #[inline]
    pub fn record(&mut self, form: Form, slots: &[Value]) -> Value {
        assert_eq!(form.slots(), slots.len());
        let address = self.store(slots);
        // SAFETY: the meta word counts exactly the values stored at `address`.
        unsafe { Value::from_words(form.meta(), address as u64) }
    }
}

impl Value {
    /// The form of a record. Its slots are its [children](Value::children).
    #[inline]
    pub fn form(self) -> Option<Form> {
        let (kind, slots) = (self.count() as u32, self.meta() as u32 >> MIDDLE_SHIFT);
        self.is(TagSet::RECORD).then_some(Form { tag: self.tag(), kind, slots })
    }

    #[inline]
    pub fn has_form(self, form: Form) -> bool {
        self.meta() == form.meta()
    }
}
