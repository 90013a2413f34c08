//! What one name means at the moment.

use std::cell::Cell;
use std::mem;
use std::rc::Rc;

use super::Value;

/// How many calls and `In` bodies are under way, the script included.
pub type Level = u32;

pub const UNBOUND: Level = 0;
/// Inside every scope, and part of every call.
pub const GLOBAL: Level = Level::MAX;

/// A reason why a name may not mean what its slot holds.
#[derive(Clone, Copy)]
pub enum Caveat {
    /// An open state has the name.
    Held = 1,
    /// A function has had it.
    Function = 2,
    /// A host's command has it.
    Command = 4,
}

/// The innermost binding of a name, apart from those in states.
pub struct Slot {
    value: Value,
    level: Level,
    caveats: u8,
    /// What the words that share the reading give while the name is unbound. Their functions keep
    /// it from the collector.
    literal: Value,
    reading: Reading,
}

/// What a word gives, kept up to date by its name's slot, so that reading it takes no test of what
/// the name means. It is [`Value::UNKNOWN`] while there is a caveat.
#[derive(Clone)]
pub struct Reading(Rc<Cell<Value>>);

impl Reading {
    pub fn fixed(value: Value) -> Self {
        Self(Rc::new(Cell::new(value)))
    }

    #[inline(always)]
    pub fn get(&self) -> Value {
        self.0.get()
    }
}

impl Default for Slot {
    fn default() -> Self {
        let (value, reading) = (Value::NULL, Reading::fixed(Value::NULL));
        Self { value, level: UNBOUND, caveats: 0, literal: value, reading }
    }
}

impl Slot {
    pub fn value(&self) -> Option<Value> {
        (self.level != UNBOUND).then_some(self.value)
    }

    pub fn level(&self) -> Level {
        self.level
    }

    pub fn has(&self, caveat: Caveat) -> bool {
        self.caveats & caveat as u8 != 0
    }

    /// Whether the name may stand for a function or a host's command.
    pub fn is_callable(&self) -> bool {
        self.has(Caveat::Function) || self.has(Caveat::Command)
    }

    /// Sets the value, if the name is simply a variable of the call that began at `call`.
    #[inline(always)]
    pub fn try_update(&mut self, value: Value, call: Level) -> bool {
        let is_own = self.caveats == 0 && self.level >= call;
        if is_own {
            self.value = value;
            self.reading.0.set(value);
        }
        is_own
    }

    /// Gives the binding that was there.
    #[inline(always)]
    pub(super) fn replace(&mut self, value: Value, level: Level) -> (Value, Level) {
        let old = (mem::replace(&mut self.value, value), mem::replace(&mut self.level, level));
        self.refresh();
        old
    }

    pub(super) fn set_caveat(&mut self, caveat: Caveat, applies: bool) {
        self.caveats = self.caveats & !(caveat as u8) | if applies { caveat as u8 } else { 0 };
        self.refresh();
    }

    /// The reading, and the literal that it stands for. That is `literal`, unless a word that is
    /// still in use has asked first: `x` and `X` are one name, but two literals.
    pub fn reading(&mut self, literal: Value) -> (Reading, Value) {
        if Rc::strong_count(&self.reading.0) == 1 {
            self.literal = literal;
            self.refresh();
        }
        (self.reading.clone(), self.literal)
    }

    #[inline(always)]
    fn refresh(&self) {
        let meaning = self.value().unwrap_or(self.literal);
        self.reading.0.set(if self.caveats == 0 { meaning } else { Value::UNKNOWN });
    }
}
