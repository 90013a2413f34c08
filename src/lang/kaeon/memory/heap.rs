//! Texts, lists, states, functions and names, and the collector that frees them.
//!
//! Lists and states can hold themselves, so counting references would leak: the collector marks
//! and sweeps. `Execute` makes code and names without end, so those are collected too.
//!
//! Adding an object never collects. The machine asks for a collection before it adds one, when all
//! its values are where it can find them.

use std::rc::Rc;

use hashbrown::HashMap;

use super::slab::{Id, Object, Slab};
use super::{Kind, Level, List, Text, Value};
use crate::lang::kaeon::number::{self, Decimal};
use crate::lang::kaeon::tree::{Function, Node};

/// So much is allocated between two collections, at least.
const SMALLEST_ROUND: usize = 1 << 20;
/// Below this, no slab can run out of indexes.
const LARGEST_LIMIT: u64 = 64 << 30;

#[derive(Default)]
pub struct Heap {
    pub texts: Slab<Text>,
    pub lists: Slab<List>,
    pub states: Slab<State>,
    /// A function that is running has a second owner.
    pub functions: Slab<Rc<Function>>,
    spellings: Slab<Rc<str>>,
    names: HashMap<Rc<str>, Name>,
    /// The bytes of all objects, garbage included.
    used: usize,
    /// The size at which the next collection is due.
    threshold: usize,
    limit: usize,
    states_made: u64,
}

/// The outermost scope of a call, as an object.
#[derive(Default)]
pub struct State {
    /// Its variables and functions. None is ever removed.
    pub members: Vec<(Name, Value)>,
    /// The levels at which it is open as a scope, in order.
    pub openings: Vec<Level>,
    /// Tells its text from that of other states.
    pub serial: u64,
}

/// An interned name. A variable and a function can share a spelling, so each spelling has two.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Name(u32);

impl Name {
    /// The name of quoted elements. Nothing is ever bound to it.
    pub const NONE: Self = Self(0);

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn of_function(self) -> Self {
        Self(self.0 | 1)
    }

    fn spelling(self) -> Id<Rc<str>> {
        Id::new(self.0 / 2)
    }
}

impl Heap {
    pub fn new(limit: usize) -> Self {
        let limit = (limit as u64).min(LARGEST_LIMIT) as usize;
        let mut heap = Self { limit, threshold: SMALLEST_ROUND.min(limit), ..Self::default() };
        // This place is taken by `Name::NONE`.
        heap.spellings.add(Rc::default());
        heap
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Whether a collection should come before `bytes` more are allocated.
    pub fn is_due(&self, bytes: usize) -> bool {
        self.used.saturating_add(bytes) > self.threshold
    }

    pub fn has_room(&self, bytes: usize) -> bool {
        self.used.saturating_add(bytes) <= self.limit
    }

    /// Counts what an object has grown by.
    pub fn charge(&mut self, bytes: usize) {
        self.used += bytes;
    }

    pub fn add_text(&mut self, string: String) -> Value {
        self.keep(Text::new(string))
    }

    /// `text` followed by `more`, in the same buffer, which must allow that.
    pub fn extend_text(&mut self, text: Id<Text>, more: &str) -> Value {
        self.used += self.texts.growth(text, more);
        let extended = self.texts.extended(text, more);
        self.keep(extended)
    }

    fn keep(&mut self, text: Text) -> Value {
        self.used += text.bytes();
        Value::text(self.texts.add(text))
    }

    /// No program can tell a number from the text that it prints as, so such a text becomes one.
    pub fn add_text_or_number(&mut self, text: String) -> Value {
        let number = number::parse(&text).filter(|&number| Decimal(number).to_string() == text);
        number.map_or_else(|| self.add_text(text), Value::number)
    }

    pub fn add_list(&mut self, list: List) -> Id<List> {
        self.used += list.bytes();
        self.lists.add(list)
    }

    pub fn add_state(&mut self, members: Vec<(Name, Value)>) -> Id<State> {
        self.states_made += 1;
        let state = State { members, openings: Vec::new(), serial: self.states_made };
        self.used += state.bytes();
        self.states.add(state)
    }

    pub fn add_function(&mut self, function: Function) -> Id<Rc<Function>> {
        let function = Rc::new(function);
        self.used += function.bytes();
        self.functions.add(function)
    }

    /// The name of the variable that is spelt so, in any case.
    pub(super) fn intern(&mut self, spelling: &str) -> Name {
        let spelling = spelling.to_lowercase();
        if let Some(&name) = self.names.get(spelling.as_str()) {
            return name;
        }
        let spelling = Rc::<str>::from(spelling);
        self.used += spelling.bytes();
        let name = Name(self.spellings.add(Rc::clone(&spelling)).number() * 2);
        self.names.insert(spelling, name);
        name
    }

    /// Frees all that neither the roots nor the running functions can reach.
    pub fn collect(&mut self, mut pending: Vec<Value>, names: impl Iterator<Item = Name>) {
        let roots = pending.len();
        for name in names.chain([Name::NONE]) {
            self.spellings.mark(name.spelling());
        }
        let running = self.functions.iter().filter(|(_, function)| Rc::strong_count(function) > 1);
        pending.extend(running.map(|(id, _)| Value::function(id)));
        while let Some(value) = pending.pop() {
            self.mark(value, &mut pending);
        }

        self.names.retain(|_, name| self.spellings.is_marked(name.spelling()));
        self.used = self.texts.sweep()
            + self.lists.sweep()
            + self.states.sweep()
            + self.functions.sweep()
            + self.spellings.sweep();
        // A round allocates in proportion to all that the next collection must look at.
        let places = roots + self.texts.places() + self.lists.places() + self.states.places();
        let round = self.used.max(places * 2 * size_of::<Value>()).max(SMALLEST_ROUND);
        // Garbage may pass the limit a little, or a heap that is nearly full would thrash.
        self.threshold = (self.limit + self.limit / 16).min(self.used + round);
    }

    fn mark(&mut self, value: Value, pending: &mut Vec<Value>) {
        match value.kind() {
            Kind::Text(text) => self.texts.mark_with_owner(text),
            Kind::List(list) if self.lists.mark(list) => {
                for &item in self.lists[list].iter().filter(|item| item.is_object()) {
                    match item.as_text() {
                        Some(text) => self.texts.mark_with_owner(text),
                        None => pending.push(item),
                    }
                }
            }
            Kind::State(state) if self.states.mark(state) => {
                for &(name, value) in &self.states[state].members {
                    self.spellings.mark(name.spelling());
                    pending.push(value);
                }
            }
            Kind::Function(function) if self.functions.mark(function) => {
                let function = &self.functions[function];
                for name in &function.names {
                    self.spellings.mark(name.spelling());
                }
                pending.extend(&function.constants);
            }
            _ => {}
        }
    }
}

impl Object for List {
    fn owned_bytes(&self) -> usize {
        self.capacity() * size_of::<Value>()
    }
}

impl Object for State {
    fn owned_bytes(&self) -> usize {
        self.members.capacity() * size_of::<(Name, Value)>()
    }
}

impl Object for Rc<Function> {
    fn owned_bytes(&self) -> usize {
        // There is a name for each node.
        size_of::<Function>() + self.names.len() * size_of::<Node>()
    }
}

impl Object for Rc<str> {
    fn owned_bytes(&self) -> usize {
        /// Its entry in the table, and its two places in the scopes.
        const BOOKKEEPING: usize = 208;
        self.len() + BOOKKEEPING
    }
}
