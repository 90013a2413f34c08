//! Ion text, of which JSON is a part, by recursive descent.
//!
//! Each function takes the offset at which its subject starts, leaves the value on the builder's
//! stack, and returns the offset after it.

mod numbers;
mod quoted;
mod symbols;
pub(in crate::ion) mod tokens;

use std::ops::Range;
use std::str;

use super::builder::{Builder, copy_ascii};
use super::error::Step;
use super::fields::Path;
use super::symbols::SymbolTable;
use super::window::Window;
use crate::ion::string_as_symbol;
use crate::{Heap, Tag, Value};
use quoted::LONG_QUOTE;
use tokens::{IDENTIFIER, OPERATOR, SPACE, keyword};

/// The reading of one top-level value.
pub(super) struct TextPass<'p, 't> {
    pub window: &'p mut Window<'t>,
    pub heap: &'p mut Heap,
    pub builder: &'p mut Builder,
    pub symbols: &'p SymbolTable,
    /// Gets the extent of each value, a container's before those of its contents.
    pub spans: Option<&'p mut Vec<Range<usize>>>,
}

/// Where the text of a string, a symbol or a name is to be found.
enum Spelling {
    /// In the window, and it is printable ASCII without a backslash or its own quote.
    Ascii(Range<usize>),
    /// In the builder, and it is valid UTF-8.
    Unescaped,
}

impl Spelling {
    #[inline(always)]
    fn text<'s>(&self, window: &'s Window, unescaped: &'s [u8]) -> &'s str {
        let bytes = match self {
            Spelling::Ascii(range) => &window.ready()[range.clone()],
            Spelling::Unescaped => unescaped,
        };
        // SAFETY: both kinds are made only of validated text, and used before the next is read.
        unsafe { str::from_utf8_unchecked(bytes) }
    }
}

/// What a value stands in.
#[derive(Clone, Copy)]
struct Place {
    /// The innermost field around it.
    field: Path,
    /// Only there can an operator stand.
    is_in_sexp: bool,
}

impl TextPass<'_, '_> {
    /// Passes what comes before a top-level value, and lets the window drop it. `at` follows
    /// along. Tells whether there is a value.
    #[inline]
    pub fn find_value(&mut self, at: &mut usize) -> Step<bool> {
        loop {
            *at = self.window.release(*at);
            match self.get(*at) {
                Some(b'/') if self.is_comment(*at) => *at = self.pass_comment(*at)?,
                Some(byte) if SPACE.has(byte) => *at += 1,
                first => return Ok(first.is_some()),
            }
        }
    }

    pub fn top_level_value(&mut self, at: usize) -> Step {
        self.value(at, Place { field: Path::TOP, is_in_sexp: false })
    }

    #[inline(always)]
    fn push(&mut self, value: Value, end: usize) -> Step {
        self.builder.push(self.heap, value);
        Ok(end)
    }

    /// Reads the value that follows any white space at `at`.
    #[inline(always)]
    fn value(&mut self, at: usize, place: Place) -> Step {
        let (at, first) = self.token(at)?;
        match first {
            _ if self.spans.is_some() => self.spanned_value(at, place),
            Some(b'"') => self.string(at),
            Some(b'0'..=b'9') => self.number(at),
            _ => self.any_value(at, place),
        }
    }

    #[cold]
    fn spanned_value(&mut self, at: usize, place: Place) -> Step {
        let index = self.spans.as_ref().map_or(0, |spans| spans.len());
        self.spans.iter_mut().for_each(|spans| spans.push(at..at));
        let end = self.any_value(at, place)?;
        self.spans.iter_mut().for_each(|spans| spans[index].end = end);
        Ok(end)
    }

    /// Reads the value that starts at `at`, with its annotations.
    #[inline(never)]
    fn any_value(&mut self, mut at: usize, place: Place) -> Step {
        let base = self.builder.values.len();
        let end = loop {
            let Some(first) = self.get(at) else { return self.expected(at, "a value") };
            let symbol_end = match first {
                b'{' if self.has(at + 1, b"{") => break self.lob(at)?,
                b'{' => break self.structure(at, place.field)?,
                b'[' => break self.list(at, place.field)?,
                b'(' => break self.sexp(at, place.field)?,
                b'"' | b'0'..=b'9' => break self.string_or_number(at, first)?,
                b'\'' if self.has(at, LONG_QUOTE) => break self.long_string(at)?,
                b'\'' => self.quoted_symbol(at)?,
                _ if IDENTIFIER.has(first) => {
                    let end = self.pass_all(at, &IDENTIFIER);
                    match keyword(&self.window.ready()[at..end]) {
                        Some(value) if value.is_null() => break self.null(end)?,
                        Some(value) => break self.push(value, end)?,
                        None => self.identifier(at..end)?,
                    }
                }
                b'-' | b'+' if self.is_signed_number(at) => break self.signed_number(at)?,
                _ if place.is_in_sexp && OPERATOR.has(first) => break self.operator(at)?,
                _ => return self.expected(at, "a value"),
            };
            let (next, _) = self.token(symbol_end)?;
            if !self.has(next, b"::") {
                break symbol_end;
            }
            (at, _) = self.token(next + 2)?;
        };
        if self.builder.values.len() > base + 1 {
            self.builder.close_annotations(self.heap, base);
        }
        Ok(end)
    }

    /// Keeps the two, which are inlined elsewhere, out of the frames of recursion.
    #[inline(never)]
    fn string_or_number(&mut self, at: usize, first: u8) -> Step {
        if first == b'"' { self.string(at) } else { self.number(at) }
    }

    #[inline(always)]
    fn string(&mut self, at: usize) -> Step {
        let (spelling, end) = self.short_text(at, b'"')?;
        self.push_text(Tag::String, spelling, end)
    }

    fn long_string(&mut self, at: usize) -> Step {
        let (spelling, end) = self.long_text(at)?;
        self.push_text(Tag::String, spelling, end)
    }

    #[inline(always)]
    fn push_text(&mut self, tag: Tag, spelling: Spelling, end: usize) -> Step {
        let value = match spelling {
            // SAFETY: that is what `Ascii` promises, and a string's quote is `"`.
            Spelling::Ascii(range) => unsafe {
                copy_ascii(self.heap, tag, self.window.ready(), range)
            },
            Spelling::Unescaped => {
                let string = self.heap.string(spelling.text(self.window, &self.builder.unescaped));
                if tag == Tag::Symbol { string_as_symbol(string) } else { string }
            }
        };
        self.push(value, end)
    }

    #[inline(never)]
    fn list(&mut self, start: usize, field: Path) -> Step {
        let base = self.builder.open(self.heap, start)?;
        let (mut at, mut next) = self.token(start + 1)?;
        while next != Some(b']') {
            let end = self.value(at, Place { field, is_in_sexp: false })?;
            (at, next) = self.after_item(end, b']')?;
        }
        self.builder.close_list(self.heap, base);
        Ok(at + 1)
    }

    /// The token after the comma that follows an item, or else the `closer`.
    #[inline(always)]
    fn after_item(&mut self, end: usize, closer: u8) -> Step<(usize, Option<u8>)> {
        match self.token(end)? {
            (at, Some(b',')) => self.token(at + 1),
            (at, next) if next == Some(closer) => Ok((at, next)),
            (at, _) => self.expected(at, if closer == b']' { "`,` or `]`" } else { "`,` or `}`" }),
        }
    }

    #[inline(never)]
    fn sexp(&mut self, start: usize, field: Path) -> Step {
        let base = self.builder.open(self.heap, start)?;
        let mut end = start + 1;
        loop {
            end = match self.token(end)? {
                (at, Some(b')')) => {
                    self.builder.close_sexp(self.heap, base);
                    return Ok(at + 1);
                }
                (at, None | Some(b',' | b']' | b'}')) => {
                    return self.expected(at, "a value or `)`");
                }
                (at, _) => self.value(at, Place { field, is_in_sexp: true })?,
            };
        }
    }

    #[inline(never)]
    fn structure(&mut self, start: usize, place: Path) -> Step {
        let base = self.builder.open(self.heap, start)?;
        let (mut at, mut path) = (start + 1, self.builder.names.known.start_within(place));
        while self.get(at) != Some(b'}') {
            (path, at) = match self.builder.names.known.pass_guess(path, self.window.ready(), at) {
                Some(guessed) => guessed,
                None => {
                    let from = at;
                    let next;
                    (at, next) =
                        if at == start + 1 { self.token(at)? } else { self.after_item(at, b'}')? };
                    if next == Some(b'}') {
                        break;
                    }
                    self.field_name(from, at, path)?
                }
            };
            at = self.value(at, Place { field: path, is_in_sexp: false })?;
        }
        self.builder.close_struct(self.heap, base, path);
        Ok(at + 1)
    }
}
