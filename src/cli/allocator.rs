//! What the command does when the system has no more memory for it.
//!
//! The budget keeps arenas within the limits, but it cannot foresee every buffer. An allocator may
//! not unwind, so the choice here is between Rust's abort and an exit that names the cause. Either
//! leaves the files as a kill does.

use std::alloc::{GlobalAlloc, Layout, System};

use super::ending::TROUBLE;

const MESSAGE: &str = "fusion: out_of_memory: the system refused more memory; \
    raise `ulimit -v` or `ulimit -d`, or lower --threads or --max-memory\n";

/// The system's allocator, except that a refusal ends the process with status 2.
pub struct Allocator;

// SAFETY: every call goes to `System` with its arguments unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

#[cold]
fn give_up() -> ! {
    // SAFETY: the message is valid for its length. Neither call allocates or takes a lock.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(TROUBLE.into())
    }
}

/// Keeps `malloc` from reserving a pool for every thread, where addresses are scarce.
pub(super) fn keep_to_budget() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(pools) = crate::memory::Budget::get().malloc_pools() {
        // SAFETY: the call takes no pointer, and there is no other thread yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, pools.try_into().unwrap_or(i32::MAX)) };
    }
}
