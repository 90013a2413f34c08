//! Ion Fusion.

mod command;
mod streams;
