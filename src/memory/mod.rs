//! Dividing the memory that the process may count on.
//!
//! Arenas and stacks are reserved whole and touched little by little. A control group counts what
//! is touched, so the workers share half of it. `ulimit -v` and `ulimit -d` count what is reserved,
//! so under those every reservation has a fixed share of the addresses:
//!
//! | share | for |
//! | --- | --- |
//! | 1/3 | the workers' arenas, or those of a stream's states; up to 1/2 if their size is given |
//! | 1/8 | the workers' stacks |
//! | 1/6 | the workers' arenas, if the states have the share above |
//! | 1/8 | what the stages of a stream hold before they spill |
//! | 1/8 | the values of loaded JSON files |
//! | 1/32 | each stack for reading source |
//! | 1/16 | the pools that `malloc` keeps for threads |
//!
//! Few runs need all of these, and the rest is for buffers and for what built-ins take outside the
//! arena. Threads that would make the shares too small are not started.

mod system;

use std::sync::LazyLock;

/// Enough for a million levels of any ordinary function.
const LARGEST_STACK: usize = 1 << 30;
/// However low the memory limit, there is stack for the deepest input.
const SMALLEST_STACK: usize = 32 << 20;
/// The least of a control group's memory that is worth a worker.
const MEMORY_PER_WORKER: usize = 64 << 20;
/// The least address space that is worth a worker.
const ADDRESSES_PER_WORKER: usize = 384 << 20;
/// The same for a worker whose records go to a state.
const ADDRESSES_PER_FEEDER: usize = 768 << 20;
/// What glibc reserves for each pool of `malloc`.
const MALLOC_POOL: usize = 64 << 20;

/// The limits on the process, in bytes.
pub struct Budget {
    machine: usize,
    group: Option<usize>,
    /// What was left to reserve when the budget was made.
    addresses: Option<usize>,
}

/// What one worker reserves, in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowance {
    pub arena: usize,
    pub stack: usize,
}

impl Budget {
    pub fn get() -> &'static Self {
        static BUDGET: LazyLock<Budget> = LazyLock::new(|| {
            let machine = system::physical();
            let group = system::control_group().filter(|&limit| limit < machine);
            Budget { machine, group, addresses: system::addresses_left() }
        });
        &BUDGET
    }

    /// How many of `threads` can be workers, if each is to have `max_memory` or the default.
    pub fn workers(&self, threads: usize, max_memory: Option<usize>) -> usize {
        let with_arenas = match max_memory {
            Some(bytes) => share(self.addresses, bytes.max(1).saturating_mul(2)),
            None => share(self.group, MEMORY_PER_WORKER),
        };
        threads.min(with_arenas).min(share(self.addresses, ADDRESSES_PER_WORKER)).max(1)
    }

    /// What each of so many `workers` gets.
    pub fn allowance(&self, workers: usize, max_memory: Option<usize>) -> Allowance {
        let by_default = |parts| (self.machine / 2).min(share(self.group, parts * workers));
        let addresses = |parts| share(self.addresses, parts * workers);
        let arena = max_memory.unwrap_or(by_default(2).min(addresses(3))).min(addresses(2));
        let stack = max_memory.unwrap_or(by_default(4)).min(addresses(8));
        Allowance { arena, stack: stack.clamp(SMALLEST_STACK, LARGEST_STACK) }
    }

    /// How many of `threads` can be workers whose records go to states in other arenas.
    pub fn feeders(&self, threads: usize) -> usize {
        threads.min(share(self.addresses, ADDRESSES_PER_FEEDER)).max(1)
    }

    /// What each of so many `feeders` gets. Its arena holds only records on their way.
    pub fn feeder_allowance(&self, feeders: usize, max_memory: Option<usize>) -> Allowance {
        let arena = self.allowance(1, max_memory).arena.min(share(self.addresses, 6 * feeders));
        Allowance { arena, ..self.allowance(feeders, max_memory) }
    }

    /// What the stages of a stream may hold in all, before they spill.
    pub fn for_stages(&self, max_memory: Option<usize>) -> usize {
        max_memory.unwrap_or(self.group.unwrap_or(self.machine) / 4).min(share(self.addresses, 8))
    }

    /// The arena for a program's data, which a low limit for records does not narrow.
    pub fn data_arena(&self, max_memory: Option<usize>) -> usize {
        let by_default = self.group.unwrap_or(self.machine) / 2;
        by_default.max(max_memory.unwrap_or(0)).min(share(self.addresses, 8))
    }

    /// A stack for code that recurses as deep as a source or a document.
    pub fn reading_stack(&self) -> usize {
        share(self.addresses, 32).clamp(SMALLEST_STACK, LARGEST_STACK)
    }

    /// How many pools `malloc` may keep, if that has to be limited.
    pub fn malloc_pools(&self) -> Option<usize> {
        self.addresses.map(|addresses| 1 + addresses / 16 / MALLOC_POOL)
    }
}

/// One of so many `parts` of a limit, which is boundless if there is none.
fn share(limit: Option<usize>, parts: usize) -> usize {
    limit.map_or(usize::MAX, |limit| limit / parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    const GB: usize = 1 << 30;
    const FREE: Budget = Budget { machine: 64 * GB, group: None, addresses: None };

    #[test]
    fn without_limits_every_thread_gets_what_it_asks_for() {
        for (max_memory, arena) in [(None, 32 * GB), (Some(usize::MAX), usize::MAX)] {
            assert_eq!(FREE.workers(1024, max_memory), 1024);
            assert_eq!(FREE.allowance(1024, max_memory), Allowance { arena, stack: GB });
        }
    }

    #[test]
    fn workers_share_a_control_group_unless_their_size_is_given() {
        let budget = Budget { group: Some(4 * GB), ..FREE };
        assert_eq!(budget.allowance(1, None), Allowance { arena: 2 * GB, stack: GB });
        assert_eq!(budget.allowance(8, None), Allowance { arena: GB / 4, stack: GB / 8 });
        assert_eq!(budget.allowance(8, Some(3 * GB)).arena, 3 * GB);
        assert_eq!([None, Some(GB)].map(|size| budget.workers(100, size)), [64, 100]);
    }

    #[test]
    fn a_size_that_is_given_costs_threads_before_it_is_cut() {
        let budget = Budget { addresses: Some(8 * GB), ..FREE };
        for (size, workers, arena) in [(GB / 4, 8, GB / 4), (GB, 4, GB), (9 * GB, 1, 4 * GB)] {
            assert_eq!(budget.workers(8, Some(size)), workers);
            assert_eq!(budget.allowance(workers, Some(size)).arena, arena);
        }
    }
}
