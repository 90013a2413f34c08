//! FUSE.

mod commands;
mod generated;
mod language;
mod services;
mod sources;
mod streams;
