//! The tools around the language, through the real binary.

mod bench;
mod check;
mod doc;
mod explain;
mod fmt;
mod line_ends;
mod profile;
mod repl;
mod test;
