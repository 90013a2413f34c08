//! Values as text, and numbers from text.

use std::fmt::Write;

use fusion_runtime::{Heap, NativeFunction, Tag, TagSet, Value, View};

use super::kinds::{Description, describe};
use super::{as_text, pure};
use crate::lang::fuse::typed::is_email;

/// `(table, value)`: its printed form.
pub static SHOW: NativeFunction = pure("show", TagSet::STRING, |heap, operands| {
    let text = show(heap, operands[0], operands[1]);
    Ok(heap.string(&text))
});

/// `(text)`
pub static PARSE_INT: NativeFunction =
    pure("parse_int", TagSet::of(&[Tag::Int, Tag::Null]), |_, operands| {
        Ok(as_text(operands[0]).parse::<i64>().map_or(Value::NULL, Value::from))
    });

/// `(text)`
pub static PARSE_FLOAT: NativeFunction =
    pure("parse_float", TagSet::of(&[Tag::Float, Tag::Null]), |_, operands| {
        Ok(as_text(operands[0]).parse::<f64>().map_or(Value::NULL, Value::from))
    });

/// `(text)`
pub static IS_EMAIL: NativeFunction =
    pure("is_email", TagSet::BOOLEAN, |_, operands| Ok(is_email(as_text(operands[0])).into()));

/// The printed form of `value`. `table` is that of the program's [`Kinds`](super::Kinds).
pub fn show(heap: &Heap, table: Value, value: Value) -> String {
    let mut printer = Printer { heap, table, text: String::new(), next_check: CHECK_EVERY };
    printer.value(value);
    printer.text
}

/// Values that share their parts can print as far more than they take. So after this many bytes,
/// the limits are looked at again.
const CHECK_EVERY: usize = 16 << 10;

struct Printer<'h> {
    heap: &'h Heap,
    table: Value,
    text: String,
    next_check: usize,
}

impl Printer<'_> {
    fn value(&mut self, value: Value) {
        let unnamed = |&part: &Value| (None, part);
        match describe(self.table, value) {
            Some(Description::Struct { name, fields }) => {
                self.text.push_str(name);
                let names = fields.members().map(|(name, _)| Some(name));
                self.parts(['(', ')'], "=", names.zip(value.children().iter().copied()));
            }
            Some(Description::Variant { full_name, .. }) => {
                self.text.push_str(full_name);
                if !value.children().is_empty() {
                    self.parts(['(', ')'], "", value.children().iter().map(unnamed));
                }
            }
            None => match value.view() {
                View::Array(list) => {
                    self.parts(['[', ']'], "", list.iter(self.heap).map(|it| (None, it)))
                }
                View::Object(map) => {
                    self.parts(['{', '}'], ": ", map.members().map(|(key, it)| (Some(key), it)))
                }
                View::String(text) => self.text.push_str(text),
                View::Float(number) => _ = write!(self.text, "{number}"),
                _ => _ = write!(self.text, "{value:?}"),
            },
        }
    }

    fn parts<'v>(
        &mut self,
        [open, close]: [char; 2],
        link: &str,
        parts: impl Iterator<Item = (Option<&'v str>, Value)>,
    ) {
        self.heap.check_stack();
        self.text.push(open);
        for (position, (name, part)) in parts.enumerate() {
            self.text.extend([if position > 0 { ", " } else { "" }, name.unwrap_or(""), link]);
            self.value(part);
            if self.text.len() > self.next_check {
                self.heap.ensure_room(self.text.len());
                self.heap.poll();
                self.next_check = self.text.len() + CHECK_EVERY;
            }
        }
        self.text.push(close);
    }
}
