//! Taking any Ion Fusion value apart, and making the simple ones.

use super::{Decimal, Exception, Sexp, Struct, Timestamp, forms};
use crate::{Array, Heap, Tag, TagSet, Value};

/// The flag of a [`Tag::Lob`] that is a clob.
const CLOB: u64 = 1 << 12;

/// The types of Ion, each of which has a null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Null,
    Bool,
    Int,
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
}

impl Type {
    /// In the order of their numbers.
    pub const ALL: [Self; 13] = [
        Self::Null,
        Self::Bool,
        Self::Int,
        Self::Float,
        Self::Decimal,
        Self::Timestamp,
        Self::Symbol,
        Self::String,
        Self::Clob,
        Self::Blob,
        Self::List,
        Self::Sexp,
        Self::Struct,
    ];

    /// What follows `null.` in Ion text.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Decimal => "decimal",
            Self::Timestamp => "timestamp",
            Self::Symbol => "symbol",
            Self::String => "string",
            Self::Clob => "clob",
            Self::Blob => "blob",
            Self::List => "list",
            Self::Sexp => "sexp",
            Self::Struct => "struct",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }
}

/// A value taken apart for matching, without its [annotations]. A mutable list or struct shows
/// what it holds at present.
#[derive(Clone, Copy)]
pub enum Datum<'v> {
    Null(Type),
    Bool(bool),
    Int(i64),
    /// An integer outside `i64`, which [`Value::to_big_integer`] reads.
    BigInt(Value),
    Float(f64),
    Decimal(Decimal),
    Timestamp(Timestamp),
    Symbol(&'v str),
    String(&'v str),
    Clob(&'v [u8]),
    Blob(&'v [u8]),
    List(Array),
    Sexp(Sexp),
    Struct(Struct),
    Void,
    Eof,
    Procedure {
        name: Option<&'v str>,
    },
    Exception(Exception<'v>),
    Iterator,
    Series,
    /// What programs never hold as one value, such as a variable's cell or multiple results.
    Internal,
}

impl Datum<'_> {
    #[inline]
    pub fn of(value: Value) -> Self {
        let value = bare(value);
        match value.tag() {
            Tag::Null => Self::Null(Type::Null),
            Tag::TypedNull => Self::Null(Type::ALL[value.data() as usize]),
            Tag::False => Self::Bool(false),
            Tag::True => Self::Bool(true),
            Tag::Int | Tag::MinusZero => Self::Int(value.data() as i64),
            Tag::BigInt => Self::BigInt(value),
            Tag::Float | Tag::SpelledFloat => Self::Float(f64::from_bits(value.data())),
            Tag::Decimal => Self::Decimal(Decimal::from_immediate(value)),
            Tag::Symbol => Self::Symbol(text_of(value).unwrap_or_default()),
            Tag::String => Self::String(text_of(value).unwrap_or_default()),
            Tag::Lob if value.has_flag(CLOB) => Self::Clob(value.bytes()),
            Tag::Lob => Self::Blob(value.bytes()),
            Tag::Array | Tag::Range | Tag::Versioned => Self::List(Array::new(value)),
            Tag::EmptySexp | Tag::Pair => Self::Sexp(Sexp::new(value)),
            Tag::Shaped | Tag::Dict => Self::Struct(Struct::new(value)),
            Tag::Void => Self::Void,
            _ => Self::of_record(value),
        }
    }

    fn of_record(value: Value) -> Self {
        let slots = value.children();
        if value.tag() == Tag::Function {
            let name = slots.first().filter(|first| first.has_form(forms::NAME));
            return Self::Procedure { name: name.and_then(|name| text_of(name.children()[0])) };
        }
        match value.form() {
            Some(forms::BIG_DECIMAL) => Self::Decimal(Decimal::from_slots(slots)),
            Some(forms::TIMESTAMP) => Self::Timestamp(Timestamp::from_slots(slots)),
            Some(forms::REPEATING_STRUCT) => Self::Struct(Struct::new(value)),
            Some(forms::MUTABLE_STRUCT) => Self::Struct(Struct::new(slots[0])),
            Some(forms::MUTABLE_LIST | forms::STRETCHY_LIST) => {
                slots[0].as_array().map_or(Self::Internal, Self::List)
            }
            Some(forms::EOF) => Self::Eof,
            Some(forms::EXCEPTION) => Exception::of(value).map_or(Self::Internal, Self::Exception),
            Some(forms::ITERATOR) => Self::Iterator,
            Some(forms::SERIES) => Self::Series,
            _ => Self::Internal,
        }
    }

    /// Its type, if Ion has one for it.
    #[inline]
    pub fn ion_type(self) -> Option<Type> {
        Some(match self {
            Self::Null(of) => of,
            Self::Bool(_) => Type::Bool,
            Self::Int(_) | Self::BigInt(_) => Type::Int,
            Self::Float(_) => Type::Float,
            Self::Decimal(_) => Type::Decimal,
            Self::Timestamp(_) => Type::Timestamp,
            Self::Symbol(_) => Type::Symbol,
            Self::String(_) => Type::String,
            Self::Clob(_) => Type::Clob,
            Self::Blob(_) => Type::Blob,
            Self::List(_) => Type::List,
            Self::Sexp(_) => Type::Sexp,
            Self::Struct(_) => Type::Struct,
            _ => return None,
        })
    }
}

/// `value` without its annotations.
#[inline]
pub fn bare(value: Value) -> Value {
    if value.tag() == Tag::Annotated { value.children()[1] } else { value }
}

/// The annotations of `value`, which are symbols.
#[inline]
pub fn annotations<'v>(value: Value) -> &'v [Value] {
    if value.tag() == Tag::Annotated { value.children()[0].children() } else { &[] }
}

/// `value` with `symbols` in place of any annotations that it has.
#[inline]
pub fn annotate(heap: &mut Heap, value: Value, symbols: &[Value]) -> Value {
    debug_assert!(symbols.iter().all(|symbol| symbol.tag() == Tag::Symbol));
    if symbols.is_empty() {
        return bare(value);
    }
    let symbols = heap.array(symbols);
    heap.record(forms::ANNOTATED, &[symbols, bare(value)])
}

/// Everything is, but for `false`, void and the nulls.
#[inline]
pub fn is_truthy(value: Value) -> bool {
    !bare(value).is(const { TagSet::of(&[Tag::False, Tag::Void, Tag::Null, Tag::TypedNull]) })
}

#[inline]
pub const fn typed_null(of: Type) -> Value {
    match of {
        Type::Null => Value::NULL,
        _ => Value::tagged(Tag::TypedNull, of as u64),
    }
}

pub fn eof(heap: &mut Heap) -> Value {
    heap.record(forms::EOF, &[])
}

#[inline]
pub fn symbol(heap: &mut Heap, text: &str) -> Value {
    string_as_symbol(heap.string(text))
}

/// The symbol that shares the text of `string`.
///
/// # Panics
/// If that is neither a string nor a symbol.
#[inline]
pub fn string_as_symbol(string: Value) -> Value {
    retag_text(string, Tag::Symbol)
}

/// The string that shares the text of `symbol`.
///
/// # Panics
/// If that is neither a symbol nor a string.
#[inline]
pub fn symbol_as_string(symbol: Value) -> Value {
    retag_text(symbol, Tag::String)
}

#[inline]
fn retag_text(text: Value, tag: Tag) -> Value {
    assert!(matches!(text.tag(), Tag::String | Tag::Symbol));
    if text.tag() == tag { text } else { Value::counted(tag, text.count(), 0, text.address()) }
}

/// The text of a string or symbol, annotated or not.
#[inline]
pub fn text_of<'v>(value: Value) -> Option<&'v str> {
    let value = bare(value);
    if value.tag() == Tag::Symbol { symbol_as_string(value) } else { value }.as_str()
}

pub fn blob(heap: &mut Heap, bytes: &[u8]) -> Value {
    lob(heap, bytes, 0)
}

pub fn clob(heap: &mut Heap, bytes: &[u8]) -> Value {
    lob(heap, bytes, CLOB)
}

fn lob(heap: &mut Heap, bytes: &[u8], flags: u64) -> Value {
    heap.check_length(bytes.len());
    Value::counted(Tag::Lob, bytes.len(), flags, heap.bytes(bytes).as_ptr() as usize)
}
