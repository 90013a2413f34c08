//! FUSE, a statically typed language for commands and JSON services.
//!
//! [`load`] takes a program through `modules`, which finds its files and has `syntax` parse each,
//! and then through `check`, which makes a [`typed::Program`]. `lower` turns that into IR.

mod check;
pub mod doc;
mod front_end;
mod lower;
mod modules;
pub mod natives;
mod refusal;
mod settings;
pub mod spelling;
mod syntax;
pub mod typed;

use std::path::Path;

pub use front_end::{for_script, for_stream};
pub use lower::Task;
pub use modules::package_entry;
pub use refusal::Refusal;

use crate::source::{Access, Source};

/// Reads and checks the program whose entry file, at `path`, holds `entry`.
///
/// Recursion follows the nesting of the source, and the deepest that is allowed needs more than an
/// ordinary thread's stack.
pub fn load(entry: Source, path: &Path, access: &Access) -> Result<typed::Program, Refusal> {
    check::program(&modules::read(entry, path, access)?)
}
