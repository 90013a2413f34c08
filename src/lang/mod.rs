//! The languages, one to a folder, and all that the engine knows of them.

#[cfg(feature = "fuse")]
pub mod fuse;
pub mod fusion;
#[cfg(feature = "ion")]
pub mod ion;
#[cfg(feature = "kaeon")]
pub mod kaeon;
#[cfg(feature = "script")]
pub mod script;

use std::sync::Arc;

use crate::ir::FrontEnd;
use crate::source::{Files, Location};

/// A language that lowers to the IR, with any settings of its own.
#[derive(Clone)]
pub struct Language {
    /// Makes the front end for one program.
    pub front_end: Arc<dyn Fn(Surroundings) -> Box<dyn FrontEnd> + Send + Sync>,
    pub explain: Explain,
}

impl Default for Language {
    /// That of a program that names none.
    fn default() -> Self {
        fusion::language()
    }
}

/// Puts the payload of an error into words, given where it was raised. It is no part of the front
/// end, so that threads can report failures without waiting for the module.
pub type Explain = fn(&serde_json::Value, Option<&Location>) -> Explanation;

/// What the host lets a program see of the world.
#[derive(Default)]
pub struct Surroundings {
    pub files: Files,
    /// Their names, by the positions that [`Effect::Host`](crate::ir::Effect::Host) takes.
    pub host_functions: Vec<String>,
    /// Names, and their values as valid JSON text.
    pub arguments: Vec<(String, String)>,
    pub sees_environment: bool,
    /// In milliseconds since 1970.
    pub start_time: i64,
    /// The most memory that the program's data files may take together.
    pub max_data_memory: usize,
}

pub struct Explanation {
    /// Nothing if the payload is not one of the language's own.
    pub message: Option<String>,
    pub hint: Option<String>,
}
