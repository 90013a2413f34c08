//! Large stacks, for code that recurses as deep as its input. Their pages cost nothing until they
//! are touched.

use corosensei::stack::{DefaultStack, Stack as _};

/// Enough for a million levels of any ordinary function.
pub const BIG_STACK: usize = 1 << 30;
/// Kept free below the limit, for the compiler and other code that does not check its depth.
const MARGIN: usize = 32 << 20;
/// So much of a stack stays resident after a deep recursion.
const KEPT: usize = 8 << 20;

/// Runs `work` on a fresh stack of [`BIG_STACK`] bytes.
pub fn on_big_stack<T>(work: impl FnOnce() -> T) -> T {
    Stack::new(BIG_STACK).run(work)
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
    pub fn new(mut size: usize) -> Self {
        loop {
            match DefaultStack::new(size + MARGIN) {
                Ok(stack) => return Self(stack),
                Err(cause) if size < MARGIN => panic!("there is no memory for a stack: {cause}"),
                Err(_) => size /= 2,
            }
        }
    }

    pub fn extent(&self) -> Extent {
        let lowest = self.0.limit().get() + MARGIN;
        Extent { lowest, size: (self.0.base().get() - lowest) >> 20 << 20 }
    }

    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        corosensei::on_stack(&mut self.0, work)
    }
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
