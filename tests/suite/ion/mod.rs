//! Ion Fusion.

mod command;
mod language;
mod streams;
