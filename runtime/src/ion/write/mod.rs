//! Writing values as Ion text, as JSON and as binary Ion.
//!
//! Every function appends to `out`. A [`Limit`](crate::Limit) may strike, as it does for a value
//! that contains itself. After a refusal or a limit, `out` may hold a part of the value.

mod binary;
mod scalars;
mod text;

use std::fmt;

pub use binary::ionize_binary;

use super::Datum;
use crate::{Heap, Value};
use text::{Style, Writer};

/// A value that Ion cannot express, such as void, a procedure or an improper pair.
#[derive(Clone, Copy, Debug)]
pub struct NotIon(pub Value);

impl std::error::Error for NotIon {}

impl fmt::Display for NotIon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match Datum::of(self.0) {
            Datum::Void => "void",
            Datum::Eof => "eof",
            Datum::Procedure { .. } => "a procedure",
            Datum::Exception(_) => "an exception",
            Datum::Iterator => "an iterator",
            Datum::Series => "a series",
            Datum::Sexp(_) => "an improper pair",
            _ => "such a value",
        };
        write!(f, "{what} is not Ion data")
    }
}

type Written = Result<(), NotIon>;

/// Any value, as in `{a:[1, "\xe9"]}` or `{{{void}}}`. The text is ASCII.
pub fn write(heap: &Heap, value: Value, out: &mut Vec<u8>) {
    Writer::new(heap, Style::Any, out).value(value).expect("this style refuses nothing");
}

/// The characters of a string or symbol without annotations, and anything else as by [`write()`].
pub fn display(heap: &Heap, value: Value, out: &mut Vec<u8>) {
    match super::text_of(value).filter(|_| super::annotations(value).is_empty()) {
        Some(text) => {
            heap.ensure_room(out.len());
            out.extend_from_slice(text.as_bytes());
        }
        None => write(heap, value, out),
    }
}

/// Compact Ion text on one line, as in `{a:[1,"é"]}`.
pub fn ionize(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    Writer::new(heap, Style::Ion, out).value(value)
}

/// A line feed, and then Ion text with each element on a line of its own.
pub fn ionize_pretty(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    out.push(b'\n');
    Writer::new(heap, Style::Ion, out).pretty(true).value(value)
}

/// Compact JSON, with strings for what JSON lacks, and without annotations.
pub fn jsonize(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    Writer::new(heap, Style::Json, out).value(value)
}

/// How [`write_data`] writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    pub is_json: bool,
    pub is_pretty: bool,
}

/// The result of a stream, as by [`ionize`] or [`jsonize`]. But a decimal keeps its point in JSON,
/// so that `1.50` comes out as it went in, and pretty text begins with no line feed.
pub fn write_data(heap: &Heap, value: Value, layout: Layout, out: &mut Vec<u8>) -> Written {
    let style = if layout.is_json { Style::JsonWithPoints } else { Style::Ion };
    Writer::new(heap, style, out).pretty(layout.is_pretty).value(value)
}
