//! What a value is: the tag of its representation, and the kind that programs see.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// The low byte of a value. Tags before [`Tag::SpelledFloat`] hold no pointer.
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tag {
    Null,
    /// An array of evenly spaced integers.
    Range,
    /// Ion's `()`.
    EmptySexp,
    /// An Ion decimal whose coefficient fits `i64`.
    Decimal,
    /// The result of what has none.
    Void,
    /// An Ion null other than `null.null`.
    TypedNull,
    False,
    True,
    /// The integer that the input spelled `-0`.
    MinusZero,
    Int,
    Float,
    /// A float from the input, which remembers how it was written.
    SpelledFloat,
    /// An integer outside `i64`.
    BigInt,
    String,
    /// An array whose elements lie side by side.
    Array,
    /// An array that is written in place, and remembers its other versions.
    Versioned,
    /// An object that is a shape plus slots.
    Shaped,
    /// An object that is a hash table.
    Dict,
    Function,
    /// Valid JSON text that the program only moves to the output, and so was never built.
    Verbatim,
    /// An Ion symbol. Symbols compare by their bytes, so there is no table of them.
    Symbol,
    /// An Ion blob or clob.
    Lob,
    /// A [record](crate::record) of a head and a tail.
    Pair,
    /// A record of Ion annotations and the value that has them.
    Annotated,
    /// Any other record.
    Record,
    /// A record whose one slot can be [written](crate::Heap::set_cell).
    Cell,
    /// A record of several results, or none. It is next to [`Tag::Error`], so that one test after a
    /// call covers both.
    Values,
    Error,
    /// Not a value: native code returns it after a [`Limit`](crate::Limit) struck.
    Stopped,
    /// Not a value: the first spare slot after the elements of an array.
    RoomAfter,
    /// Not a value: the last spare slot before the elements of an array.
    RoomBefore,
}

impl Tag {
    /// Every tag that a program can meet.
    pub const ALL: [Tag; 28] = [
        Tag::Null,
        Tag::Range,
        Tag::EmptySexp,
        Tag::Decimal,
        Tag::Void,
        Tag::TypedNull,
        Tag::False,
        Tag::True,
        Tag::MinusZero,
        Tag::Int,
        Tag::Float,
        Tag::SpelledFloat,
        Tag::BigInt,
        Tag::String,
        Tag::Array,
        Tag::Versioned,
        Tag::Shaped,
        Tag::Dict,
        Tag::Function,
        Tag::Verbatim,
        Tag::Symbol,
        Tag::Lob,
        Tag::Pair,
        Tag::Annotated,
        Tag::Record,
        Tag::Cell,
        Tag::Values,
        Tag::Error,
    ];
}

/// A set of tags: what a value may be, or what it has been seen to be.
#[repr(transparent)]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TagSet(u32);

impl TagSet {
    pub const EMPTY: Self = Self(0);
    pub const NULL: Self = Self::of(&[Tag::Null]);
    pub const TRUE: Self = Self::of(&[Tag::True]);
    pub const FALSE: Self = Self::of(&[Tag::False]);
    pub const BOOLEAN: Self = Self::of(&[Tag::False, Tag::True]);
    /// The integers whose data word is the number.
    pub const SMALL_INTEGER: Self = Self::of(&[Tag::MinusZero, Tag::Int]);
    pub const INTEGER: Self = Self::of(&[Tag::MinusZero, Tag::Int, Tag::BigInt]);
    pub const FLOAT: Self = Self::of(&[Tag::Float, Tag::SpelledFloat]);
    pub const NUMBER: Self = Self(Self::INTEGER.0 | Self::FLOAT.0);
    pub const STRING: Self = Self::of(&[Tag::String]);
    pub const ARRAY: Self = Self::of(&[Tag::Range, Tag::Array, Tag::Versioned]);
    pub const FLAT_ARRAY: Self = Self::of(&[Tag::Array]);
    pub const OBJECT: Self = Self::of(&[Tag::Shaped, Tag::Dict]);
    pub const FUNCTION: Self = Self::of(&[Tag::Function]);
    pub const ERROR: Self = Self::of(&[Tag::Error]);
    pub const RECORD: Self =
        Self::of(&[Tag::Pair, Tag::Annotated, Tag::Record, Tag::Cell, Tag::Values]);
    /// The tags that only other languages than Fusion make, and that have no [`Kind`].
    pub const FOREIGN: Self = Self::RECORD.union(Self::of(&[
        Tag::EmptySexp,
        Tag::Decimal,
        Tag::Void,
        Tag::TypedNull,
        Tag::Symbol,
        Tag::Lob,
    ]));
    /// The tags that hold no pointer.
    pub const IMMEDIATE: Self = Self((1 << Tag::SpelledFloat as u32) - 1);
    /// Anything but an error.
    pub const VALUE: Self = Self(Self::ANY.0 & !Self::ERROR.0);
    pub const ANY: Self = Self::of(&Tag::ALL);

    pub const fn of(tags: &[Tag]) -> Self {
        match tags {
            [] => Self::EMPTY,
            [first, rest @ ..] => Self(1 << *first as u32 | Self::of(rest).0),
        }
    }

    pub const fn bits(self) -> u32 {
        self.0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub const fn contains(self, tag: Tag) -> bool {
        self.0 >> tag as u32 & 1 != 0
    }

    /// `|`, for constants.
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Tag> {
        Tag::ALL.into_iter().filter(move |&tag| self.contains(tag))
    }

    /// The only tag in the set, if there is exactly one.
    pub fn single(self) -> Option<Tag> {
        if self.0.is_power_of_two() { self.iter().next() } else { None }
    }
}

impl From<Tag> for TagSet {
    #[inline]
    fn from(tag: Tag) -> Self {
        Self(1 << tag as u32)
    }
}

impl BitOr for TagSet {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for TagSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for TagSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for TagSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for TagSet {
    /// Prints the widest names that cover the set, as in `number|string`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const GROUPS: [(TagSet, &str); 9] = [
            (TagSet::VALUE, "value"),
            (TagSet::FOREIGN, "foreign"),
            (TagSet::BOOLEAN, "boolean"),
            (TagSet::NUMBER, "number"),
            (TagSet::INTEGER, "integer"),
            (TagSet::FLOAT, "float"),
            (TagSet::ARRAY, "array"),
            (TagSet::FLAT_ARRAY, "flat"),
            (TagSet::OBJECT, "object"),
        ];
        let mut left = *self;
        let mut names = Vec::new();
        for (group, name) in GROUPS {
            if group.is_within(left) {
                names.push(name.to_owned());
                left = left - group;
            }
        }
        names.extend(left.iter().map(|tag| format!("{tag:?}").to_lowercase()));
        f.write_str(&names.join("|"))
    }
}

/// The kinds of value in the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Null,
    Boolean,
    Integer,
    Float,
    String,
    Array,
    Object,
    Function,
}

impl Kind {
    /// The name used in error payloads.
    pub const fn name(self) -> &'static str {
        match self {
            Kind::Null => "null",
            Kind::Boolean => "boolean",
            Kind::Integer => "integer",
            Kind::Float => "float",
            Kind::String => "string",
            Kind::Array => "array",
            Kind::Object => "object",
            Kind::Function => "function",
        }
    }
}
