//! Dynamic scope, by shallow binding.
//!
//! Each name has a [`Slot`] with its innermost binding, so reading a variable is one load. A new
//! binding saves the old one on a *trail*. A scope is only a [`Mark`] on that trail: opening it is
//! free, and closing it puts back what was saved since.
//!
//! A state is a scope that is also an object. It may be open several times at once, so its members
//! stay in the heap. Opening it makes it a *holder* of their names. [`Level`]s tell whether a
//! name's latest holder or its slot is the inner one, and whether that belongs to the current call.

use super::slot::{GLOBAL, UNBOUND};
use super::{Caveat, Heap, Id, Level, Name, Reading, Slot, State, Value};

/// How deep the program is.
#[derive(Clone, Copy, Default)]
pub struct Depth {
    pub level: Level,
    /// The level at which the current call began.
    pub call: Level,
    /// That call's outermost scope, if it is an object already.
    pub call_state: Option<Id<State>>,
}

pub struct Scopes {
    slots: Vec<Slot>,
    /// For each name, the open states that have it, outermost first.
    holders: Vec<Vec<Holder>>,
    holder_count: usize,
    trail: Vec<Saved>,
    /// The bindings that hide a caller's variable. They last until their call ends.
    call_trail: Vec<Saved>,
}

#[derive(Clone, Copy)]
struct Holder {
    level: Level,
    state: Id<State>,
    member: usize,
}

/// What a slot held before a binding.
struct Saved {
    name: Name,
    level: Level,
    value: Value,
}

/// The start of a scope.
#[derive(Clone, Copy)]
pub struct Mark(usize);

/// The scope in which siblings run.
#[derive(Clone, Copy)]
pub struct Scope {
    pub start: Mark,
    /// If it is a state, what they bind must be moved there.
    pub state: Option<Id<State>>,
}

impl From<Mark> for Scope {
    fn from(start: Mark) -> Self {
        Self { start, state: None }
    }
}

impl Scopes {
    pub fn new() -> Self {
        let mut scopes = Self {
            slots: Vec::new(),
            holders: Vec::new(),
            holder_count: 0,
            trail: Vec::new(),
            call_trail: Vec::new(),
        };
        scopes.cover(Name::NONE);
        scopes
    }

    /// The name of the variable that is spelt so, in any case.
    pub fn intern(&mut self, heap: &mut Heap, spelling: &str) -> Name {
        let name = heap.intern(spelling);
        self.cover(name);
        name
    }

    fn cover(&mut self, name: Name) {
        let count = self.slots.len().max(name.of_function().index() + 1);
        self.slots.resize_with(count, Slot::default);
        self.holders.resize_with(count, Vec::new);
    }

    pub fn slot(&self, name: Name) -> &Slot {
        &self.slots[name.index()]
    }

    /// Every name has one. This is for the quick routines, which must not panic.
    pub fn slot_mut(&mut self, name: Name) -> Option<&mut Slot> {
        self.slots.get_mut(name.index())
    }

    /// See [`Slot::reading`].
    pub fn reading(&mut self, name: Name, literal: Value) -> (Reading, Value) {
        self.slots[name.index()].reading(literal)
    }

    /// Notes that `name` is that of a host's command.
    pub fn make_command(&mut self, name: Name) {
        self.slots[name.index()].set_caveat(Caveat::Command, true);
    }

    /// The visible variable or function.
    #[inline(always)]
    pub fn find(&self, heap: &Heap, name: Name) -> Option<Value> {
        match self.visible_holder(name) {
            Some(holder) => Some(heap.states[holder.state].members[holder.member].1),
            None => self.slot(name).value(),
        }
    }

    #[inline(always)]
    fn visible_holder(&self, name: Name) -> Option<Holder> {
        let slot = self.slot(name);
        if !slot.has(Caveat::Held) {
            return None;
        }
        // A state is the outermost scope of its level.
        self.holders[name.index()].last().copied().filter(|holder| holder.level > slot.level())
    }

    /// Updates the current call's variable, hides a caller's, or makes one in the innermost scope.
    #[inline(always)]
    pub fn assign(&mut self, heap: &mut Heap, name: Name, value: Value, depth: &Depth) {
        let &Depth { level, call, call_state } = depth;
        let holder = self.visible_holder(name);
        let slot = &mut self.slots[name.index()];
        match (holder, call_state) {
            (Some(holder), _) if holder.level >= call => {
                heap.states[holder.state].members[holder.member].1 = value;
            }
            (None, _) if slot.level() >= call => _ = slot.replace(value, slot.level()),
            (None, _) if slot.level() == UNBOUND => self.trail.push(bind(slot, name, value, level)),
            (_, None) => self.call_trail.push(bind(slot, name, value, call)),
            (_, Some(state)) => self.add_member(heap, state, name, value),
        }
    }

    /// Binds a function in the innermost scope, which began at `scope`.
    pub fn define(&mut self, name: Name, function: Value, level: Level, scope: Mark) {
        if name == Name::NONE {
            return;
        }
        self.slots[name.index()].set_caveat(Caveat::Function, true);
        let name = name.of_function();
        let slot = &mut self.slots[name.index()];
        if slot.level() == level && self.trail[scope.0..].iter().any(|saved| saved.name == name) {
            slot.replace(function, level);
        } else {
            self.trail.push(bind(slot, name, function, level));
        }
    }

    /// Makes `name` one variable everywhere, for good.
    pub fn make_global(&mut self, name: Name, value: Value) {
        self.slots[name.index()].replace(value, GLOBAL);
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Erases the scope that began at `mark`.
    #[inline(always)]
    pub fn close(&mut self, mark: Mark) {
        if self.trail.len() > mark.0 {
            self.erase(mark);
        }
    }

    #[inline(never)]
    fn erase(&mut self, mark: Mark) {
        restore(&mut self.slots, &mut self.trail, mark);
    }

    /// The start of a call's outermost scope.
    pub fn mark_call(&self) -> [Mark; 2] {
        [self.mark(), Mark(self.call_trail.len())]
    }

    #[inline(always)]
    pub fn close_call(&mut self, [mark, call_mark]: [Mark; 2]) {
        restore(&mut self.slots, &mut self.trail, mark);
        restore(&mut self.slots, &mut self.call_trail, call_mark);
    }

    /// The members of a call's outermost scope, which must be the innermost one.
    pub fn members(&self, [mark, call_mark]: [Mark; 2]) -> Vec<(Name, Value)> {
        let saved = self.trail[mark.0..].iter().chain(&self.call_trail[call_mark.0..]);
        saved.filter_map(|saved| Some((saved.name, self.slot(saved.name).value()?))).collect()
    }

    /// Opens `state` as the outermost scope of the new `level`.
    pub fn enter(&mut self, heap: &mut Heap, state: Id<State>, level: Level) {
        heap.states[state].openings.push(level);
        for (member, &(name, _)) in heap.states[state].members.iter().enumerate() {
            self.hold(name, Holder { level, state, member });
        }
    }

    /// Closes the state that was opened last.
    pub fn leave(&mut self, heap: &mut Heap, state: Id<State>) {
        let state = &mut heap.states[state];
        state.openings.pop();
        self.holder_count -= state.members.len();
        for (name, _) in &state.members {
            let holders = &mut self.holders[name.index()];
            holders.pop();
            if holders.is_empty() {
                self.slots[name.index()].set_caveat(Caveat::Held, false);
            }
        }
    }

    /// Moves new bindings into the innermost scope's state, if it has one.
    #[inline(always)]
    pub fn settle(&mut self, heap: &mut Heap, scope: Scope) {
        if let Some(state) = scope.state {
            self.adopt(heap, state, scope.start);
        }
    }

    fn adopt(&mut self, heap: &mut Heap, state: Id<State>, mark: Mark) {
        for index in mark.0..self.trail.len() {
            let name = self.trail[index].name;
            let value = self.slot(name).value().expect("it is on the trail");
            match self.holders[name.index()].last() {
                Some(holder) if holder.state.number() == state.number() => {
                    heap.states[state].members[holder.member].1 = value;
                }
                _ => self.add_member(heap, state, name, value),
            }
        }
        self.close(mark);
    }

    #[inline(never)]
    fn add_member(&mut self, heap: &mut Heap, state: Id<State>, name: Name, value: Value) {
        heap.charge(size_of::<(Name, Value)>());
        let State { members, openings, .. } = &mut heap.states[state];
        for &level in openings.iter() {
            self.hold(name, Holder { level, state, member: members.len() });
        }
        members.push((name, value));
    }

    fn hold(&mut self, name: Name, holder: Holder) {
        let holders = &mut self.holders[name.index()];
        let place = holders.iter().rposition(|outer| outer.level <= holder.level);
        holders.insert(place.map_or(0, |outer| outer + 1), holder);
        self.holder_count += 1;
        self.slots[name.index()].set_caveat(Caveat::Held, true);
    }

    /// The memory that grows with the depth of recursion.
    pub fn bytes(&self) -> usize {
        (self.trail.len() + self.call_trail.len()) * size_of::<Saved>()
            + self.holder_count * size_of::<Holder>()
    }

    /// All values that are bound, visible or not, apart from those in states.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let hidden = self.trail.iter().chain(&self.call_trail).map(|saved| saved.value);
        self.slots.iter().filter_map(Slot::value).chain(hidden)
    }

    /// The names of those values.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        let bound = self.slots.iter().enumerate().filter(|(_, slot)| slot.level() != UNBOUND);
        bound.map(|(index, _)| Name::from_index(index))
    }
}

#[inline(always)]
fn bind(slot: &mut Slot, name: Name, value: Value, level: Level) -> Saved {
    let (value, level) = slot.replace(value, level);
    Saved { name, level, value }
}

#[inline(always)]
fn restore(slots: &mut [Slot], trail: &mut Vec<Saved>, mark: Mark) {
    while trail.len() > mark.0
        && let Some(saved) = trail.pop()
    {
        let slot = &mut slots[saved.name.index()];
        if slot.level() != GLOBAL {
            slot.replace(saved.value, saved.level);
        }
    }
}
