//! Taking back a failed step of a fold.
//!
//! A step that grows the state and then fails has used up the state's spare room. The state itself
//! is unchanged, but the next step would have to copy it. Undoing what was done in place keeps the
//! cost of a bad record independent of the size of the state.

use crate::array::{End, flat};
use crate::object::Dict;
use crate::{Heap, Value, string};

/// An attempt may make this many changes, and one more for each cell in use. After that it would
/// be no cheaper to undo them than to copy the state.
const SPARE_CHANGES: usize = 1024;

/// Something as it was before it changed in place.
pub(crate) enum Change {
    Array { array: Value, end: End, room: usize },
    String { string: Value, end: End, room: usize },
    Table(Dict),
    Cell { address: usize, value: Value },
}

impl Heap {
    /// Starts noting what is done in place to the values that exist now.
    #[inline]
    pub fn begin_attempt(&mut self) {
        self.settled = self.cursor;
        self.changes.clear();
    }

    /// Puts the memory of the values from before the attempt back as it was then.
    ///
    /// # Safety
    /// No value made since the attempt began may be used afterwards, nor any mark above the bottom,
    /// and no collection since then may have moved an older value.
    pub unsafe fn abandon_attempt(&mut self) {
        self.collector.forget_writes();
        for change in self.changes.drain(..).rev() {
            // SAFETY: only values made in the attempt could see what is taken back, and going
            // backwards meets each buffer as that change left it.
            unsafe {
                match change {
                    Change::Array { array, end, room } => flat::set_room(array, end, room),
                    Change::String { string, end, room } => {
                        self.text_positions.forget(string::spare(string, end, room));
                        string::set_room(string, end, Some(room));
                    }
                    Change::Table(dict) => dict.unlog(),
                    Change::Cell { address, value } => (address as *mut Value).write(value),
                }
            }
        }
    }

    /// Notes that the buffer at `address` is about to change.
    #[inline]
    pub(crate) fn note_change(&mut self, address: usize, change: Change) {
        if address < self.settled {
            self.changes.push(change);
            if self.changes.len() > SPARE_CHANGES + self.used() / size_of::<Value>() {
                (self.settled, self.changes) = (0, Vec::new());
            }
        }
    }

    /// Replaces the value in a cell of a [versioned array](crate::array).
    ///
    /// # Safety
    /// `cell` must be an initialised cell of this arena that nothing has borrowed.
    #[inline]
    pub(crate) unsafe fn overwrite(&mut self, cell: *mut Value, value: Value) {
        // SAFETY: the caller vouches for the cell.
        unsafe {
            self.note_change(cell as usize, Change::Cell { address: cell as usize, value: *cell });
            self.fill(cell, value);
        }
    }
}
