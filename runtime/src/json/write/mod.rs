//! The writer. It appends to a buffer, and leaves the buffer as it was if it fails.

mod append;
mod float;
mod styled;
pub(super) mod tidy;

pub use float::write_float;
pub use styled::{Style, write_styled};

use std::fmt;

use super::scanner::Backend;
use super::write_string;
use crate::{Array, Error, Heap, Shape, Tag, Value, number};
use append::Append;

/// The limits are checked each time the output has grown by this many bytes. A small value can
/// have a vast text, by sharing its parts.
const CHECK_INTERVAL: usize = 64 << 10;

/// A value that JSON cannot express.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotSerializable {
    Function,
    NonFinite,
}

type Written = Result<(), NotSerializable>;

/// Appends `value` as compact JSON, in which numbers from the input keep their spelling.
/// A [`Limit`](crate::Limit) may strike.
#[inline]
pub fn write(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    Writer::new(heap, out).finish(|writer| writer.value(value))
}

/// Like [`write()`], but each number has the form that it would have had if it were computed.
pub fn write_canonical(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    let mut writer = Writer::new(heap, out);
    writer.keeps_spellings = false;
    writer.finish(|writer| writer.value(value))
}

struct Writer<'a> {
    heap: &'a Heap,
    out: &'a mut Vec<u8>,
    /// The output is cut back to this length when the writer goes, by return or by unwinding.
    committed: usize,
    next_check: usize,
    keeps_spellings: bool,
}

impl<'a> Writer<'a> {
    #[inline]
    fn new(heap: &'a Heap, out: &'a mut Vec<u8>) -> Self {
        let committed = out.len();
        Self { heap, out, committed, next_check: committed + CHECK_INTERVAL, keeps_spellings: true }
    }

    #[inline]
    fn finish(mut self, work: impl FnOnce(&mut Self) -> Written) -> Written {
        work(&mut self)?;
        self.committed = self.out.len();
        Ok(())
    }

    #[inline(always)]
    fn value(&mut self, value: Value) -> Written {
        self.check_limits();
        match value.tag() {
            Tag::Shaped => self.shaped(value),
            Tag::Array => self.array(value.children()),
            Tag::Range | Tag::Versioned => self.other_array(value),
            Tag::Dict => self.table(value),
            _ => self.atom(value),
        }
    }

    // A debug build would keep all of its locals in every frame of the recursion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn atom(&mut self, value: Value) -> Written {
        match value.tag() {
            Tag::String if value.is_plain() => self.out.append_quoted(value.bytes()),
            Tag::Verbatim if value.is_plain() => self.out.append_short(value.bytes()),
            Tag::Int => self.out.append_integer(value.data() as i64),
            Tag::Null => self.out.extend_from_slice(b"null"),
            Tag::True => self.out.extend_from_slice(b"true"),
            Tag::False => self.out.extend_from_slice(b"false"),
            _ => return self.other_atom(value),
        }
        Ok(())
    }

    #[inline(never)]
    fn other_atom(&mut self, value: Value) -> Written {
        match value.tag() {
            Tag::String => write_string(self.out, value.as_str().unwrap_or_default()),
            Tag::Verbatim => tidy::write(self.out, value.bytes(), Backend::chosen()),
            Tag::SpelledFloat if self.keeps_spellings => {
                self.out.append_short(value.spelling().unwrap_or_default());
            }
            Tag::Float | Tag::SpelledFloat => {
                let float = value.as_float().filter(|float| float.is_finite());
                write_float(self.out, float.ok_or(NotSerializable::NonFinite)?);
            }
            Tag::MinusZero if self.keeps_spellings => self.out.extend_from_slice(b"-0"),
            Tag::MinusZero => self.out.push(b'0'),
            Tag::BigInt => number::write_big(self.heap, &number::read_big(value), self.out),
            Tag::Function => return Err(NotSerializable::Function),
            other => unreachable!("{other:?} is not a value that can reach the writer"),
        }
        Ok(())
    }

    fn array(&mut self, elements: &[Value]) -> Written {
        self.heap.check_stack();
        self.out.push(b'[');
        for &element in elements {
            self.value(element)?;
            self.out.push(b',');
        }
        self.close(b']', elements.len());
        Ok(())
    }

    #[inline(never)]
    fn other_array(&mut self, array: Value) -> Written {
        self.array(&Array::new(array).elements_within(self.heap))
    }

    fn shaped(&mut self, object: Value) -> Written {
        self.heap.check_stack();
        let shape = object.shape().expect("the tag was checked");
        if shape.is_empty() {
            self.out.push(b'{');
        }
        for ((padded, length), &member) in shape.padded_prefixes().zip(object.children()) {
            self.prefix(padded, length);
            self.value(member)?;
        }
        self.out.push(b'}');
        Ok(())
    }

    /// Appends the prepared text before a member, as one fixed-size copy if it is short.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prefix(&mut self, padded: &[u8], length: usize) {
        match padded.first_chunk::<{ Shape::PREFIX_PADDING }>() {
            Some(chunk) if length <= chunk.len() => self.out.append_start(chunk, length),
            _ => self.out.extend_from_slice(&padded[..length]),
        }
    }

    fn table(&mut self, object: Value) -> Written {
        self.heap.check_stack();
        let object = object.as_object().expect("the tag was checked");
        self.out.push(b'{');
        for (key, member) in object.entries() {
            self.value(key)?;
            self.out.push(b':');
            self.value(member)?;
            self.out.push(b',');
        }
        self.close(b'}', object.len());
        Ok(())
    }

    /// Puts `bracket` in place of the comma after the last of `count` items.
    #[inline(always)]
    fn close(&mut self, bracket: u8, count: usize) {
        self.out.truncate(self.out.len() - usize::from(count > 0));
        self.out.push(bracket);
    }

    #[inline(always)]
    fn check_limits(&mut self) {
        if self.out.len() > self.next_check {
            std::hint::cold_path();
            self.heap.ensure_room(self.out.len() - self.committed);
            self.heap.poll();
            self.next_check = self.out.len() + CHECK_INTERVAL;
        }
    }
}

impl Drop for Writer<'_> {
    #[inline]
    fn drop(&mut self) {
        self.out.truncate(self.committed);
    }
}

impl NotSerializable {
    pub fn message(self) -> &'static str {
        match self {
            Self::Function => "a function cannot be written as JSON",
            Self::NonFinite => "a number that is not finite cannot be written as JSON",
        }
    }

    /// The error that a user sees.
    pub fn error(self, heap: &mut Heap) -> Error {
        Error::structured(heap, "not_serializable", &[("message", self.message().into())])
    }
}

impl fmt::Display for NotSerializable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for NotSerializable {}
