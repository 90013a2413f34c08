//! The built-in functions, each declared once in the table of its module.
//!
//! A built-in never calls back into a program: functions that take a callback are written in
//! Fusion, in `stdlib/`, where the compiler can inline them. Wrong input gives a string error that
//! starts with the function's name and says what was expected.

mod argument;
mod arithmetic;
mod arrays;
mod bits;
pub(crate) mod budget;
pub(crate) mod build;
pub(crate) mod cache;
pub(crate) mod case;
mod convert;
mod decimal;
mod encodings;
mod grouping;
mod logfmt;
mod logic;
mod math;
mod nested;
mod objects;
mod order;
pub(crate) mod regex;
mod text;
mod time;

use std::fmt::Display;

use crate::{Error, Heap, Outcome, TagSet, Value};

/// A function that programs reach as `@name`.
pub struct Builtin {
    /// Names that start with `internal/` are for the standard library alone.
    pub name: &'static str,
    /// Whether the same argument gives the same result in every run.
    pub pure: bool,
    /// The tags of its results, errors aside.
    pub gives: TagSet,
    /// The form of the argument and a description of the result, in Markdown.
    pub doc: &'static str,
    /// `EXPRESSION ==> RESULT`, one to a line.
    pub example: &'static str,
    /// The argument is never an error.
    pub run: fn(&mut Heap, Value) -> Outcome,
}

/// The tables, each with the heading under which the manual lists it.
pub const TOPICS: &[(&str, &[Builtin])] = &[
    ("Kinds", logic::PREDICATES),
    ("Comparison", logic::OPERATIONS),
    ("Comparison", order::COMPARISON),
    ("Numbers", arithmetic::TABLE),
    ("Numbers", math::TABLE),
    ("Numbers", bits::TABLE),
    ("Numbers", decimal::TABLE),
    ("Arrays", arrays::TABLE),
    ("Arrays", order::SORTING),
    ("Arrays", grouping::TABLE),
    ("Arrays", math::SUM),
    ("Objects", objects::TABLE),
    ("Objects", nested::TABLE),
    ("Text", text::TABLE),
    ("Text", regex::TABLE),
    ("Encodings", convert::TABLE),
    ("Encodings", encodings::TABLE),
    ("Encodings", logfmt::TABLE),
    ("Time", time::TABLE),
];

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    TOPICS.iter().flat_map(|&(_, table)| table)
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    all().find(|builtin| builtin.name == name)
}

/// The error for a string whose content is wrong: what was `expected`, and how `given` begins.
#[cold]
fn refusal(heap: &mut Heap, expected: impl Display, given: &str) -> Error {
    const SHOWN_BYTES: usize = 60;
    let shown = &given[..given.floor_char_boundary(SHOWN_BYTES)];
    let ellipsis = if shown.len() < given.len() { "…" } else { "" };
    Error::message(heap, &format!("{expected}, got {shown:?}{ellipsis}"))
}
