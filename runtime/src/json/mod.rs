//! Reading and writing JSON.
//!
//! ```text
//! scanner   finds a byte among 32, with the best instructions that the processor has
//! lexer     validates one token
//! skip      validates one value and builds nothing
//! read      builds what a `Demand` asks for, guessing keys from the records before
//! comments  blanks out comments and trailing commas, for a second try at a value
//! write     compact, canonical and styled text
//! ```
//!
//! Input is plain bytes: it needs no padding, and its UTF-8 is checked along the way.

mod comments;
mod demand;
mod error;
mod escape;
mod lexer;
mod read;
mod scanner;
mod skip;
#[cfg(test)]
mod tests;
mod write;

pub use comments::comment_end;
pub use demand::{Demand, Parts};
pub use error::{Cause, SyntaxError};
pub use escape::{is_plain, write_string};
pub use read::Reader;
pub use skip::{skip, skip_space};
pub use write::{NotSerializable, Style, write, write_canonical, write_float, write_styled};

use crate::{Heap, Value};

/// The most arrays and objects that input may have open at once.
pub const MAX_NESTING: usize = 10_000;

/// What counts as JSON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// `NaN`, `Infinity` and `-Infinity` read as null, and invalid UTF-8 as U+FFFD. Comments are
    /// white space, and a comma may follow the last item.
    pub lenient: bool,
    /// A line feed is not white space, so no value reaches past the end of its line.
    pub lines: bool,
}

/// The value of a whole document. It borrows nothing.
pub fn parse(heap: &mut Heap, text: &str) -> Result<Value, SyntaxError> {
    parse_with(heap, text.as_bytes(), Options::default())
}

/// Like [`parse`], for bytes that may not be UTF-8.
pub fn parse_with(heap: &mut Heap, text: &[u8], options: Options) -> Result<Value, SyntaxError> {
    // The reader is kept, since a program that parses one string is likely to parse more like it.
    let kept = heap.cache::<Option<Reader>>().take().filter(|kept| kept.options() == options);
    let mut reader = kept.unwrap_or_else(|| Reader::new(&Demand::Everything, options));
    let copy = heap.bytes(text);
    // SAFETY: the copy is in the arena, where the collector keeps what values point at.
    let result = unsafe { reader.read_document(heap, copy) };
    *heap.cache() = Some(reader);
    result
}
