//! A value in one word.
//!
//! A number is its own bits. Every other value hides among the NaNs that no arithmetic produces:
//!
//! ```text
//! 1111 1111 1111 1ttt  0000 0000 0000 0000  pppp … 32 bits … pppp
//!                 tag                       a boolean, or an index into the heap
//! ```
//!
//! Values are copied freely and own nothing: the [`Heap`](super::Heap) traces them.

use std::rc::Rc;

use super::{Id, State, Text};
use crate::lang::kaeon::tree::Function;

pub type List = Vec<Value>;

/// Two values are `==` if they have the same bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Value(u64);

/// A [`Value`], taken apart.
pub enum Kind {
    Number(f64),
    Null,
    Boolean(bool),
    Text(Id<Text>),
    List(Id<List>),
    State(Id<State>),
    /// Only the function of a name is one: programs never see it.
    Function(Id<Rc<Function>>),
}

const TAG_SHIFT: u32 = 48;
const NULL: u64 = 0xfff9;
const BOOLEAN: u64 = 0xfffa;
const TEXT: u64 = 0xfffb;
const LIST: u64 = 0xfffc;
const STATE: u64 = 0xfffd;
const FUNCTION: u64 = 0xfffe;

impl Value {
    pub const NULL: Self = Self::tagged(NULL, 0);
    /// No value: a [`Reading`](super::Reading) gives it when it cannot tell.
    pub const UNKNOWN: Self = Self(u64::MAX);
    pub const TRUE: Self = Self::boolean(true);

    const fn tagged(tag: u64, payload: u32) -> Self {
        Self(tag << TAG_SHIFT | payload as u64)
    }

    /// A NaN must be one that arithmetic produces, or [`f64::NAN`].
    pub fn number(number: f64) -> Self {
        Self(number.to_bits())
    }

    pub const fn boolean(truth: bool) -> Self {
        Self::tagged(BOOLEAN, truth as u32)
    }

    pub fn text(text: Id<Text>) -> Self {
        Self::tagged(TEXT, text.number())
    }

    pub fn list(list: Id<List>) -> Self {
        Self::tagged(LIST, list.number())
    }

    pub fn state(state: Id<State>) -> Self {
        Self::tagged(STATE, state.number())
    }

    pub fn function(function: Id<Rc<Function>>) -> Self {
        Self::tagged(FUNCTION, function.number())
    }

    pub fn kind(self) -> Kind {
        let payload = self.0 as u32;
        match self.0 >> TAG_SHIFT {
            NULL => Kind::Null,
            BOOLEAN => Kind::Boolean(payload != 0),
            TEXT => Kind::Text(Id::new(payload)),
            LIST => Kind::List(Id::new(payload)),
            STATE => Kind::State(Id::new(payload)),
            FUNCTION => Kind::Function(Id::new(payload)),
            _ => Kind::Number(f64::from_bits(self.0)),
        }
    }

    pub fn known(self) -> Option<Self> {
        (self != Self::UNKNOWN).then_some(self)
    }

    /// Any other value than a number gives a NaN, which must not be made a value again.
    pub fn number_or_nan(self) -> f64 {
        f64::from_bits(self.0)
    }

    pub fn as_text(self) -> Option<Id<Text>> {
        (self.0 >> TAG_SHIFT == TEXT).then(|| Id::new(self.0 as u32))
    }

    pub fn as_list(self) -> Option<Id<List>> {
        (self.0 >> TAG_SHIFT == LIST).then(|| Id::new(self.0 as u32))
    }

    pub fn as_function(self) -> Option<Id<Rc<Function>>> {
        (self.0 >> TAG_SHIFT == FUNCTION).then(|| Id::new(self.0 as u32))
    }

    /// Whether it refers to the heap.
    pub fn is_object(self) -> bool {
        self.0 >> TAG_SHIFT >= TEXT
    }
}
