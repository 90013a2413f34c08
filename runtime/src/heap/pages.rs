//! The address range behind an arena, and what the system is told about it.

use std::alloc::Layout;
use std::ops::Range;
use std::ptr;

use bumpalo::Bump;

use crate::value::layout::VALUE_SIZE;

/// The smallest step by which the window grows.
const STEP: usize = 256 << 10;
/// The size and alignment of a huge page.
const HUGE_PAGE: usize = 2 << 20;
/// A window wider than this goes back to the system between records.
const KEPT: usize = 64 << 20;

pub(super) struct Reservation {
    /// Owns the range.
    _bump: Bump,
    base: usize,
    end: usize,
    /// The end of the part that may have been touched.
    committed: usize,
}

impl Reservation {
    pub fn new(wanted: usize) -> Self {
        let bump = Bump::new();
        let mut size = grantable(wanted.min(1 << 44)) / VALUE_SIZE * VALUE_SIZE;
        let base = loop {
            let layout = Layout::from_size_align(size, VALUE_SIZE).expect("the size is capped");
            match bump.try_alloc_layout(layout) {
                Ok(start) => break start.as_ptr() as usize,
                Err(_) if size == 0 => std::alloc::handle_alloc_error(layout),
                Err(_) => size = size / 2 / VALUE_SIZE * VALUE_SIZE,
            }
        };
        Self { _bump: bump, base, end: base + size, committed: base }
    }

    #[inline]
    pub fn base(&self) -> usize {
        self.base
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn size(&self) -> usize {
        self.end - self.base
    }

    /// Moves the end of the window to `address` or beyond, and returns it.
    pub fn commit_through(&mut self, address: usize) -> usize {
        let was_small = self.committed - self.base <= HUGE_PAGE;
        let window_end = (address + STEP).next_multiple_of(VALUE_SIZE).min(self.end);
        self.committed = self.committed.max(window_end);
        // Page faults dominate a growing heap, but a small one should not cost a huge page.
        if was_small && self.committed - self.base > HUGE_PAGE {
            advise(self.base + HUGE_PAGE..self.end, Advice::HugePages);
        }
        window_end
    }

    #[inline]
    pub fn is_oversized(&self) -> bool {
        self.committed - self.base > KEPT
    }

    /// Gives the touched pages back, losing their contents, and returns the end of the window.
    pub fn shrink(&mut self) -> usize {
        advise(self.base..self.committed, Advice::Discard);
        self.committed = self.base;
        self.committed
    }
}

/// `wanted`, if the system will map so many bytes. Otherwise a part of it, and one that does not
/// starve whoever asks next.
pub fn grantable(wanted: usize) -> usize {
    if wanted <= STEP || can_map(wanted, 1) {
        return wanted;
    }
    let mut size = wanted / 2;
    while size > STEP && !can_map(size, 2) {
        size /= 2;
    }
    size
}

/// Asks the system and not the allocator, to which a refusal may be fatal.
fn can_map(bytes: usize, times: u32) -> bool {
    // The allocator adds its headers.
    let bytes = bytes.saturating_add(STEP);
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a mapping at an address of the system's choice touches nothing that exists.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, kind, -1, 0) };
    if start == libc::MAP_FAILED {
        return false;
    }
    let fits = times == 1 || can_map(bytes - STEP, times - 1);
    // SAFETY: nothing else knows of the mapping.
    unsafe { libc::munmap(start, bytes) };
    fits
}

enum Advice {
    HugePages,
    Discard,
}

#[cfg(target_os = "linux")]
fn advise(range: Range<usize>, advice: Advice) {
    let (start, end) = (range.start.next_multiple_of(HUGE_PAGE), range.end / HUGE_PAGE * HUGE_PAGE);
    let advice = match advice {
        Advice::HugePages => libc::MADV_HUGEPAGE,
        Advice::Discard => libc::MADV_DONTNEED,
    };
    if start < end {
        // SAFETY: the pages lie inside the reservation, and are discarded only when it holds no
        // values. A refusal changes nothing but speed.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise(_: Range<usize>, _: Advice) {}
