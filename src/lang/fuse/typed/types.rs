//! FUSE's types, and the refinements that narrow them.

use std::fmt::{self, Display};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{EnumId, Program, StructId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Stands in for a type that an error hides. A finished [`Program`] holds none.
    Unknown,
    /// The type without values: of `null ?! e`, and of the elements of `[]`. `null` is a `Never?`.
    Never,
    Unit,
    Bool,
    Int,
    Float,
    String,
    /// Text that is not empty.
    Id,
    /// Any text.
    Bytes,
    Refined(Refinement),
    List(Arc<Type>),
    /// The keys are Ints or text, refined or not.
    Map(Arc<Type>, Arc<Type>),
    /// Never of another optional.
    Optional(Arc<Type>),
    /// The value and the error.
    Result(Arc<Type>, Arc<Type>),
    Struct(StructId),
    Enum(EnumId),
}

/// A condition on an Int, a Float or a String. Ranges include both ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Refinement {
    Int(i64, i64),
    Float(Bound, Bound),
    /// In code points.
    Length(i64, i64),
    /// A valid regular expression, which must match somewhere.
    Regex(Arc<str>),
    Email,
}

/// One end of a range of Floats. It is finite, and never minus zero.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Bound(pub f64);

impl Eq for Bound {}

impl Hash for Bound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// Whether `text` has one `@`, something before it and a dot after it.
pub fn is_email(text: &str) -> bool {
    text.split_once('@')
        .is_some_and(|(user, host)| !user.is_empty() && host.contains('.') && !host.contains('@'))
}

impl Type {
    pub const ERROR: Self = Self::Struct(StructId::ERROR);
    pub const VALIDATION_ERROR: Self = Self::Struct(StructId::VALIDATION_ERROR);

    pub fn list(element: Self) -> Self {
        Self::List(element.into())
    }

    pub fn map(key: Self, value: Self) -> Self {
        Self::Map(key.into(), value.into())
    }

    pub fn result(value: Self, error: Self) -> Self {
        Self::Result(value.into(), error.into())
    }

    /// This type with `null` added.
    pub fn optional(self) -> Self {
        if self.is_optional() { self } else { Self::Optional(self.into()) }
    }

    pub fn is_optional(&self) -> bool {
        matches!(self, Self::Optional(_))
    }

    /// This type with `null` taken away.
    pub fn present(&self) -> &Self {
        if let Self::Optional(inner) = self { inner } else { self }
    }

    /// This type without its own refinement. Those of its elements stay.
    pub fn base(&self) -> &Self {
        match self {
            Self::Refined(Refinement::Int(..)) => &Self::Int,
            Self::Refined(Refinement::Float(..)) => &Self::Float,
            Self::Refined(_) => &Self::String,
            other => other,
        }
    }

    /// Whether the values are text: a String, refined or not, an Id or Bytes.
    pub fn is_text(&self) -> bool {
        matches!(self.base(), Self::String | Self::Id | Self::Bytes)
    }

    /// The type as a program spells it.
    pub fn shown<'a>(&'a self, program: &'a Program) -> impl Display + 'a {
        Shown(self, program)
    }
}

struct Shown<'a>(&'a Type, &'a Program);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(ty, program) = *self;
        let shown = |ty| Shown(ty, program);
        let is_suffixed = |ty: &Type| matches!(ty, Type::Optional(_) | Type::Result(..));
        match ty {
            Type::Unknown | Type::Never => f.write_str("_"),
            Type::Unit => f.write_str("Unit"),
            Type::Bool => f.write_str("Bool"),
            Type::Int => f.write_str("Int"),
            Type::Float => f.write_str("Float"),
            Type::String => f.write_str("String"),
            Type::Id => f.write_str("Id"),
            Type::Bytes => f.write_str("Bytes"),
            Type::Refined(refinement) => refinement.fmt(f),
            Type::List(element) => write!(f, "List<{}>", shown(element)),
            Type::Map(key, value) => write!(f, "Map<{}, {}>", shown(key), shown(value)),
            Type::Optional(inner) if **inner == Type::Never => f.write_str("null"),
            Type::Optional(inner) if is_suffixed(inner) => write!(f, "Option<{}>", shown(inner)),
            Type::Optional(inner) => write!(f, "{}?", shown(inner)),
            Type::Result(value, error) if is_suffixed(value) || is_suffixed(error) => {
                write!(f, "Result<{}, {}>", shown(value), shown(error))
            }
            Type::Result(value, error) => write!(f, "{}!{}", shown(value), shown(error)),
            Type::Struct(id) => f.write_str(&program[*id].name),
            Type::Enum(id) => f.write_str(&program[*id].name),
        }
    }
}

impl Display for Refinement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(low, high) => write!(f, "Int({low}..{high})"),
            Self::Float(low, high) => write!(f, "Float({:?}..{:?})", low.0, high.0),
            Self::Length(low, high) => write!(f, "String({low}..{high})"),
            Self::Regex(pattern) => write!(f, "String(regex={pattern:?})"),
            Self::Email => f.write_str("Email"),
        }
    }
}
