//! The tools around the language, through the real binary.

mod check;
mod fmt;
