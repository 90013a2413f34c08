//! The integration tests, in one binary to save link time.

mod checkpoints;
mod command;
mod completions;
mod doc;
mod docs;
mod generated;
mod generator;
mod generator;
mod inputs;
mod inputs;
mod language;
mod library;
mod outputs;
mod streams;
mod support;
mod tools;
