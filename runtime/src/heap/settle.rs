//! Ending a step of a fold without leaving any garbage.
//!
//! Most states are a count, or a few numbers side by side. Such a state fits where the one before
//! it was, so it stays in one place, and the next step gets the same memory while it is in the cache.

use super::Mark;
use crate::{Heap, Tag, Value};

/// A state with more parts is not looked at.
const MOST_PARTS: usize = 16;

impl Heap {
    /// Gives the state `new`. If that can take the place of `old`, all that was made since `mark`
    /// is freed.
    ///
    /// # Safety
    /// `old` was made before `mark`, and no value but `new` may be used afterwards that reaches it
    /// or was made since `mark`. Nor may any mark above the bottom.
    #[inline]
    pub unsafe fn settle(&mut self, mark: Mark, old: Value, new: Value) -> Value {
        let region = mark.0..self.cursor;
        let stands_alone = |value: &Value| match value.tag() {
            Tag::String | Tag::SpelledFloat | Tag::BigInt => value
                .pointee()
                .is_some_and(|address| !(region.start..=region.end).contains(&address)),
            _ => value.pointee().is_none(),
        };
        let settled = if stands_alone(&new) {
            new
        } else if matches!(new.tag(), Tag::Array | Tag::Shaped)
            && new.meta() == old.meta()
            && !old.is_growable()
            && (self.reservation.base()..region.start).contains(&old.address())
            && let parts = new.children()
            && parts.len() <= MOST_PARTS
            && parts.iter().all(stands_alone)
        {
            // SAFETY: `old` has as many cells, in this arena, and nothing else will read them.
            unsafe { (old.address() as *mut Value).copy_from(new.address() as _, parts.len()) };
            old
        } else {
            return new;
        };
        self.collector.forget_writes();
        self.text_positions.forget(region);
        self.cursor = mark.0;
        settled
    }
}
