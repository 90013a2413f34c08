//! Ion Fusion, a Scheme whose data and source are Amazon Ion.
//!
//! ```text
//! text ─ syntax → Syntax ─ expand → core tree ─ lower → IR
//! ```
//!
//! The language compiles and runs one top-level form at a time, and has `eval`. So the running
//! program drives this pipeline, by [asking](questions) the [`front_end`] for each form. The data
//! model and the first-order procedures are in the runtime, and the rest of the library is the
//! [`prelude`].

mod answers;
mod check;
mod expand;
mod front_end;
mod keyword;
mod lower;
mod modules;
mod names;
mod natives;
mod prelude;
mod questions;
mod storage;
mod syntax;
mod tree;
mod world;

use std::path::PathBuf;
use std::sync::Arc;

pub use check::check;
pub use syntax::is_unfinished;

use super::{Explanation, Language};
use crate::source::Location;
use front_end::Loader;

#[derive(Clone)]
pub struct Options {
    pub purpose: Purpose,
    /// Without any, modules are looked for beside the script and in the current directory.
    pub repositories: Vec<PathBuf>,
}

/// What it means to apply the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It runs the script, and prints the results of the last form.
    Script,
    /// It runs the script.
    Tests,
    /// It runs the text that it is given in the script's namespace, and prints the results.
    Repl,
    /// It applies the procedure with which the script ended when it was loaded.
    Stream,
}

pub fn language(options: Options) -> Language {
    let front_end =
        Arc::new(move |surroundings| Box::new(Loader::new(options.clone(), surroundings)) as _);
    Language { front_end, explain }
}

/// The names that a program starts with.
pub fn names() -> Vec<String> {
    modules::main_language().keys().map(|&name| name.to_owned()).collect()
}

fn explain(payload: &serde_json::Value, _: Option<&Location>) -> Explanation {
    let text = |member| payload.get(member)?.as_str();
    let message = text("kind").zip(text("message")).map(|(kind, message)| match kind {
        "raised" => format!("no handler took the raised value {message}"),
        _ => format!("{message} ({kind})"),
    });
    Explanation { message, hint: None }
}
