//! Taking back a failed step of a fold.
//!
//! A step that grows the state and then fails has used up the state's spare room. The state itself
//! is unchanged, but the next step would have to copy it. Giving the room back keeps the cost of a
//! bad record independent of the size of the state.

use crate::array::End;
use crate::object::Dict;
use crate::{Heap, Value, array, string};

/// A value, as it was before it grew in place.
pub(crate) enum Growth {
    Array { array: Value, end: End, room: usize },
    String { string: Value, end: End, room: usize },
    Table(Dict),
}

impl Heap {
    /// Starts noting how the values that exist now are grown.
    #[inline]
    pub fn begin_attempt(&mut self) {
        self.settled = self.cursor;
        self.grown.clear();
    }

    /// Gives the values from before the attempt the room that they had then.
    ///
    /// # Safety
    /// No value made since the attempt began may be used afterwards, nor any mark above the bottom,
    /// and no collection since then may have moved an older value.
    pub unsafe fn abandon_attempt(&mut self) {
        self.collector.forget_writes();
        for growth in self.grown.drain(..).rev() {
            // SAFETY: only values made in the attempt could see what is taken back, and going
            // backwards meets each buffer as that growth left it.
            unsafe {
                match growth {
                    Growth::Array { array, end, room } => array::set_room(array, end, room),
                    Growth::String { string, end, room } => {
                        string::set_room(string, end, Some(room))
                    }
                    Growth::Table(dict) => dict.unlog(),
                }
            }
        }
    }

    /// Notes that the buffer at `address` is about to grow.
    #[inline]
    pub(crate) fn note_growth(&mut self, address: usize, growth: Growth) {
        if address < self.settled {
            self.grown.push(growth);
        }
    }
}
