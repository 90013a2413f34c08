//! Finding and loading the files of a program.

pub(crate) mod stdlib;
