//! The C streams through which Lua writes, and whose errors `print` ignores.

use std::ffi::c_int;
use std::sync::mpsc;
use std::time::Duration;
use std::{io, mem, ptr, thread};

/// How long a limit waits for a reader to take the last of the output.
const PATIENCE: Duration = Duration::from_secs(1);

unsafe extern "C" {
    #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
    static stdout: *mut libc::FILE;
}

/// Writes out what all streams hold.
pub fn flush() {
    // SAFETY: null stands for every stream.
    unsafe { libc::fflush(ptr::null_mut()) };
}

/// The same, but gives up on a stream that is full, or that a blocked script has locked.
pub fn flush_unless_stuck() {
    let (done, waiting) = mpsc::channel();
    let flusher = thread::Builder::new().spawn(move || {
        flush();
        done.send(())
    });
    match flusher {
        Ok(_) => _ = waiting.recv_timeout(PATIENCE),
        Err(_) => flush(),
    }
}

/// Fails if any of the standard output was lost.
pub fn finish() -> io::Result<()> {
    // SAFETY: Lua never closes the standard streams.
    if unsafe { libc::fflush(stdout) == 0 && libc::ferror(stdout) == 0 } {
        return Ok(());
    }
    Err(io::Error::other("cannot write standard output"))
}

/// Ends the process quietly once the reader of its output has seen enough, as `head` does.
pub fn exit_when_unread() {
    extern "C" fn on_broken_pipe(_: c_int) {
        let mut output = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
        // SAFETY: both calls are safe in a signal handler. With no events to wait for, `poll`
        // reports only that the pipe is broken. If it is not, the signal was for another.
        unsafe {
            if libc::poll(&mut output, 1, 0) == 1 {
                libc::_exit(0);
            }
        }
    }
    on_signal(libc::SIGPIPE, on_broken_pipe);
}

/// Sets a handler, after which a blocked read or write fails instead of starting again.
pub fn on_signal(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: zeros are a valid action, with no flags and an empty mask.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler as usize;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}
