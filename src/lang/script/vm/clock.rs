//! The time limit, which costs a script nothing until it has passed.
//!
//! A thread sleeps until then, and asks the script to stop at its next instruction or allocation,
//! where its line is known. If the script gets to neither, the thread ends the process itself.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::time::Duration;
use std::{io, ptr, thread};

use mlua::ffi;

use super::{ending, output, stack};

/// How long the script has to stop by itself.
const GRACE: Duration = Duration::from_millis(100);

/// The message, once the time is up.
static EXPIRED: OnceLock<String> = OnceLock::new();
/// The state to interrupt, or null.
static STATE: AtomicPtr<ffi::lua_State> = AtomicPtr::new(ptr::null_mut());

/// # Safety
/// `state` must run only on this thread, and stay open until [`release`]. The thread must last
/// until the ending is claimed.
pub unsafe fn start(timeout: Duration, state: *mut ffi::lua_State) -> io::Result<()> {
    STATE.store(state, Ordering::SeqCst);
    output::on_signal(libc::SIGALRM, set_hook);
    // SAFETY: the call has no conditions. Its result is a pointer on some systems, and not `Send`.
    let runner = unsafe { libc::pthread_self() } as usize;
    let watch = move || {
        thread::sleep(timeout);
        let seconds = timeout.as_secs_f64();
        let message = EXPIRED.get_or_init(|| format!("the program ran for more than {seconds} s"));
        // SAFETY: the runner lasts until it has claimed the ending, which it cannot do meanwhile.
        ending::unless_claimed(|| unsafe { _ = libc::pthread_kill(runner as _, libc::SIGALRM) });
        thread::sleep(GRACE);
        ending::halt(message, Vec::new())
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// Lets go of the state. The limit goes on holding.
pub fn release() {
    STATE.store(ptr::null_mut(), Ordering::SeqCst);
}

#[inline]
pub fn expired() -> Option<&'static str> {
    EXPIRED.get().map(String::as_str)
}

/// Another thread may not set a hook, but a signal handler on the script's own may.
extern "C" fn set_hook(_: c_int) {
    let state = STATE.load(Ordering::SeqCst);
    if !state.is_null() && expired().is_some() {
        // SAFETY: the state is open, and Lua allows this call at any moment.
        unsafe { ffi::lua_sethook(state, Some(stop), ffi::LUA_MASKCOUNT | ffi::LUA_MASKRET, 1) };
    }
}

unsafe extern "C-unwind" fn stop(state: *mut ffi::lua_State, _: *mut ffi::lua_Debug) {
    // SAFETY: a hook may inspect the state that it is given.
    let frames = unsafe { stack::frames(state, 0) };
    ending::halt(expired().unwrap_or_default(), frames)
}
