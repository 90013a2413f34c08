//! Symbols, field names and typed nulls.

use std::ops::Range;

use super::quoted::LONG_QUOTE;
use super::tokens::{IDENTIFIER, OPERATOR, keyword};
use super::{Spelling, TextPass};
use crate::ion::read::error::{Step, fault};
use crate::ion::read::fields::Path;
use crate::ion::read::symbols::is_symbol_id;
use crate::ion::{Type, typed_null};
use crate::{Tag, Value};

impl TextPass<'_, '_> {
    /// Goes on after the word `null`.
    pub(super) fn null(&mut self, at: usize) -> Step {
        if !self.has(at, b".") {
            return self.push(Value::NULL, at);
        }
        let end = self.pass_all(at + 1, &IDENTIFIER);
        match Type::named(Spelling::Ascii(at + 1..end).text(self.window, &[])) {
            Some(of) => self.push(typed_null(of), end),
            None => fault(at + 1, "expected the name of a type after `null.`"),
        }
    }

    #[inline(always)]
    pub(super) fn identifier(&mut self, range: Range<usize>) -> Step {
        let end = range.end;
        let spelling = self.look_up(range)?;
        self.push_text(Tag::Symbol, spelling, end)
    }

    /// The text of an identifier, which the symbol table has if it is an id.
    #[inline(always)]
    fn look_up(&mut self, range: Range<usize>) -> Step<Spelling> {
        let (start, spelling) = (range.start, Spelling::Ascii(range));
        let identifier = spelling.text(self.window, &[]);
        if !is_symbol_id(identifier) {
            return Ok(spelling);
        }
        let Ok(id) = identifier[1..].parse() else { return fault(start, "this id is too large") };
        self.symbols.text(id, start)?.as_bytes().clone_into(&mut self.builder.unescaped);
        Ok(Spelling::Unescaped)
    }

    #[inline(never)]
    pub(super) fn quoted_symbol(&mut self, at: usize) -> Step {
        let (spelling, end) = self.short_text(at, b'\'')?;
        self.push_text(Tag::Symbol, spelling, end)
    }

    #[inline(never)]
    pub(super) fn operator(&mut self, start: usize) -> Step {
        let mut end = start + 1;
        while self.get(end).is_some_and(|byte| OPERATOR.has(byte)) && !self.is_comment(end) {
            end += 1;
        }
        self.push_text(Tag::Symbol, Spelling::Ascii(start..end), end)
    }

    /// Reads the name at `at` and its colon, in a struct that has come to `path`. All the text
    /// since `from` becomes the guess for the next time.
    #[inline(never)]
    pub(super) fn field_name(&mut self, from: usize, at: usize, path: Path) -> Step<(Path, usize)> {
        let mut is_id = false;
        let (spelling, end) = match self.get(at) {
            Some(b'\'') if self.has(at, LONG_QUOTE) => self.long_text(at)?,
            Some(quote @ (b'"' | b'\'')) => self.short_text(at, quote)?,
            Some(first) if IDENTIFIER.has(first) && !first.is_ascii_digit() => {
                let end = self.pass_all(at, &IDENTIFIER);
                if keyword(&self.window.ready()[at..end]).is_some() {
                    return fault(at, "a keyword needs quotes to be a field name");
                }
                let spelling = self.look_up(at..end)?;
                is_id = matches!(spelling, Spelling::Unescaped);
                (spelling, end)
            }
            _ => return self.expected(at, "a field name or `}`"),
        };
        let (colon, found) = self.token(end)?;
        if found != Some(b':') {
            return self.expected(colon, "`:` after the field name");
        }
        let name = spelling.text(self.window, &self.builder.unescaped);
        let next = self.builder.names.add(self.heap, path, name);
        // An id may stand for another name the next time.
        if !is_id {
            self.builder.names.known.guess(path, &self.window.ready()[from..=colon], next);
        }
        Ok((next, colon + 1))
    }
}
