//! The built-in functions, each declared once.

use crate::{Heap, Outcome, TagSet, Value};

/// A function that programs reach as `@name`.
pub struct Builtin {
    pub name: &'static str,
    /// Whether the same argument gives the same result in every run.
    pub pure: bool,
    /// The tags of its results, errors aside.
    pub gives: TagSet,
    pub doc: &'static str,
    /// `EXPRESSION ==> RESULT`, one to a line.
    pub example: &'static str,
    /// The argument is never an error.
    pub run: fn(&mut Heap, Value) -> Outcome,
}

const TABLES: &[&[Builtin]] = &[];

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    TABLES.iter().copied().flatten()
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    all().find(|builtin| builtin.name == name)
}
