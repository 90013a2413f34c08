//! Lua's allocator, which holds the memory limit.
//!
//! When a request is refused, Lua collects all garbage and asks again. If it still does not fit,
//! the process ends. The string buffers of Lua's libraries do not ask again, though, so garbage
//! alone must not crowd them out: a collection is also forced whenever half of the room that was
//! left after the last one has been used.

use std::ffi::c_void;
use std::ptr;

use mlua::ffi;

use super::{clock, ending, stack};

pub struct Meter {
    limit: usize,
    used: usize,
    /// Up to this use, requests need no thought.
    next_collection: usize,
    /// The request that Lua is expected to repeat.
    refused: Option<Request>,
    /// The main thread, once there is one.
    state: *mut ffi::lua_State,
}

/// For more memory, in Lua's terms.
#[derive(Clone, Copy, PartialEq)]
struct Request {
    block: *mut c_void,
    /// With no block, it is the type of the new object, or 0 if this is not one.
    old_size: usize,
    new_size: usize,
}

#[derive(Debug, PartialEq)]
enum Verdict {
    Grant,
    Refuse,
    Halt,
}

impl Meter {
    pub fn new(limit: usize) -> Self {
        Self { limit, used: 0, next_collection: limit / 2, refused: None, state: ptr::null_mut() }
    }

    pub fn watch(&mut self, state: *mut ffi::lua_State) {
        self.state = state;
    }

    /// The message, if the script caught a buffer's refusal and never allocated again.
    pub fn unanswered_refusal(&self) -> Option<String> {
        self.refused.map(|_| self.message())
    }

    fn message(&self) -> String {
        format!("the program needs more than {} bytes of memory", self.limit)
    }

    /// `total` is what would be in use afterwards.
    fn judge(&mut self, request: Request, total: usize) -> Verdict {
        let is_object = request.block.is_null() && request.old_size != 0;
        // A state that is still being made cannot collect.
        let can_collect = !self.state.is_null();
        match self.refused.take() {
            Some(refused) if refused == request && total <= self.limit => {
                self.next_collection = total + (self.limit - total) / 2;
                Verdict::Grant
            }
            None if total <= self.limit && !(is_object && can_collect) => Verdict::Grant,
            None if request.new_size <= self.limit && can_collect => {
                self.refused = Some(request);
                Verdict::Refuse
            }
            _ => Verdict::Halt,
        }
    }

    /// # Safety
    /// Lua must be waiting for its allocator.
    #[cold]
    unsafe fn halt(&self, message: &str) -> ! {
        if self.state.is_null() {
            ending::halt(message, Vec::new());
        }
        // SAFETY: Lua could collect garbage at any allocation, so its stacks are in order.
        // Reading them may allocate, which must not come back here.
        let frames = unsafe {
            ffi::lua_setallocf(self.state, allocate_freely, ptr::null_mut());
            stack::frames(self.state, 0)
        };
        ending::halt(message, frames)
    }
}

/// # Safety
/// It is for Lua to call, as a `lua_Alloc` whose user data is a [`Meter`].
pub unsafe extern "C" fn allocate(
    meter: *mut c_void,
    block: *mut c_void,
    old_size: usize,
    new_size: usize,
) -> *mut c_void {
    // SAFETY: see above. Only one call is under way at a time.
    let meter = unsafe { &mut *meter.cast::<Meter>() };
    let held = if block.is_null() { 0 } else { old_size };
    let total = (meter.used - held).saturating_add(new_size);
    if new_size > held {
        // A coroutine has no hook, so this is where the time limit can tell its line.
        if let Some(message) = clock::expired() {
            // SAFETY: this is the allocator.
            unsafe { meter.halt(message) }
        }
        if total > meter.next_collection || meter.refused.is_some() {
            match meter.judge(Request { block, old_size, new_size }, total) {
                Verdict::Grant => {}
                Verdict::Refuse => return ptr::null_mut(),
                // SAFETY: this is the allocator.
                Verdict::Halt => unsafe { meter.halt(&meter.message()) },
            }
        }
    }
    // SAFETY: the arguments are Lua's.
    let new_block = unsafe { allocate_freely(ptr::null_mut(), block, old_size, new_size) };
    if new_block.is_null() && new_size > 0 {
        // SAFETY: this is the allocator.
        unsafe { meter.halt("the system refused more memory") }
    }
    meter.used = total;
    new_block
}

/// # Safety
/// `block` must be null, or a block from this function that has not been freed.
#[inline]
unsafe extern "C" fn allocate_freely(
    _: *mut c_void,
    block: *mut c_void,
    _: usize,
    new_size: usize,
) -> *mut c_void {
    // SAFETY: see above.
    unsafe {
        match (block.is_null(), new_size) {
            (true, 0) => ptr::null_mut(),
            (false, 0) => {
                libc::free(block);
                ptr::null_mut()
            }
            (true, _) => libc::malloc(new_size),
            (false, _) => libc::realloc(block, new_size),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{Grant, Halt, Refuse};
    use super::*;

    const TABLE: Request = Request { block: ptr::null_mut(), old_size: 5, new_size: 56 };
    const BUFFER: Request = Request { block: ptr::null_mut(), old_size: 0, new_size: 300 };

    fn verdicts(requests: [(Request, usize); 2]) -> [Verdict; 2] {
        let mut meter = Meter::new(1000);
        meter.watch(ptr::dangling_mut());
        requests.map(|(request, total)| meter.judge(request, total))
    }

    #[test]
    fn only_what_is_left_after_a_collection_counts() {
        assert_eq!(verdicts([(TABLE, 1001), (TABLE, 1000)]), [Refuse, Grant]);
        assert_eq!(verdicts([(TABLE, 1001), (TABLE, 1001)]), [Refuse, Halt]);
    }

    #[test]
    fn a_buffer_is_refused_only_if_it_does_not_fit_and_that_is_final() {
        assert_eq!(verdicts([(BUFFER, 900), (TABLE, 956)]), [Grant, Refuse]);
        assert_eq!(verdicts([(BUFFER, 1100), (TABLE, 856)]), [Refuse, Halt]);
    }
}
