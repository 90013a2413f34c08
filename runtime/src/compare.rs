//! Equality and order of values.

use std::cmp::Ordering;

use crate::{Error, Heap, Tag, TagSet, Value, View, number};

/// Deep equality. An integer never equals a float, and the order of members does not count.
#[inline]
pub fn equals(heap: &Heap, left: Value, right: Value) -> bool {
    if left.is(TagSet::ARRAY | TagSet::OBJECT | TagSet::FUNCTION | Tag::Record.into()) {
        Equality { heap, credit: 0 }.of(left, right)
    } else {
        atom_equals(left, right)
    }
}

/// Equality with `atom`, which is not an array, object, function or record.
#[inline]
pub fn atom_equals(atom: Value, other: Value) -> bool {
    match atom.tag() {
        Tag::Int | Tag::MinusZero => atom.as_int() == other.as_int(),
        Tag::Float | Tag::SpelledFloat => atom.as_float() == other.as_float(),
        Tag::String => atom.as_str() == other.as_str(),
        Tag::BigInt => atom.meta() == other.meta() && atom.bytes() == other.bytes(),
        tag => tag == other.tag(),
    }
}

struct Equality<'h> {
    heap: &'h Heap,
    /// How much more may be compared before the clock is read. Values that share parts can take
    /// exponential time.
    credit: usize,
}

impl Equality<'_> {
    fn of(&mut self, left: Value, right: Value) -> bool {
        if left.tag() == Tag::Record || right.tag() == Tag::Record {
            return left.meta() == right.meta() && self.of_all(left.children(), right.children());
        }
        match (left.view(), right.view()) {
            (View::Array(left), View::Array(right)) => {
                self.descend(left.len());
                left.len() == right.len()
                    && left
                        .iter(self.heap)
                        .zip(right.iter(self.heap))
                        .all(|(left, right)| self.of(left, right))
            }
            (View::Function { id, captures }, View::Function { id: other, captures: others }) => {
                id == other && self.of_all(captures, others)
            }
            (View::Object(_), View::Object(_))
                if left.shape().is_some() && left.shape() == right.shape() =>
            {
                self.of_all(left.children(), right.children())
            }
            (View::Object(left), View::Object(right)) => {
                self.descend(left.len());
                left.len() == right.len()
                    && left.members().all(|(key, value)| {
                        right.get(key).is_some_and(|other| self.of(value, other))
                    })
            }
            (View::Array(_) | View::Object(_) | View::Function { .. }, _) => false,
            (View::String(_) | View::BigInt, _) => {
                self.spend(left.count() / size_of::<Value>());
                atom_equals(left, right)
            }
            _ => atom_equals(left, right),
        }
    }

    fn of_all(&mut self, left: &[Value], right: &[Value]) -> bool {
        self.descend(left.len());
        left.len() == right.len()
            && left.iter().zip(right).all(|(&left, &right)| self.of(left, right))
    }

    fn descend(&mut self, parts: usize) {
        self.heap.check_stack();
        self.spend(1 + parts);
    }

    #[inline]
    fn spend(&mut self, values: usize) {
        const VALUES_PER_POLL: usize = 1 << 14;
        self.credit = self.credit.checked_sub(values).unwrap_or_else(|| {
            self.heap.poll();
            VALUES_PER_POLL
        });
    }
}

/// The order that `@lessThan` uses, of two numbers or two strings. NaN has none.
#[inline]
pub fn order(left: Value, right: Value) -> Result<Option<Ordering>, Error> {
    if left.is(TagSet::NUMBER) && right.is(TagSet::NUMBER) {
        Ok(number::order(left, right))
    } else if let (Some(left), Some(right)) = (left.as_str(), right.as_str()) {
        // UTF-8 sorts by code point.
        Ok(Some(left.cmp(right)))
    } else {
        Err("lessThan: expected two numbers or two strings".into())
    }
}
