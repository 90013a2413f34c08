//! Fusion, the small pure language for transforming JSON.
//!
//! The [`loader`] is its front end. It asks the [`resolver`] what each `@name` stands for, and
//! takes a file through [`syntax`] and [`lower`] when its value is first needed. The modules behind
//! the `cli` feature are what the command's tools need to know of the language.

#[cfg(feature = "cli")]
pub mod catalog;
#[cfg(feature = "cli")]
pub mod check;
#[cfg(feature = "cli")]
pub mod entry;
#[cfg(feature = "cli")]
pub mod format;
mod loader;
mod lower;
mod patterns;
mod resolver;
mod stdlib;
#[cfg(feature = "cli")]
pub mod suggestions;
mod syntax;
mod wording;

use std::sync::Arc;

use super::Language;
use loader::Loader;

pub(super) fn language() -> Language {
    Language {
        front_end: Arc::new(|surroundings| Box::new(Loader::new(surroundings))),
        explain: wording::explain,
    }
}
