//! FUSE.

mod commands;
mod generated;
mod services;
mod streams;
