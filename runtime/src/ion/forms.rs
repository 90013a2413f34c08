//! The records and cells of Ion Fusion.
//!
//! A procedure is a [`Tag::Function`]. It has a name if its first capture is a [`NAME`], and is a
//! parameter if that is a [`PARAMETER`].

use crate::{Form, Tag};

/// `[head, tail]`.
pub const PAIR: Form = Form::new(Tag::Pair, 0, 2);
/// `[flat array of symbols, value]`. The array is not empty, and the value not annotated itself.
pub const ANNOTATED: Form = Form::new(Tag::Annotated, 0, 2);

pub const EOF: Form = Form::new(Tag::Record, 0, 0);
/// `[kind, message]`: an [`ExceptionKind`](super::ExceptionKind) as an integer, and a string.
pub const EXCEPTION: Form = Form::new(Tag::Record, 1, 2);
/// `[has_next, next]`, both procedures.
pub const ITERATOR: Form = Form::new(Tag::Record, 2, 2);
/// `[procedure that makes an iterator]`.
pub const SERIES: Form = Form::new(Tag::Record, 3, 1);
/// `[symbol]`.
pub const NAME: Form = Form::new(Tag::Record, 4, 1);
/// `[coefficient, exponent]`, where the coefficient is outside `i64`.
pub const BIG_DECIMAL: Form = Form::new(Tag::Record, 5, 2);
/// `[fields packed into an integer, fraction of a second or null]`.
pub const TIMESTAMP: Form = Form::new(Tag::Record, 6, 2);
/// `[flat array of names and values in turn]`. The names are strings, and at least one repeats.
pub const REPEATING_STRUCT: Form = Form::new(Tag::Record, 7, 1);

/// A variable that is both assigned and captured.
pub const VARIABLE: Form = Form::new(Tag::Cell, 0, 1);
/// The current value of a parameter.
pub const PARAMETER: Form = Form::new(Tag::Cell, 1, 1);
/// An array, whose length stays the same.
pub const MUTABLE_LIST: Form = Form::new(Tag::Cell, 2, 1);
/// An array.
pub const STRETCHY_LIST: Form = Form::new(Tag::Cell, 3, 1);
/// An object or a [`REPEATING_STRUCT`].
pub const MUTABLE_STRUCT: Form = Form::new(Tag::Cell, 4, 1);

/// The results of a procedure that has none, or several.
pub const fn values(count: usize) -> Form {
    Form::new(Tag::Values, 0, count)
}
