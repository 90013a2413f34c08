//! A bounded cache of things prepared from text, such as regular expressions.
//!
//! An entry is found by its text, never by the text's address, because memory is reused from one
//! record to the next.
//!
//! The cache starts small, which is all that texts that never repeat will get. It grows each time
//! that a text comes back after it was dropped, so a large set of rules settles within two rounds.
//! Entries are dropped at random: by age, a cycle just too long to fit would miss every time.

use std::hash::BuildHasher;
use std::mem;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{Heap, Limit};

/// The bytes that a cache may hold before it has shown a need for more.
const FIRST_ALLOWANCE: usize = 16 << 20;
/// The most that it may ever hold. It also stays within a quarter of the memory limit.
const LAST_ALLOWANCE: usize = 1 << 30;
/// How many dropped texts are remembered, by their hashes.
const REMEMBERED: usize = 1 << 16;

/// Something worth preparing once.
pub trait Prepared: Sized + Send + 'static {
    type Error;

    fn prepare(heap: &Heap, text: &str) -> Result<Self, Self::Error>;

    /// About how many bytes it takes by now.
    fn weight(&self) -> usize;
}

/// Lends `work` the `T` of `text`. It must not ask for another `T` meanwhile.
#[inline]
pub fn with_prepared<T: Prepared, R>(
    heap: &mut Heap,
    text: &str,
    work: impl FnOnce(&mut Heap, &mut T) -> R,
) -> Result<R, T::Error> {
    let mut prepared = match heap.cache::<Cache<T>>().lend(text) {
        Some(prepared) => prepared,
        None => admit(heap, text)?,
    };
    let result = Limit::catch(|| work(heap, &mut prepared));
    heap.cache::<Cache<T>>().take_back(prepared);
    Ok(result.unwrap_or_else(|limit| limit.strike()))
}

#[cold]
fn admit<T: Prepared>(heap: &mut Heap, text: &str) -> Result<Box<T>, T::Error> {
    heap.poll();
    let prepared = T::prepare(heap, text)?;
    let ceiling = ((heap.used() + heap.room()) / 4).clamp(FIRST_ALLOWANCE, LAST_ALLOWANCE);
    heap.cache::<Cache<T>>().add(text, ceiling);
    Ok(Box::new(prepared))
}

struct Cache<T> {
    entries: Vec<Entry<T>>,
    /// Positions in `entries`, by the hash of the text.
    positions: HashTable<usize>,
    hasher: RandomState,
    /// The position of the entry that was lent last.
    latest: usize,
    bytes: usize,
    allowance: usize,
    dropped: HashSet<u64>,
    /// Counts the random choices, each of which is its hash.
    draws: u64,
}

struct Entry<T> {
    text: Box<str>,
    hash: u64,
    /// Absent while it is lent.
    prepared: Option<Box<T>>,
    weight: usize,
    /// Spares the entry once, so that one in steady use stays.
    was_reused: bool,
}

impl<T: Prepared> Cache<T> {
    #[inline]
    fn lend(&mut self, text: &str) -> Option<Box<T>> {
        let has_text = |&at: &usize| self.entries.get(at).is_some_and(|entry| *entry.text == *text);
        if !has_text(&self.latest) {
            self.latest = *self.positions.find(self.hasher.hash_one(text), has_text)?;
        }
        let entry = &mut self.entries[self.latest];
        entry.was_reused = true;
        entry.prepared.take()
    }

    /// Adds an entry for `text`, as one that is lent.
    fn add(&mut self, text: &str, ceiling: usize) {
        let hash = self.hasher.hash_one(text);
        if self.dropped.remove(&hash) {
            // Room for two, since entries gain weight as they are used.
            let usual_weight = self.bytes / self.entries.len().max(1);
            self.allowance = ceiling.min(self.allowance + 2 * usual_weight);
        }
        self.latest = self.entries.len();
        let entry = Entry { text: text.into(), hash, prepared: None, weight: 0, was_reused: false };
        self.entries.push(entry);
        self.positions.insert_unique(hash, self.latest, |&at| self.entries[at].hash);
    }

    #[inline]
    fn take_back(&mut self, prepared: Box<T>) {
        let entry = &mut self.entries[self.latest];
        let weight = size_of::<(Entry<T>, T)>() + entry.text.len() + prepared.weight();
        self.bytes = self.bytes + weight - mem::replace(&mut entry.weight, weight);
        entry.prepared = Some(prepared);
        if self.bytes > self.allowance {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        while self.bytes > self.allowance && self.entries.len() > 1 {
            self.draws += 1;
            let at = self.hasher.hash_one(self.draws) as usize % self.entries.len();
            if at != self.latest && !mem::take(&mut self.entries[at].was_reused) {
                self.remove(at);
            }
        }
    }

    fn remove(&mut self, at: usize) {
        let Entry { hash, weight, .. } = self.entries.swap_remove(at);
        self.bytes -= weight;
        self.positions.find_entry(hash, |&other| other == at).expect("it was filed").remove();
        if let Some(moved) = self.entries.get(at) {
            let from = self.entries.len();
            *self.positions.find_mut(moved.hash, |&other| other == from).expect("it was filed") =
                at;
            if self.latest == from {
                self.latest = at;
            }
        }
        if self.dropped.len() == REMEMBERED {
            self.dropped.clear();
        }
        self.dropped.insert(hash);
    }
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            positions: HashTable::new(),
            hasher: RandomState::default(),
            latest: 0,
            bytes: 0,
            allowance: FIRST_ALLOWANCE,
            dropped: HashSet::default(),
            draws: 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WEIGHT: usize = 64 << 10;

    struct Counted {
        text: String,
        uses: usize,
    }

    impl Prepared for Counted {
        type Error = ();

        fn prepare(_: &Heap, text: &str) -> Result<Self, ()> {
            Ok(Self { text: text.to_owned(), uses: 0 })
        }

        fn weight(&self) -> usize {
            WEIGHT
        }
    }

    /// Uses each number's entry, and counts those that had to be prepared.
    fn misses(heap: &mut Heap, numbers: impl Iterator<Item = usize>) -> usize {
        let is_miss = |text: &String| {
            let count = |_: &mut Heap, counted: &mut Counted| {
                assert_eq!(counted.text, *text);
                counted.uses += 1;
                counted.uses
            };
            with_prepared(heap, text, count) == Ok(1)
        };
        numbers.map(|number| number.to_string()).filter(is_miss).count()
    }

    #[test]
    fn texts_that_never_repeat_take_little_room() {
        let mut heap = Heap::default();
        assert_eq!(misses(&mut heap, 0..5000), 5000);
        assert!(heap.cache::<Cache<Counted>>().bytes <= FIRST_ALLOWANCE);
    }

    #[test]
    fn thousands_of_texts_settle_in_two_rounds() {
        let mut heap = Heap::default();
        misses(&mut heap, (0..3000).chain(0..3000));
        assert_eq!(misses(&mut heap, 0..3000), 0);
    }

    #[test]
    fn a_cycle_that_is_too_long_stays_bounded_and_mostly_hits() {
        let mut heap = Heap::default();
        let ceiling = heap.room() / 4;
        let cycle = 0..ceiling / WEIGHT * 11 / 10;
        misses(&mut heap, cycle.clone().chain(cycle.clone()));
        assert!(misses(&mut heap, cycle.clone()) < cycle.len() / 2);
        assert!(heap.cache::<Cache<Counted>>().bytes <= ceiling);
    }

    #[test]
    fn an_entry_outlives_a_limit_that_strikes_while_it_is_lent() {
        let mut heap = Heap::default();
        misses(&mut heap, 0..1);
        let fail = |heap: &mut Heap, _: &mut Counted| heap.ensure_room(usize::MAX);
        assert!(Limit::catch(|| with_prepared(&mut heap, "0", fail)).is_err());
        assert_eq!(misses(&mut heap, 0..1), 0);
    }
}
