//! Large stacks, for code that recurses as deep as its input. Their pages cost nothing until they
//! are touched.

use std::alloc::{Layout, handle_alloc_error};
use std::hint::black_box;

use corosensei::stack::{DefaultStack, Stack as _};
use fusion_runtime::heap::grantable;

use crate::memory::Budget;

/// Kept free below the limit, for the compiler and other code that does not check its depth.
const MARGIN: usize = 32 << 20;
/// So much of a stack stays resident after a deep recursion.
const KEPT: usize = 8 << 20;

/// Runs `work` on a fresh stack, which has room for the deepest source or document.
pub fn on_big_stack<T>(work: impl FnOnce() -> T) -> T {
    Stack::new(Budget::get().reading_stack()).run(work)
}

pub struct Stack(DefaultStack);

/// The addresses that recursion may use on a [`Stack`].
#[derive(Clone, Copy)]
pub struct Extent {
    pub lowest: usize,
    pub size: usize,
}

impl Stack {
    /// A stack on which recursion can use `size` bytes, or less if the system will not map that.
    pub fn new(size: usize) -> Self {
        let smaller = |_| DefaultStack::new(grantable(size + MARGIN).max(KEPT + MARGIN));
        Self(DefaultStack::new(size + MARGIN).or_else(smaller).unwrap_or_else(|_| out_of_memory()))
    }

    pub fn extent(&self) -> Extent {
        let lowest = self.0.limit().get() + MARGIN;
        Extent { lowest, size: (self.0.base().get() - lowest) >> 20 << 20 }
    }

    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        corosensei::on_stack(&mut self.0, work)
    }
}

/// Ends the process as any refused allocation does. That is up to the global allocator, so it is
/// given a request that it must refuse.
#[cold]
fn out_of_memory() -> ! {
    black_box(Vec::<u8>::with_capacity(isize::MAX as usize));
    handle_alloc_error(Layout::new::<[u8; MARGIN]>())
}

impl Extent {
    /// Gives back the pages that a deep recursion has touched.
    ///
    /// # Safety
    /// The stack must be alive, and only a few frames deep.
    pub unsafe fn release(self) {
        #[cfg(target_os = "linux")]
        // SAFETY: the pages belong to the stack, and lie far below its frames.
        unsafe {
            libc::madvise(self.lowest as _, self.size.saturating_sub(KEPT), libc::MADV_DONTNEED);
        }
    }
}
