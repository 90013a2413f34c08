//! What every language needs of its source files: which it may read, how to [`decode`] their bytes,
//! and how to show a [`Span`] of a [`Source`] to people.

mod decode;
mod files;
mod finding;
mod lines;
pub mod paths;
mod span;
#[cfg(feature = "cli")]
pub mod spelling;
mod text;

pub use decode::decode;
pub use files::{Access, Files, Missing};
pub use finding::{Finding, Problem};
pub use lines::line_end;
pub use span::Span;
pub use text::{Location, Source};
