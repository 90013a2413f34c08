//! The tools around the language, through the real binary.

mod bench;
mod check;
mod doc;
mod fmt;
mod repl;
mod test;
