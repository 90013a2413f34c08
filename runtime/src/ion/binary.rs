//! What the reader and the writer of binary Ion agree on.

use super::Type;

pub(super) const VERSION_MARKER: [u8; 4] = [0xE0, 1, 0, 0xEA];
/// In the low half of a value's first byte: the length follows.
pub(super) const LONG: u8 = 14;
/// In the same place: the value is a null.
pub(super) const NULL: u8 = 15;

/// The high half of a value's first byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    /// Also padding.
    Null,
    Bool,
    Positive,
    Negative,
    Float,
    Decimal,
    Timestamp,
    Symbol,
    String,
    Clob,
    Blob,
    List,
    Sexp,
    Struct,
    /// Also the version marker.
    Annotations,
}

/// In the order of their numbers, each with the type of its null.
const CODES: [(Code, Type); 15] = [
    (Code::Null, Type::Null),
    (Code::Bool, Type::Bool),
    (Code::Positive, Type::Int),
    (Code::Negative, Type::Int),
    (Code::Float, Type::Float),
    (Code::Decimal, Type::Decimal),
    (Code::Timestamp, Type::Timestamp),
    (Code::Symbol, Type::Symbol),
    (Code::String, Type::String),
    (Code::Clob, Type::Clob),
    (Code::Blob, Type::Blob),
    (Code::List, Type::List),
    (Code::Sexp, Type::Sexp),
    (Code::Struct, Type::Struct),
    (Code::Annotations, Type::Null),
];

impl Code {
    #[inline(always)]
    pub fn numbered(number: u8) -> Option<Self> {
        CODES.get(usize::from(number)).map(|&(code, _)| code)
    }

    pub fn of_null(of: Type) -> Self {
        CODES.iter().find(|entry| entry.1 == of).map_or(Code::Null, |&(code, _)| code)
    }

    pub fn type_of_null(self) -> Type {
        CODES[self as usize].1
    }
}
