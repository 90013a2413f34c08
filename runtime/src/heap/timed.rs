//! Whether work has to be done in steps that a timeout can come between.

use crate::Heap;

impl Heap {
    /// Whether a clock is running, so that [`Heap::poll`] may stop the record.
    #[inline]
    pub(crate) fn is_timed(&self) -> bool {
        self.deadline.is_some()
    }
}
