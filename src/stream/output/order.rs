//! Puts the workers' batches back in the order of the input.
//!
//! There is no writing thread. A worker whose batch is next writes it, and then any that were
//! waiting behind it. A worker that is early leaves its batch and goes on, unless too many wait
//! already; that is what holds the workers back when the output is slow.

use std::collections::BTreeMap;
use std::mem;

use parking_lot::{Condvar, Mutex};

pub(in crate::stream) struct Turns<T> {
    queue: Mutex<Queue<T>>,
    moved: Condvar,
    most_waiting: usize,
}

struct Queue<T> {
    next: u64,
    waiting: BTreeMap<u64, T>,
    /// Items that have been dealt with, kept for their buffers.
    spare: Vec<T>,
    is_abandoned: bool,
}

impl<T: Default> Turns<T> {
    pub fn new(most_waiting: usize) -> Self {
        let queue =
            Queue { next: 0, waiting: BTreeMap::new(), spare: Vec::new(), is_abandoned: false };
        Self { queue: Mutex::new(queue), moved: Condvar::new(), most_waiting }
    }

    /// Sees to it that `item` is consumed after all those with earlier tickets, by this thread or
    /// another, and leaves a used one in its place.
    pub fn submit(&self, ticket: u64, item: &mut T, mut consume: impl FnMut(&mut T)) {
        let mut queue = self.queue.lock();
        while queue.next != ticket && !queue.is_abandoned {
            if queue.waiting.len() < self.most_waiting {
                let spare = queue.spare.pop().unwrap_or_default();
                queue.waiting.insert(ticket, mem::replace(item, spare));
                return;
            }
            self.moved.wait(&mut queue);
        }
        drop(queue);
        consume(item);
        let mut used = None;
        while let Some(mut follower) = self.pass_turn(used.take()) {
            consume(&mut follower);
            used = Some(follower);
        }
    }

    /// Lets the ticket after `ticket` have its turn, now or when those before have had theirs.
    pub fn pass(&self, ticket: u64) {
        self.submit(ticket, &mut T::default(), |_| {});
    }

    /// Moves on to the next ticket, and keeps the turn if its item is waiting.
    fn pass_turn(&self, used: Option<T>) -> Option<T> {
        let mut queue = self.queue.lock();
        queue.spare.extend(used);
        queue.next += 1;
        self.moved.notify_all();
        let next = queue.next;
        queue.waiting.remove(&next)
    }

    /// Returns when every earlier ticket has been consumed. The turn then stays with the caller
    /// until it [submits](Self::submit).
    pub fn wait_for(&self, ticket: u64) {
        let is_early = |queue: &mut Queue<T>| queue.next != ticket && !queue.is_abandoned;
        self.moved.wait_while(&mut self.queue.lock(), is_early);
    }

    /// Ends all waiting, because a ticket will never come.
    pub fn abandon(&self) {
        self.queue.lock().is_abandoned = true;
        self.moved.notify_all();
    }
}
