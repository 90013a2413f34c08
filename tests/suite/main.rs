//! The integration tests, in one binary to save link time.

mod completions;
mod doc;
mod generator;
mod support;
mod tools;
