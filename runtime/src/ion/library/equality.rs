//! The three equalities, identity, and the order of numbers and of timestamps.

use std::cmp::Ordering;

use super::call::Call;
use super::numbers::{exact, quickly};
use super::{Procedure, procedures};
use crate::builtins::budget::Pace;
use crate::ion::decimal::Small;
use crate::ion::{self, Datum, Decimal, Sexp, Struct};
use crate::{Array, Heap, Outcome, Tag, Value, number};

pub const TABLE: &[Procedure] = procedures! {
    "=" (2) -> BOOL: |call| equal(call, Strictness::Loose);
    "==" (2) -> BOOL: |call| equal(call, Strictness::Tight);
    "===" (2) -> BOOL: |call| equal(call, Strictness::Strict);
    "ident" (2) -> BOOL: same;
    "same" (2) -> BOOL: same;
    "<" (2) -> BOOL | ERROR: |call| compare(call, Ordering::is_lt);
    "<=" (2) -> BOOL | ERROR: |call| compare(call, Ordering::is_le);
    ">" (2) -> BOOL | ERROR: |call| compare(call, Ordering::is_gt);
    ">=" (2) -> BOOL | ERROR: |call| compare(call, Ordering::is_ge);
};

#[inline]
fn compare(call: &mut Call, holds: fn(Ordering) -> bool) -> Outcome {
    let small = |left: Small, right| left.compare(right).map(|order| holds(order).into());
    quickly(call, small, |call| compare_any(call, holds))
}

fn compare_any(call: &mut Call, holds: fn(Ordering) -> bool) -> Outcome {
    let order = match (call.datum(0), call.datum(1)) {
        (Datum::Timestamp(left), Datum::Timestamp(right)) => Some(left.compare(call.heap, right)),
        (left, right) if is_number(left) && is_number(right) => order(call.heap, left, right),
        (Datum::Timestamp(_), _) => return Err(call.wrong(1, "a timestamp")),
        (left, _) if is_number(left) => return Err(call.wrong(1, "a number")),
        _ => return Err(call.wrong(0, "a number or timestamp")),
    };
    Ok(order.is_some_and(holds).into())
}

#[inline]
fn is_number(datum: Datum) -> bool {
    matches!(datum, Datum::Int(_) | Datum::BigInt(_) | Datum::Float(_) | Datum::Decimal(_))
}

/// The order of two numbers, unless one is `nan`. Beside another type, a float counts as the
/// decimal that it is printed as.
#[inline]
fn order(heap: &mut Heap, left: Datum, right: Datum) -> Option<Ordering> {
    let decimal = |datum| match datum {
        Datum::Float(float) => Decimal::from_float(float),
        _ => exact(datum),
    };
    match (left, right) {
        (Datum::Int(left), Datum::Int(right)) => Some(left.cmp(&right)),
        (Datum::Float(left), Datum::Float(right)) => left.partial_cmp(&right),
        (Datum::Float(left), _) if !left.is_finite() => left.partial_cmp(&0.0),
        (_, Datum::Float(right)) if !right.is_finite() => 0.0.partial_cmp(&right),
        _ => Some(decimal(left)?.compare(heap, decimal(right)?)),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Strictness {
    /// Values of related types can be equal.
    Loose,
    /// The types must agree.
    Tight,
    /// So must annotations and precision.
    Strict,
}

#[inline]
fn equal(call: &mut Call, strictness: Strictness) -> Outcome {
    let (left, right) = (call.arguments[0], call.arguments[1]);
    if left.tag() == right.tag() && matches!(left.tag(), Tag::String | Tag::Symbol) {
        return Ok((left.bytes() == right.bytes()).into());
    }
    let mut comparison = Comparison { heap: call.heap, strictness, pace: Pace::default() };
    Ok(comparison.values(left, right).into())
}

struct Comparison<'h> {
    heap: &'h mut Heap,
    strictness: Strictness,
    pace: Pace,
}

impl Comparison<'_> {
    fn values(&mut self, mut left: Value, mut right: Value) -> bool {
        // Each round takes one pair off both sides.
        loop {
            if has_same_words(left, right) {
                return true;
            }
            if self.strictness == Strictness::Strict && !have_same_annotations(left, right) {
                return false;
            }
            self.pace.descend(self.heap);
            (left, right) = (ion::bare(left), ion::bare(right));
            if (left.tag(), right.tag()) != (Tag::Pair, Tag::Pair) {
                return self.unpaired(left, right);
            }
            if !self.values(left.children()[0], right.children()[0]) {
                return false;
            }
            (left, right) = (left.children()[1], right.children()[1]);
        }
    }

    fn unpaired(&mut self, left_value: Value, right_value: Value) -> bool {
        let (left, right) = (Datum::of(left_value), Datum::of(right_value));
        if self.strictness != Strictness::Loose && left.ion_type() != right.ion_type() {
            return false;
        }
        let is_strict = self.strictness == Strictness::Strict;
        match (left, right) {
            (Datum::Null(_), Datum::Null(_)) => true,
            (
                Datum::String(left) | Datum::Symbol(left),
                Datum::String(right) | Datum::Symbol(right),
            ) => left == right,
            (Datum::Blob(left) | Datum::Clob(left), Datum::Blob(right) | Datum::Clob(right)) => {
                left == right
            }
            (Datum::Float(left), Datum::Float(right)) => {
                is_same_float(left, right) || !is_strict && left == right
            }
            (Datum::Decimal(left), Datum::Decimal(right)) if is_strict => left.is_identical(right),
            _ if is_number(left) && is_number(right) => {
                order(self.heap, left, right) == Some(Ordering::Equal)
            }
            (Datum::Timestamp(left), Datum::Timestamp(right)) if is_strict => {
                left.is_identical(right)
            }
            (Datum::Timestamp(left), Datum::Timestamp(right)) => {
                left.compare(self.heap, right).is_eq()
            }
            (Datum::List(left), Datum::List(right)) => self.lists(left, right),
            (Datum::List(list), Datum::Sexp(sexp)) | (Datum::Sexp(sexp), Datum::List(list)) => {
                self.list_and_sexp(list, sexp)
            }
            (Datum::Struct(left), Datum::Struct(right)) => self.structs(left, right),
            _ => is_same(self.heap, left_value, right_value),
        }
    }

    fn lists(&mut self, left: Array, right: Array) -> bool {
        left.len() == right.len()
            && (left.iter(self.heap).zip(right.iter(self.heap)))
                .all(|(left, right)| self.values(left, right))
    }

    fn list_and_sexp(&mut self, list: Array, sexp: Sexp) -> bool {
        let (mut elements, mut items) = (list.iter(self.heap), sexp.items());
        let is_next = |element| items.next().is_some_and(|item| self.values(element, item));
        elements.all(is_next) && ion::bare(items.rest()).tag() == Tag::EmptySexp
    }

    fn structs(&mut self, left: Struct, right: Struct) -> bool {
        left.len() == right.len()
            && match (left.as_object(), right.as_object()) {
                (Some(left), Some(right)) => left.members().all(|(name, value)| {
                    right.get(name).is_some_and(|other| self.values(value, other))
                }),
                (None, None) => self.repeating_structs(left, right),
                _ => false,
            }
    }

    /// Pairs each field with an equal one of the same name. The sizes agree.
    fn repeating_structs(&mut self, left: Struct, right: Struct) -> bool {
        let [left, mut right] = [left, right].map(|structure| {
            let named = structure.fields().map(|(name, value)| (name.as_str(), value));
            let mut fields: Vec<_> = named.collect();
            fields.sort_by_key(|field| field.0);
            fields
        });
        left.iter().enumerate().all(|(at, &(name, value))| {
            let mut namesakes = right[at..].iter().take_while(|other| other.0 == name);
            let partner = namesakes.position(|other| self.values(value, other.1));
            partner.map(|distance| right.swap(at, at + distance)).is_some()
        })
    }
}

/// Numbers have no addresses of their own, so `ident` can keep the stronger promise of `same`.
fn same(call: &mut Call) -> Outcome {
    Ok(is_same(call.heap, call.arguments[0], call.arguments[1]).into())
}

fn is_same(heap: &Heap, left: Value, right: Value) -> bool {
    if has_same_words(left, right) {
        return true;
    }
    let is_annotated = left.tag() == Tag::Annotated || right.tag() == Tag::Annotated;
    match (Datum::of(left), Datum::of(right)) {
        (Datum::Symbol(one), Datum::Symbol(other)) => {
            one == other && have_same_annotations(left, right)
        }
        _ if is_annotated => false,
        (Datum::Int(left), Datum::Int(right)) => left == right,
        (Datum::BigInt(_), Datum::BigInt(_)) => number::order(left, right) == Some(Ordering::Equal),
        (Datum::Float(left), Datum::Float(right)) => is_same_float(left, right),
        (Datum::Decimal(left), Datum::Decimal(right)) => left.is_identical(right),
        (Datum::Eof, Datum::Eof) => true,
        (Datum::Procedure { .. }, Datum::Procedure { .. }) => is_same_procedure(heap, left, right),
        _ => false,
    }
}

/// Compiled code may build one closure many times, so it is known by its code and captures.
fn is_same_procedure(heap: &Heap, left: Value, right: Value) -> bool {
    heap.check_stack();
    heap.poll();
    let is_same_capture = |(&left, &right): (&Value, &Value)| {
        let are_names = left.has_form(ion::forms::NAME) && right.has_form(ion::forms::NAME);
        are_names || is_same(heap, left, right)
    };
    left.meta() == right.meta() && left.children().iter().zip(right.children()).all(is_same_capture)
}

#[inline]
fn has_same_words(left: Value, right: Value) -> bool {
    (left.meta(), left.data()) == (right.meta(), right.data())
}

fn is_same_float(left: f64, right: f64) -> bool {
    left.to_bits() == right.to_bits() || left.is_nan() && right.is_nan()
}

#[inline]
fn have_same_annotations(left: Value, right: Value) -> bool {
    let texts = |value| ion::annotations(value).iter().map(|symbol| symbol.bytes());
    texts(left).eq(texts(right))
}
