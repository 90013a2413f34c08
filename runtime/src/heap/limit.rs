//! The limits on depth, memory and time.
//!
//! A limit can strike in any allocation or recursion, and no clause may catch it. So it unwinds
//! rather than being threaded through every signature, as rustc's `FatalError` does. The engine
//! [catches](Limit::catch) it around each record and at every entry from native code.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Heap, Value};

/// A resource that a record ran out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    TooDeep { stack_bytes: usize },
    OutOfMemory { bytes: usize },
    TimedOut { after: Duration },
}

impl Limit {
    /// Ends the current record.
    #[cold]
    pub fn strike(self) -> ! {
        panic::resume_unwind(Box::new(self))
    }

    /// Runs `work`, and reports the limit that ended it, if one did.
    #[inline(always)]
    pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Limit> {
        panic::catch_unwind(AssertUnwindSafe(work)).map_err(Self::behind)
    }

    /// The limit that an unwinding stands for. A true panic goes on.
    #[cold]
    fn behind(cause: Box<dyn Any + Send>) -> Limit {
        *cause.downcast().unwrap_or_else(|other| panic::resume_unwind(other))
    }

    /// The `kind` in the error's payload.
    pub fn kind(self) -> &'static str {
        match self {
            Limit::TooDeep { .. } => "too_deep",
            Limit::OutOfMemory { .. } => "out_of_memory",
            Limit::TimedOut { .. } => "timed_out",
        }
    }

    /// The `limit` in the error's payload: bytes or seconds.
    pub fn amount(self) -> Value {
        match self {
            Limit::TooDeep { stack_bytes: bytes } | Limit::OutOfMemory { bytes } => bytes.into(),
            Limit::TimedOut { after } if after.subsec_nanos() == 0 => {
                (after.as_secs() as i64).into()
            }
            Limit::TimedOut { after } => after.as_secs_f64().into(),
        }
    }

    /// The error that reports this limit. `heap` needs a little room for it.
    pub fn error(self, heap: &mut Heap) -> Error {
        Error::structured(heap, self.kind(), &[("limit", self.amount())])
    }
}

pub(super) struct Deadline {
    at: Instant,
    allowed: Duration,
}

/// A clock that has been stopped, and since when.
#[must_use]
pub struct Pause(Option<(Deadline, Instant)>);

impl Heap {
    /// Starts the clock for a record, or turns it off.
    #[inline]
    pub fn set_timeout(&mut self, allowed: Option<Duration>) {
        self.deadline = allowed.and_then(|allowed| {
            Some(Deadline { at: Instant::now().checked_add(allowed)?, allowed })
        });
    }

    /// Whether a clock is running, so that [`Heap::poll`] may stop the record.
    #[inline]
    pub(crate) fn is_timed(&self) -> bool {
        self.deadline.is_some()
    }

    /// While `interrupt` is set, a running clock counts as having run out.
    pub fn set_interrupt(&mut self, interrupt: Option<Arc<AtomicBool>>) {
        self.interrupt = interrupt;
    }

    /// Runs `work` with the clock stopped, for waiting on something that all records share.
    pub fn off_the_clock<T>(&mut self, work: impl FnOnce(&mut Heap) -> T) -> T {
        let pause = self.pause_clock();
        let result = work(self);
        self.resume_clock(pause);
        result
    }

    pub fn pause_clock(&mut self) -> Pause {
        Pause(self.deadline.take().map(|deadline| (deadline, Instant::now())))
    }

    pub fn resume_clock(&mut self, Pause(paused): Pause) {
        self.deadline = paused.map(|(old, since)| Deadline { at: old.at + since.elapsed(), ..old });
    }

    /// Stops the record if its time is up. Without a timeout this is one test; with one it reads
    /// the clock, so a tight loop calls it only every so often.
    #[inline]
    pub fn poll(&self) {
        if let Some(deadline) = &self.deadline
            && (Instant::now() >= deadline.at
                || self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)))
        {
            Limit::TimedOut { after: deadline.allowed }.strike();
        }
    }

    /// Lets recursion use the `size` bytes of stack above `lowest`.
    pub fn set_stack(&mut self, lowest: usize, size: usize) {
        (self.stack_limit, self.stack_size) = (lowest, size);
    }

    #[inline]
    pub fn stack_limit(&self) -> usize {
        self.stack_limit
    }

    #[inline]
    pub fn stack_size(&self) -> usize {
        self.stack_size
    }

    /// Stops the record if the stack is nearly used up. Every recursion over a value calls it.
    #[inline]
    pub fn check_stack(&self) {
        let probe = 0u8;
        if (&raw const probe as usize) < self.stack_limit {
            self.too_deep();
        }
    }

    #[cold]
    pub fn too_deep(&self) -> ! {
        Limit::TooDeep { stack_bytes: self.stack_size }.strike()
    }
}
