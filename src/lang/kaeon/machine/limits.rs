//! The limits on time, memory and recursion. No `Catch` stops one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::Machine;
use super::fault::{Fault, Stop};
use crate::lang::kaeon::memory::{Id, List, Value};
use crate::lang::kaeon::tree::Place;
use crate::memory::Budget;
use crate::stack::{Extent, Stack};

pub struct Limits<'w> {
    pub(super) memory: usize,
    pub(super) stack: Extent,
    timeout: Duration,
    deadline: Option<Instant>,
    /// Another thread sets this at the deadline, so that no loop has to read the clock.
    alarm: &'w AtomicBool,
}

impl Limits<'_> {
    /// Runs `work` on a stack of its own, with the clock running.
    pub fn impose<T>(
        timeout: Option<Duration>,
        max_memory: Option<usize>,
        work: impl FnOnce(Limits) -> T,
    ) -> T {
        let allowance = Budget::get().allowance(1, max_memory);
        let mut stack = Stack::new(allowance.stack);
        let alarm = &AtomicBool::new(false);
        let limits = Limits {
            memory: allowance.arena,
            stack: stack.extent(),
            timeout: timeout.unwrap_or_default(),
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            alarm,
        };
        thread::scope(|scope| {
            // The thread wakes when this is dropped.
            let (_working, done) = mpsc::channel::<()>();
            if let Some(timeout) = timeout {
                scope.spawn(move || {
                    let is_late = done.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout);
                    alarm.store(is_late, Ordering::Relaxed);
                });
            }
            stack.run(|| work(limits))
        })
    }

    pub(super) fn in_time(&self) -> Result<(), Fault> {
        if self.is_late() { Err(self.timed_out()) } else { Ok(()) }
    }

    #[inline(always)]
    fn is_late(&self) -> bool {
        self.alarm.load(Ordering::Relaxed)
    }

    pub(super) fn sleep(&self, duration: Duration) -> Result<(), Fault> {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        thread::sleep(left.map_or(duration, |left| left.min(duration)));
        if left.is_some_and(|left| left <= duration) { Err(self.timed_out()) } else { Ok(()) }
    }

    fn timed_out(&self) -> Fault {
        Fault::Limit(format!("the program ran for more than {} s", self.timeout.as_secs_f64()))
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn check_time(&mut self, place: &Place) -> Result<(), Stop> {
        if self.limits.is_late() { Err(self.exceed(place)) } else { Ok(()) }
    }

    /// All that grows with recursion counts against the native stack's size.
    #[inline(always)]
    pub(super) fn check_time_and_depth(&mut self, place: &Place) -> Result<(), Stop> {
        let here = 0_u8;
        let beside = size_of_val(self.stack.as_slice()) + self.scopes.bytes();
        if (&raw const here).addr() < self.limits.stack.lowest + beside {
            return Err(self.exceed(place));
        }
        self.check_time(place)
    }

    /// Fails for lack of time, or else of stack.
    #[cold]
    #[inline(never)]
    fn exceed(&mut self, place: &Place) -> Stop {
        let size = self.limits.stack.size;
        let fault = self.limits.in_time().err().unwrap_or_else(|| {
            Fault::Limit(format!("the recursion needs more than {size} bytes of stack"))
        });
        self.fail(fault, place)
    }

    /// Makes room for `bytes` more. Values that are not on the stack or in a scope may be freed.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        if self.heap.is_due(bytes) || self.is_stressed {
            let roots = self.stack.iter().copied().chain(self.scopes.values());
            let names = self.scopes.names().chain(self.host_commands.keys().copied());
            self.heap.collect(roots.collect(), names);
            if !self.heap.has_room(bytes) {
                return Err(self.out_of_memory());
            }
        }
        self.limits.in_time()
    }

    /// Checks on work that is building so many `bytes` outside the heap.
    pub(super) fn check_progress(&self, bytes: usize) -> Result<(), Fault> {
        if bytes > self.heap.limit() { Err(self.out_of_memory()) } else { self.limits.in_time() }
    }

    fn out_of_memory(&self) -> Fault {
        Fault::Limit(format!("the program needs more than {} bytes of memory", self.heap.limit()))
    }

    pub(super) fn new_text(&mut self, text: String) -> Result<Value, Fault> {
        self.reserve(text.len())?;
        Ok(self.heap.add_text(text))
    }

    /// The items must also be on the stack.
    pub(super) fn new_list(&mut self, items: List) -> Result<Id<List>, Fault> {
        self.reserve(size_of_val(items.as_slice()))?;
        Ok(self.heap.add_list(items))
    }

    /// Gives `list` room for `length` items.
    pub(super) fn grow(&mut self, list: Id<List>, length: usize) -> Result<&mut List, Fault> {
        let capacity = self.heap.lists[list].capacity();
        if length > capacity {
            let wanted = length.max(capacity + capacity / 2).max(4);
            let bytes = (wanted - capacity).saturating_mul(size_of::<Value>());
            self.reserve(bytes)?;
            let items = &mut self.heap.lists[list];
            items.try_reserve_exact(wanted - items.len()).map_err(|_| self.out_of_memory())?;
            self.heap.charge(bytes);
        }
        Ok(&mut self.heap.lists[list])
    }
}
