//! Kaeon FUSION: the cases in `tests/kaeon`, the command's flags and tools, and the Rust API.

mod cases;
mod command;
mod host;
mod limits;

use crate::support::{Outcome, Sandbox};

/// Runs `body` after `Use: Standard`, with `flags`.
fn run(flags: &[&str], body: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("main.op", format!("Use: Standard\n{body}\n"));
    sandbox.run(&[&["run"], flags, &["main.op"]].concat())
}
