//! The walk over a value that all styles of text share.

use super::scalars::{self, Escapes};
use super::{NotIon, Written};
use crate::ion::{Datum, Decimal, Sexp, Struct, Type, annotations, text_of};
use crate::{Array, Heap, Value, number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Ion where that is possible, in ASCII.
    Any,
    Ion,
    /// With decimals such as `150e-2`.
    Json,
    /// With decimals such as `1.50`.
    JsonWithPoints,
}

impl Style {
    fn is_json(self) -> bool {
        matches!(self, Style::Json | Style::JsonWithPoints)
    }
}

pub(super) struct Writer<'w> {
    heap: &'w Heap,
    style: Style,
    is_pretty: bool,
    out: &'w mut Vec<u8>,
    depth: usize,
}

impl<'w> Writer<'w> {
    pub fn new(heap: &'w Heap, style: Style, out: &'w mut Vec<u8>) -> Self {
        Self { heap, style, is_pretty: false, out, depth: 0 }
    }

    pub fn pretty(self, is_pretty: bool) -> Self {
        Self { is_pretty, ..self }
    }

    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }

    pub fn value(&mut self, value: Value) -> Written {
        self.heap.ensure_room(self.out.len());
        self.annotations(value);
        match Datum::of(value) {
            Datum::List(list) => self.list(list),
            Datum::Sexp(sexp) => self.sexp(sexp),
            Datum::Struct(fields) => self.structure(fields),
            _ => self.scalar(value),
        }
    }

    #[inline(always)]
    fn annotations(&mut self, value: Value) {
        if !self.style.is_json() {
            for &annotation in annotations(value) {
                self.symbol(text_of(annotation).unwrap_or_default());
                self.put("::");
            }
        }
    }

    #[inline(always)]
    fn open(&mut self, bracket: u8) {
        self.heap.check_stack();
        self.heap.poll();
        self.out.push(bracket);
        self.depth += 1;
    }

    #[inline(always)]
    fn begin_item(&mut self, index: usize, separator: &str) {
        if index > 0 {
            self.put(separator);
        }
        self.new_line();
    }

    #[inline(always)]
    fn close(&mut self, bracket: u8) -> Written {
        self.depth -= 1;
        self.new_line();
        self.out.push(bracket);
        Ok(())
    }

    #[inline(always)]
    fn new_line(&mut self) {
        if self.is_pretty {
            self.heap.ensure_room(self.out.len());
            self.out.push(b'\n');
            self.out.resize(self.out.len() + 2 * self.depth, b' ');
        }
    }

    fn list(&mut self, list: Array) -> Written {
        self.open(b'[');
        for (index, element) in list.iter(self.heap).enumerate() {
            self.begin_item(index, if self.style == Style::Any { ", " } else { "," });
            self.value(element)?;
        }
        self.close(b']')
    }

    fn sexp(&mut self, sexp: Sexp) -> Written {
        let (brackets, separator) = match self.style {
            Style::Json | Style::JsonWithPoints => (b"[]", ","),
            Style::Any | Style::Ion => (b"()", if self.is_pretty { "" } else { " " }),
        };
        self.open(brackets[0]);
        let mut items = sexp.items();
        for (index, item) in items.by_ref().enumerate() {
            self.begin_item(index, separator);
            self.item_of_sexp(item)?;
        }
        if let Some(tail) = items.improper_tail() {
            if self.style != Style::Any {
                return Err(NotIon(sexp.value()));
            }
            self.put(" {.} ");
            self.item_of_sexp(tail)?;
        }
        self.close(brackets[1])
    }

    fn item_of_sexp(&mut self, item: Value) -> Written {
        match Datum::of(item) {
            Datum::Symbol(text) if !self.style.is_json() && scalars::is_operator(text) => {
                self.heap.ensure_room(self.out.len());
                self.annotations(item);
                self.put(text);
                Ok(())
            }
            _ => self.value(item),
        }
    }

    fn structure(&mut self, fields: Struct) -> Written {
        self.open(b'{');
        for (index, (name, value)) in fields.fields().enumerate() {
            self.begin_item(index, ",");
            self.symbol(name.as_str().unwrap_or_default());
            self.put(if self.is_pretty && self.style.is_json() { ": " } else { ":" });
            self.value(value)?;
        }
        self.close(b'}')
    }

    fn escapes(&self) -> Escapes {
        match self.style {
            Style::Any => Escapes::ToAscii,
            Style::Ion => Escapes::Ion,
            Style::Json | Style::JsonWithPoints => Escapes::Json,
        }
    }

    fn symbol(&mut self, text: &str) {
        match self.style {
            Style::Json | Style::JsonWithPoints => {
                scalars::quoted(self.out, text, b'"', Escapes::Json)
            }
            _ if scalars::is_identifier(text) => self.put(text),
            _ => scalars::quoted(self.out, text, b'\'', self.escapes()),
        }
    }

    /// Out of line, so that the frames of recursion stay small.
    #[inline(never)]
    fn scalar(&mut self, value: Value) -> Written {
        let is_json = self.style.is_json();
        match Datum::of(value) {
            Datum::Null(of) if is_json || of == Type::Null => self.put("null"),
            Datum::Null(of) => ["null.", of.name()].into_iter().for_each(|piece| self.put(piece)),
            Datum::Bool(truth) => self.put(if truth { "true" } else { "false" }),
            Datum::Int(number) => self.put(itoa::Buffer::new().format(number)),
            Datum::BigInt(big) => number::write_big(self.heap, &number::read_big(big), self.out),
            Datum::Float(float) if is_json && !float.is_finite() => self.put("null"),
            Datum::Float(float) => scalars::float(self.out, float),
            Datum::Decimal(decimal) if is_json => self.json_decimal(decimal),
            Datum::Decimal(decimal) => decimal.spell(|piece| self.put(piece)),
            Datum::Timestamp(time) => {
                self.enclose(["", ""], |it| time.spell(|piece| it.put(piece)))
            }
            Datum::Symbol(text) => self.symbol(text),
            Datum::String(text) => scalars::quoted(self.out, text, b'"', self.escapes()),
            Datum::Clob(bytes) => {
                self.enclose(["{{\"", "\"}}"], |it| scalars::clob(it.out, bytes, is_json));
            }
            Datum::Blob(bytes) => self.enclose(["{{", "}}"], |it| scalars::base64(it.out, bytes)),
            other if self.style == Style::Any => {
                self.enclose(["{{{", "}}}"], |it| it.describe(other));
            }
            _ => return Err(NotIon(value)),
        }
        Ok(())
    }

    /// Puts `marks` around what `content` writes, or else quotes in JSON.
    fn enclose(&mut self, marks: [&str; 2], content: impl FnOnce(&mut Self)) {
        let [before, after] = if self.style.is_json() { ["\""; 2] } else { marks };
        self.put(before);
        content(self);
        self.put(after);
    }

    fn json_decimal(&mut self, decimal: Decimal) {
        if self.style == Style::JsonWithPoints {
            decimal.spell(|piece| self.put(if piece == "d" { "e" } else { piece }));
            self.out.pop_if(|last| *last == b'.');
            return;
        }
        self.put(if decimal.has_minus() { "-" } else { "" });
        decimal.with_digits(|digits| self.put(digits));
        self.out.push(b'e');
        self.put(itoa::Buffer::new().format(decimal.exponent()));
    }

    /// Names a value that is not Ion.
    fn describe(&mut self, datum: Datum) {
        match datum {
            Datum::Void => self.put("void"),
            Datum::Eof => self.put("eof"),
            Datum::Procedure { name: None } => self.put("anonymous procedure"),
            Datum::Procedure { name: Some(name) } => {
                self.put("procedure ");
                scalars::quoted(self.out, name, b'\'', Escapes::ToAscii);
            }
            Datum::Exception(exception) => {
                self.put(exception.kind.name());
                self.put(" ");
                scalars::quoted(self.out, exception.message, b'"', Escapes::ToAscii);
            }
            Datum::Iterator => self.put("iterator"),
            Datum::Series => self.put("series"),
            _ => self.put("opaque"),
        }
    }
}
