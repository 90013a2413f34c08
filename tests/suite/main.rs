//! The integration tests, in one binary to save link time.

#[cfg(target_os = "linux")]
mod address_limits;
mod checkpoints;
mod command;
mod completions;
mod docs;
mod embedding;
mod examples;
#[cfg(target_os = "linux")]
mod file_systems;
mod folders;
#[cfg(feature = "fuse")]
mod fuse;
mod generated;
mod generator;
mod inputs;
#[cfg(feature = "ion")]
mod ion;
#[cfg(feature = "kaeon")]
mod kaeon;
mod language;
mod layering;
mod library;
mod memory;
#[cfg(target_os = "linux")]
mod native_code;
mod notes;
mod outputs;
mod remembered;
#[cfg(feature = "script")]
mod script;
mod stages;
mod streams;
mod support;
mod tables;
mod tools;
mod transcript;
