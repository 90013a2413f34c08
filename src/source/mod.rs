//! What every language needs of its source files: where they are, how to [`decode`] their bytes, and
//! how to show a [`Span`] of a [`Source`].

mod decode;
pub mod paths;
mod span;
mod text;

pub use decode::decode;
pub use span::Span;
pub use text::Source;
