//! The languages, one to a folder.

pub mod fusion;
