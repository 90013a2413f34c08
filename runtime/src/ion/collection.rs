//! Sexps and structs. Lists need nothing beyond [`Array`](crate::Array).

use std::slice;

use super::{bare, forms};
use crate::object::Entries;
use crate::{Heap, Object, Tag, Value};

/// `()` or a pair.
#[derive(Clone, Copy)]
pub struct Sexp(Value);

impl Sexp {
    #[inline]
    pub(super) fn new(value: Value) -> Self {
        Self(value)
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    /// The head and the tail, unless it is empty.
    #[inline]
    pub fn split(self) -> Option<(Value, Value)> {
        split(self.0)
    }

    #[inline]
    pub fn items(self) -> Items {
        Items { rest: self.0 }
    }
}

#[inline]
fn split(value: Value) -> Option<(Value, Value)> {
    (value.tag() == Tag::Pair).then(|| (value.children()[0], value.children()[1]))
}

/// The heads of a chain of pairs. Annotations on the tails are passed over.
#[derive(Clone)]
pub struct Items {
    rest: Value,
}

impl Items {
    /// What has not been visited yet, with its annotations.
    #[inline]
    pub fn rest(&self) -> Value {
        self.rest
    }

    /// Once the items have run out, the last tail if that is not `()`.
    #[inline]
    pub fn improper_tail(&self) -> Option<Value> {
        (!matches!(bare(self.rest).tag(), Tag::EmptySexp | Tag::Pair)).then_some(self.rest)
    }
}

impl Iterator for Items {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        let (head, tail) = split(bare(self.rest))?;
        self.rest = tail;
        Some(head)
    }
}

#[inline]
pub fn pair(heap: &mut Heap, head: Value, tail: Value) -> Value {
    heap.record(forms::PAIR, &[head, tail])
}

#[inline]
pub fn sexp(heap: &mut Heap, elements: &[Value]) -> Value {
    elements.iter().rfold(Value::EMPTY_SEXP, |tail, &head| pair(heap, head, tail))
}

/// An immutable struct that is not null: an object, or a [`forms::REPEATING_STRUCT`].
#[derive(Clone, Copy)]
pub struct Struct(Value);

impl Struct {
    #[inline]
    pub(super) fn new(value: Value) -> Self {
        Self(value)
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    /// The object that it is if no name repeats.
    #[inline]
    pub fn as_object(self) -> Option<Object> {
        self.0.as_object()
    }

    /// The number of fields, repeats included.
    #[inline]
    pub fn len(self) -> usize {
        self.fields().len()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The value of the first field that has this name.
    #[inline]
    pub fn get(self, name: &str) -> Option<Value> {
        match self.as_object() {
            Some(object) => object.get(name),
            None => self.fields().find(|(it, _)| it.as_str() == Some(name)).map(|field| field.1),
        }
    }

    /// The names, as string values, with their values, in order.
    #[inline]
    pub fn fields<'v>(self) -> Fields<'v> {
        Fields(match self.as_object() {
            Some(object) => Source::Object(object.entries()),
            None => Source::Flat(self.0.children()[0].children().as_chunks().0.iter()),
        })
    }
}

#[derive(Clone)]
pub struct Fields<'v>(Source<'v>);

#[derive(Clone)]
enum Source<'v> {
    Object(Entries),
    Flat(slice::Iter<'v, [Value; 2]>),
}

impl Iterator for Fields<'_> {
    type Item = (Value, Value);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.0 {
            Source::Object(entries) => entries.next(),
            Source::Flat(fields) => fields.next().map(|&field| field.into()),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Source::Object(entries) => entries.size_hint(),
            Source::Flat(fields) => fields.size_hint(),
        }
    }
}

impl ExactSizeIterator for Fields<'_> {}

/// The struct of `fields`, whose names are strings and may repeat.
pub fn struct_of(heap: &mut Heap, fields: &[(Value, Value)]) -> Value {
    let object = heap.object(fields);
    if Object::new(object).len() == fields.len() {
        return object;
    }
    let flat = heap.array_with(2 * fields.len(), |_, at| {
        let (name, value) = fields[at / 2];
        if at % 2 == 0 { name } else { value }
    });
    heap.record(forms::REPEATING_STRUCT, &[flat])
}
