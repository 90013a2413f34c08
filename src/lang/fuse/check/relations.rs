//! Which types pass as which others, with the value left as it is.

use super::Checker;
use crate::lang::fuse::typed::{Literal, Refinement, Type, is_email};

/// What it takes for a value to pass as a refined type, an Id or Bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    /// Its type, or its being a literal, must show that it is valid.
    Proven,
    /// It need only have the base type, since it will be checked when the program runs.
    ToBeChecked,
}

impl Type {
    /// The type of `null`.
    pub(super) fn null() -> Self {
        Self::Never.optional()
    }

    pub(super) fn widens_to(&self, to: &Self, trust: Trust) -> bool {
        match (self, to) {
            (Self::Never | Self::Unknown, _) | (_, Self::Unknown) => true,
            (_, Self::Optional(inner)) => self.present().widens_to(inner, trust),
            (Self::List(from), Self::List(to)) => from.widens_to(to, trust),
            (Self::Map(a, b), Self::Map(c, d)) | (Self::Result(a, b), Self::Result(c, d)) => {
                a.widens_to(c, trust) && b.widens_to(d, trust)
            }
            (_, Self::Refined(_)) if trust == Trust::ToBeChecked => self.base() == to.base(),
            (Self::Refined(from), Self::Refined(to)) => implies(from, to),
            (_, Self::Id | Self::Bytes) if trust == Trust::ToBeChecked => {
                self == to || *self.base() == Self::String
            }
            _ => self.base() == to,
        }
    }

    /// A type to which both widen, as narrow as there is one.
    pub(super) fn join(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            _ if other.widens_to(self, Trust::Proven) => self.clone(),
            _ if self.widens_to(other, Trust::Proven) => other.clone(),
            (Self::Optional(_), _) | (_, Self::Optional(_)) => {
                self.present().join(other.present())?.optional()
            }
            (Self::List(a), Self::List(b)) => Self::list(a.join(b)?),
            (Self::Map(a, b), Self::Map(c, d)) => Self::map(a.join(c)?, b.join(d)?),
            (Self::Result(a, b), Self::Result(c, d)) => Self::result(a.join(c)?, b.join(d)?),
            _ if self.base() == other.base() => self.base().clone(),
            _ => return None,
        })
    }

    /// Without refinements, at any depth.
    pub(super) fn unrefined(&self) -> Self {
        self.map_leaves(|leaf| leaf.base())
    }

    /// Without refinements, and with Strings for Ids and Bytes: what is known before a check.
    pub(super) fn unchecked(&self) -> Self {
        self.map_leaves(|leaf| if leaf.is_text() { &Self::String } else { leaf.base() })
    }

    fn map_leaves(&self, change: fn(&Self) -> &Self) -> Self {
        let map = |ty: &Self| ty.map_leaves(change);
        match self {
            Self::List(element) => Self::list(map(element)),
            Self::Map(key, value) => Self::map(map(key), map(value)),
            Self::Optional(inner) => map(inner).optional(),
            Self::Result(value, error) => Self::result(map(value), map(error)),
            leaf => change(leaf).clone(),
        }
    }

    /// This type and all that it is made of, short of the fields of structs and enums.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Self::List(inner) | Self::Optional(inner) => pending.push(inner),
                Self::Map(a, b) | Self::Result(a, b) => pending.extend([&**a, b]),
                _ => {}
            }
            Some(part)
        })
    }

    pub(super) fn contains(&self, part: &Self) -> bool {
        self.parts().any(|it| it == part)
    }

    /// Whether no value of it will ever be seen, so that it may be used in any way.
    pub(super) fn is_void(&self) -> bool {
        matches!(self, Self::Never | Self::Unknown)
    }

    pub(super) fn is_number(&self) -> bool {
        self.is_void() || matches!(self.base(), Self::Int | Self::Float)
    }

    pub(super) fn is_scalar(&self) -> bool {
        self.is_number() || self.is_text() || *self == Self::Bool
    }

    /// The type inside all `?` and `!`.
    pub(super) fn innermost(&self) -> &Self {
        match self {
            Self::Optional(inner) | Self::Result(inner, _) => inner.innermost(),
            plain => plain,
        }
    }

    /// Whether null passes as it.
    pub(super) fn takes_null(&self) -> bool {
        if let Self::Result(value, _) = self { value.takes_null() } else { self.is_optional() }
    }
}

fn implies(narrow: &Refinement, wide: &Refinement) -> bool {
    match (narrow, wide) {
        (Refinement::Int(a, b), Refinement::Int(c, d))
        | (Refinement::Length(a, b), Refinement::Length(c, d)) => c <= a && b <= d,
        (Refinement::Float(a, b), Refinement::Float(c, d)) => c <= a && b <= d,
        _ => narrow == wide,
    }
}

impl Checker<'_> {
    /// Whether `literal` is a value of `ty`.
    pub(super) fn admits(&self, ty: &Type, literal: &Literal) -> bool {
        match (ty, literal) {
            (Type::Optional(_), Literal::Null) | (Type::Bytes, Literal::Text(_)) => true,
            (Type::Optional(inner), _) => self.admits(inner, literal),
            (Type::Id, Literal::Text(text)) => !text.is_empty(),
            (Type::Refined(refinement), _) => self.holds(refinement, literal),
            _ => *ty == type_of(literal),
        }
    }

    fn holds(&self, refinement: &Refinement, literal: &Literal) -> bool {
        match (refinement, literal) {
            (Refinement::Int(low, high), Literal::Int(value)) => (low..=high).contains(&value),
            (Refinement::Float(low, high), Literal::Float(value)) => {
                (low.0..=high.0).contains(value)
            }
            (&Refinement::Length(low, high), Literal::Text(text)) => {
                (low..=high).contains(&(text.chars().count() as i64))
            }
            (Refinement::Regex(pattern), Literal::Text(text)) => {
                self.regexes[pattern].is_match(text)
            }
            (Refinement::Email, Literal::Text(text)) => is_email(text),
            _ => false,
        }
    }
}

pub fn type_of(literal: &Literal) -> Type {
    match literal {
        Literal::Unit => Type::Unit,
        Literal::Null => Type::null(),
        Literal::Bool(_) => Type::Bool,
        Literal::Int(_) => Type::Int,
        Literal::Float(_) => Type::Float,
        Literal::Text(_) => Type::String,
    }
}
