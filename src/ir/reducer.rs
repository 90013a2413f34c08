//! The built-ins that boil an array down to one value, and that can take its elements one by one.
//!
//! What has been taken so far is a *tally*: a value that stands for the array, as far as the
//! built-in can tell. It is null for no elements, one number for any numbers, and otherwise an
//! array. So taking an element never fails, and the built-in has the last word on what it was given.

use std::cmp::Ordering;
use std::sync::LazyLock;

use fusion_runtime::builtins::{self, Builtin};
use fusion_runtime::{Heap, Outcome, Tag, TagSet, Value, number};

use super::{Op, Prim};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reducer {
    /// Its tally is always the count.
    Length,
    Sum,
    Min,
    Max,
}

impl Reducer {
    /// The reducer that `op` applies to an array.
    pub fn of(op: Op) -> Option<Self> {
        match op {
            Op::Prim(Prim::Length) => Some(Self::Length),
            Op::Builtin(builtin) => {
                [Self::Sum, Self::Min, Self::Max].into_iter().find(|it| it.name() == builtin.0.name)
            }
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        ["length", "sum", "min", "max"][self as usize]
    }

    /// The tally of no elements.
    pub fn empty(self) -> Value {
        if self == Self::Length { 0i64.into() } else { Value::NULL }
    }

    /// The side on which an element must lie to replace the best so far.
    pub fn side(self) -> Option<Ordering> {
        match self {
            Self::Min => Some(Ordering::Less),
            Self::Max => Some(Ordering::Greater),
            Self::Length | Self::Sum => None,
        }
    }

    /// The tally with one more element.
    #[inline]
    pub fn take(self, heap: &mut Heap, tally: Value, element: Value) -> Value {
        let combined = match (self, self.side()) {
            (Self::Length, _) => number::add(heap, tally, 1i64.into()).ok(),
            _ if tally.is_null() => element.is(TagSet::NUMBER).then_some(element),
            (_, None) => number::add(heap, tally, element).ok(),
            (_, Some(side)) => {
                number::order(element, tally).map(|it| if it == side { element } else { tally })
            }
        };
        combined.unwrap_or_else(|| match tally.as_array() {
            Some(array) => array.append(heap, element).value(),
            None => heap.array(&[tally, element][usize::from(tally.is_null())..]),
        })
    }

    /// What the built-in gives for the elements of `tally`.
    #[inline]
    pub fn conclude(self, heap: &mut Heap, tally: Value) -> Outcome {
        let array = match tally.tag() {
            _ if tally.is(self.settled_tags()) => return Ok(tally),
            Tag::Null => Value::EMPTY_ARRAY,
            _ if tally.is(TagSet::ARRAY) => tally,
            _ => heap.array(&[tally]),
        };
        (self.builtin().run)(heap, array)
    }

    /// The tags of a tally that is its own conclusion. A sum has no spelling.
    pub fn settled_tags(self) -> TagSet {
        if self == Self::Sum { TagSet::of(&[Tag::Int, Tag::Float]) } else { TagSet::NUMBER }
    }

    pub fn builtin(self) -> &'static Builtin {
        static BUILTINS: LazyLock<[&Builtin; 4]> = LazyLock::new(|| {
            [Reducer::Length, Reducer::Sum, Reducer::Min, Reducer::Max]
                .map(|it| builtins::find(it.name()).expect("the name is a built-in's"))
        });
        BUILTINS[self as usize]
    }
}
