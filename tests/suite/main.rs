//! The integration tests, in one binary to save link time.

mod completions;
mod generator;
mod support;
mod tools;
