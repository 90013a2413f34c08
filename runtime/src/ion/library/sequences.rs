//! Lists and sexps.

use super::call::{Call, Sequence};
use super::collections::proper_length;
use super::general::{Update, annotated_like, mutable_form, mutable_like};
use super::{Procedure, procedures};
use crate::builtins::budget::array_of;
use crate::ion::{self, Type, forms};
use crate::{Array, Error, Form, Heap, Outcome, Value};

pub const TABLE: &[Procedure] = procedures! {
    "list" (0..) -> FLAT_LIST: |call| Ok(call.heap.array(call.arguments));
    "mutable_list" (0..) -> MUTABLE: |call| list_in_cell(call, forms::MUTABLE_LIST);
    "stretchy_list" (0..) -> MUTABLE: |call| list_in_cell(call, forms::STRETCHY_LIST);
    "list_set" (3) -> VOID | ERROR: list_set;

    "sexp" (0..) -> SEXP: |call| Ok(ion::sexp(call.heap, call.arguments));
    "pair" (2) -> PAIR: |call| Ok(call.heap.record(forms::PAIR, call.arguments));
    "head" (1) -> ANY | ERROR: |call| Ok(call.sexp(0)?.split().map_or(Value::VOID, |it| it.0));
    "tail" (1) -> ANY | ERROR: |call| Ok(call.sexp(0)?.split().map_or(Value::VOID, |it| it.1));
    "reverse" (1) -> SEXP | NULL | ERROR: reverse;

    "first" (1) -> ANY | ERROR: first;
    "last" (1) -> ANY | ERROR: last;
    "subseq" (3) -> LIST | SEXP | MUTABLE | ERROR: subseq;
    "add" (2) -> ANY_SEQUENCE | ERROR: |call| add(call, Update::Copy);
    "add_m" (2) -> ANY_SEQUENCE | ERROR: |call| add(call, Update::InPlace);
    "append" (1..) -> ANY_SEQUENCE | ERROR: |call| append(call, Update::Copy);
    "append_m" (1..) -> ANY_SEQUENCE | ERROR: |call| append(call, Update::InPlace);
};

const NOT_EMPTY: &str = "a list or sexp that is not empty";

/// The elements of an argument that is a list or a proper sexp.
#[inline]
pub fn elements(call: &mut Call, at: usize) -> Result<Array, Error> {
    match call.sequence(at)? {
        Sequence::List(list) => Ok(list),
        Sequence::Sexp(sexp) => {
            let mut items = sexp.items();
            let array = Array::new(array_of(call.heap, &mut items));
            items.improper_tail().map_or(Ok(array), |_| Err(call.wrong(at, "a proper sexp")))
        }
    }
}

fn list_in_cell(call: &mut Call, form: Form) -> Outcome {
    let list = call.heap.array(call.arguments);
    Ok(call.heap.record(form, &[list]))
}

fn list_set(call: &mut Call) -> Outcome {
    let list = call.list(0)?;
    if mutable_form(call.arguments[0]).is_none() {
        return Err(call.wrong(0, "a mutable list"));
    }
    let Some(at) = call.position(1).filter(|&at| at < list.len()) else {
        return Err(call.wrong(1, format_args!("a position below {}", list.len())));
    };
    let changed = list.set(call.heap, at, call.arguments[2]);
    call.heap.set_cell(ion::bare(call.arguments[0]), changed.value());
    Ok(Value::VOID)
}

fn reverse(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::Sexp) {
        return Ok(ion::typed_null(Type::Sexp));
    }
    let mut items = call.sexp(0)?.items();
    let reversed = (&mut items).fold(Value::EMPTY_SEXP, |tail, it| ion::pair(call.heap, it, tail));
    items.improper_tail().map_or(Ok(reversed), |_| Err(call.wrong(0, "a proper sexp")))
}

fn first(call: &mut Call) -> Outcome {
    let first = match call.sequence(0)? {
        Sequence::List(list) => (!list.is_empty()).then(|| list.get(call.heap, 0)),
        Sequence::Sexp(sexp) => sexp.items().next(),
    };
    first.ok_or_else(|| call.wrong(0, NOT_EMPTY))
}

fn last(call: &mut Call) -> Outcome {
    let last = match call.sequence(0)? {
        Sequence::List(list) => list.len().checked_sub(1).map(|at| list.get(call.heap, at)),
        Sequence::Sexp(sexp) => proper_length(call, 0, sexp).map(|_| sexp.items().last())?,
    };
    last.ok_or_else(|| call.wrong(0, NOT_EMPTY))
}

fn subseq(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::List) || call.is_null(0, Type::Sexp) {
        return Err(call.wrong(0, "a list or sexp that is not null"));
    }
    let whole = elements(call, 0)?;
    let mut bound = |at, least, most| {
        let position = call.position(at).filter(|it| (least..=most).contains(it));
        position.ok_or_else(|| call.wrong(at, format_args!("an int from {least} to {most}")))
    };
    let from = bound(1, 0, whole.len())?;
    let to = bound(2, from, whole.len())?;
    let part = whole.cut(call.heap, from..to);
    Ok(match call.sequence(0)? {
        Sequence::List(_) => mutable_like(call.heap, call.arguments[0], part.value()),
        Sequence::Sexp(_) => ion::sexp(call.heap, &part.elements()),
    })
}

#[inline]
fn add(call: &mut Call, update: Update) -> Outcome {
    let element = call.arguments[1];
    Ok(match call.sequence(0)? {
        Sequence::List(list) => {
            let longer = list.append(call.heap, element);
            update.apply(call, longer.value())
        }
        Sequence::Sexp(sexp) => ion::pair(call.heap, element, sexp.value()),
    })
}

fn append(call: &mut Call, update: Update) -> Outcome {
    let Sequence::List(mut joined) = call.sequence(0)? else {
        return append_to_sexp(call);
    };
    for at in 1..call.arguments.len() {
        let more = elements(call, at)?;
        joined = joined.concat(call.heap, more);
    }
    Ok(update.apply(call, joined.value()))
}

/// If the last argument is a sexp, the result shares its pairs.
fn append_to_sexp(call: &mut Call) -> Outcome {
    let last = call.arguments.len() - 1;
    let (copied, mut joined) = match call.sequence(last)? {
        Sequence::Sexp(sexp) => proper_length(call, last, sexp).map(|_| (last, sexp.value()))?,
        Sequence::List(_) => (last + 1, Value::EMPTY_SEXP),
    };
    for at in (0..copied).rev() {
        let more = elements(call, at)?;
        joined = prepend_all(call.heap, &more.elements(), joined);
    }
    Ok(annotated_like(call.heap, call.arguments[0], joined))
}

fn prepend_all(heap: &mut Heap, elements: &[Value], tail: Value) -> Value {
    elements.iter().rfold(tail, |tail, &head| ion::pair(heap, head, tail))
}
