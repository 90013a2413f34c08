//! The life of the Lua state. We make it ourselves, so that it has our allocator from the start.

use std::io;
use std::time::Duration;

use mlua::{Lua, ffi};

use super::memory::{self, Meter};
use super::{clock, ending};

/// Lends `work` a new state with the standard library, and then closes it, which runs the
/// finalizers that are left. The limits hold throughout.
pub fn with_lua<T>(
    max_memory: usize,
    timeout: Option<Duration>,
    work: impl FnOnce(&Lua) -> io::Result<T>,
) -> io::Result<T> {
    let meter = Box::into_raw(Box::new(Meter::new(max_memory)));
    // SAFETY: the meter outlives the state. The allocator ends the process rather than let Lua
    // raise an error for want of memory, so the state is not null and these calls cannot fail.
    let state = unsafe {
        let state = ffi::lua_newstate(memory::allocate, meter.cast());
        (*meter).watch(state);
        ffi::luaL_openlibs(state);
        state
    };
    // SAFETY: the state is open until `release` below, and runs only on this thread.
    let started = timeout.map_or(Ok(()), |timeout| unsafe { clock::start(timeout, state) });
    // SAFETY: the state is open, and `work` cannot keep the reference.
    let result = started.and_then(|()| work(unsafe { Lua::get_or_init_from_ptr(state) }));
    clock::release();
    // SAFETY: nothing uses the state after this, and so nothing uses the meter.
    let meter = unsafe {
        ffi::lua_close(state);
        Box::from_raw(meter)
    };
    if let Some(message) = meter.unanswered_refusal() {
        ending::halt(&message, Vec::new());
    }
    result
}
