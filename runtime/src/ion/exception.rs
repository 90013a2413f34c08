//! The exceptions that Ion Fusion itself raises. A program may raise any other value too.

use super::forms;
use crate::{Error, Heap, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExceptionKind {
    /// Calling what is no procedure, bad Ion input, a missing file.
    Exn,
    Error,
    Assertion,
    /// A failed check of `/fusion/experimental/check`.
    Check,
    Syntax,
    Unbound,
    Contract,
    Argument,
    Arity,
    Result,
}

impl ExceptionKind {
    /// In the order of their numbers.
    pub const ALL: [Self; 10] = [
        Self::Exn,
        Self::Error,
        Self::Assertion,
        Self::Check,
        Self::Syntax,
        Self::Unbound,
        Self::Contract,
        Self::Argument,
        Self::Arity,
        Self::Result,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Exn => "exn",
            Self::Error => "error_exn",
            Self::Assertion => "assertion_error",
            Self::Check => "check_error",
            Self::Syntax => "syntax_error",
            Self::Unbound => "unbound_error",
            Self::Contract => "contract_error",
            Self::Argument => "argument_error",
            Self::Arity => "arity_error",
            Self::Result => "result_error",
        }
    }

    pub const fn parent(self) -> Option<Self> {
        match self {
            Self::Exn => None,
            Self::Error => Some(Self::Exn),
            Self::Assertion | Self::Check | Self::Syntax | Self::Contract => Some(Self::Error),
            Self::Unbound => Some(Self::Syntax),
            Self::Argument | Self::Arity | Self::Result => Some(Self::Contract),
        }
    }

    /// Whether it is `other`, or below that in the hierarchy.
    pub fn is_a(self, other: Self) -> bool {
        self == other || self.parent().is_some_and(|parent| parent.is_a(other))
    }

    /// What stands for it in a [`forms::EXCEPTION`].
    pub fn value(self) -> Value {
        (self as i64).into()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Exception<'v> {
    pub kind: ExceptionKind,
    pub message: &'v str,
}

impl Exception<'_> {
    pub fn of(value: Value) -> Option<Self> {
        let slots = value.has_form(forms::EXCEPTION).then(|| value.children())?;
        let kind = *ExceptionKind::ALL.get(slots[0].as_int()? as usize)?;
        Some(Self { kind, message: slots[1].as_str()? })
    }
}

#[cold]
pub fn exception(heap: &mut Heap, kind: ExceptionKind, message: &str) -> Error {
    let message = heap.string(message);
    Error { payload: heap.record(forms::EXCEPTION, &[kind.value(), message]) }
}
