//! The data model of Ion Fusion, its text and binary formats, and its first-order procedures.
//!
//! | Ion Fusion | representation |
//! | --- | --- |
//! | `null`, bools, ints, floats, strings | as in Fusion |
//! | immutable lists, structs without repeated names | arrays and objects |
//! | other nulls, void, `()`, most decimals | immediate, under tags of their own |
//! | symbols, blobs and clobs | bytes, laid out like a string's |
//! | everything else | records and cells, listed in [`forms`] |
//!
//! [`Datum`] takes any of them apart. The functions of this module put them together.

mod binary;
mod collection;
mod datum;
mod decimal;
mod exception;
pub mod forms;
pub mod library;
pub mod read;
#[cfg(test)]
mod tests;
mod timestamp;
pub mod write;

pub use collection::{Fields, Items, Sexp, Struct, pair, sexp, struct_of};
pub use datum::{
    Datum, Type, annotate, annotations, bare, blob, clob, eof, is_truthy, string_as_symbol, symbol,
    symbol_as_string, text_of, typed_null,
};
pub use decimal::Decimal;
pub use exception::{Exception, ExceptionKind, exception};
pub use read::{
    Context, Encoding, Input, MAX_NESTING, ReadError, Reader, binary_length, read_syntax,
};
pub use timestamp::{Civil, Precision, Timestamp};
pub use write::{
    Layout, NotIon, display, ionize, ionize_binary, ionize_pretty, jsonize, write, write_data,
};
