//! JSON for people to read: indented, coloured, or both.

use super::{Writer, Written};
use crate::{Heap, Tag, Value};

const INDENT: usize = 2;

// The parameters of ANSI colour sequences.
const KEY: &str = "1;34";
const STRING: &str = "32";
const NUMBER: &str = "36";
const BOOLEAN: &str = "33";
const NULL: &str = "90";

/// How JSON is shown. The default is compact and plain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// Each element and member has an indented line of its own.
    pub pretty: bool,
    /// Keys and atoms are coloured for a terminal.
    pub colour: bool,
}

/// Like [`write`](super::write()), in a style. Verbatim text stays compact and plain.
#[inline]
pub fn write_styled(heap: &Heap, value: Value, style: Style, out: &mut Vec<u8>) -> Written {
    if style == Style::default() {
        return super::write(heap, value, out);
    }
    Writer::new(heap, out).finish(|writer| Styled { writer, style, depth: 0 }.value(value))
}

struct Styled<'w, 'a> {
    writer: &'w mut Writer<'a>,
    style: Style,
    depth: usize,
}

impl Styled<'_, '_> {
    fn value(&mut self, value: Value) -> Written {
        if let Some(array) = value.as_array() {
            let elements = array.elements_within(self.writer.heap);
            return self.items(*b"[]", elements.iter().map(|&element| (None, element)));
        }
        if let Some(object) = value.as_object() {
            return self.items(*b"{}", object.entries().map(|(key, member)| (Some(key), member)));
        }
        match value.tag() {
            Tag::Verbatim => self.writer.value(value),
            Tag::Null => self.atom(value, NULL),
            Tag::True | Tag::False => self.atom(value, BOOLEAN),
            Tag::String => self.atom(value, STRING),
            _ => self.atom(value, NUMBER),
        }
    }

    fn items(
        &mut self,
        [open, close]: [u8; 2],
        items: impl ExactSizeIterator<Item = (Option<Value>, Value)>,
    ) -> Written {
        self.writer.heap.check_stack();
        let is_empty = items.len() == 0;
        self.writer.out.push(open);
        self.depth += 1;
        for (index, (key, value)) in items.enumerate() {
            self.writer.out.extend((index > 0).then_some(b','));
            self.new_line();
            if let Some(key) = key {
                self.atom(key, KEY)?;
                self.writer.out.extend_from_slice(if self.style.pretty { b": " } else { b":" });
            }
            self.value(value)?;
        }
        self.depth -= 1;
        if !is_empty {
            self.new_line();
        }
        self.writer.out.push(close);
        Ok(())
    }

    fn new_line(&mut self) {
        self.writer.check_limits();
        if self.style.pretty {
            let out = &mut *self.writer.out;
            out.push(b'\n');
            out.resize(out.len() + INDENT * self.depth, b' ');
        }
    }

    fn atom(&mut self, value: Value, colour: &str) -> Written {
        if !self.style.colour {
            return self.writer.value(value);
        }
        self.writer.out.extend(["\x1b[", colour, "m"].into_iter().flat_map(str::bytes));
        self.writer.value(value)?;
        self.writer.out.extend_from_slice(b"\x1b[0m");
        Ok(())
    }
}
