//! What lists, sexps and structs have in common: a size, and elements under keys.

use super::call::{Call, Collection, Sequence};
use super::{Procedure, procedures};
use crate::builtins::budget::poll_if_long;
use crate::ion::{self, Sexp};
use crate::{Error, Outcome, Tag, Value};

pub const TABLE: &[Procedure] = procedures! {
    "size" (1) -> SMALL_INT | ERROR: |call| size(call, 0).map(Value::from);
    "same_size" (2) -> BOOL | ERROR: |call| Ok((size(call, 0)? == size(call, 1)?).into());
    "is_empty" (1) -> BOOL | ERROR: is_empty;
    "has_key" (2) -> BOOL | ERROR: |call| Ok(look_up(call)?.is_some().into());
    "element" (2) -> ANY | ERROR: element;
    "elt" (2) -> ANY | ERROR: elt;
    "list_element" (2) -> ANY | ERROR: |call| call.list(0).and_then(|_| element(call));
};

fn size(call: &mut Call, at: usize) -> Result<usize, Error> {
    match call.collection(at)? {
        Collection::Struct(structure) => Ok(structure.len()),
        Collection::Sequence(Sequence::List(list)) => Ok(list.len()),
        Collection::Sequence(Sequence::Sexp(sexp)) => proper_length(call, at, sexp),
    }
}

/// The length of `sexp`, which is the argument `at`, and must end in `()`.
pub fn proper_length(call: &mut Call, at: usize, sexp: Sexp) -> Result<usize, Error> {
    let mut items = sexp.items();
    let length = items.by_ref().count();
    poll_if_long(call.heap, length);
    items.improper_tail().map_or(Ok(length), |_| Err(call.wrong(at, "a proper sexp")))
}

fn is_empty(call: &mut Call) -> Outcome {
    Ok(match call.collection(0)? {
        Collection::Struct(structure) => structure.is_empty(),
        Collection::Sequence(Sequence::List(list)) => list.is_empty(),
        Collection::Sequence(Sequence::Sexp(sexp)) => sexp.split().is_none(),
    }
    .into())
}

/// The element of the first argument whose key is the second.
#[inline]
fn look_up(call: &mut Call) -> Result<Option<Value>, Error> {
    Ok(match call.collection(0)? {
        Collection::Struct(structure) => {
            ion::text_of(call.arguments[1]).and_then(|name| structure.get(name))
        }
        Collection::Sequence(Sequence::List(list)) => {
            call.position(1).filter(|&at| at < list.len()).map(|at| list.get(call.heap, at))
        }
        Collection::Sequence(Sequence::Sexp(sexp)) => {
            call.position(1).and_then(|at| sexp.items().nth(at))
        }
    })
}

fn element(call: &mut Call) -> Outcome {
    look_up(call)?.ok_or_else(|| {
        let collection = super::describe(call.heap, call.arguments[0]);
        call.wrong(1, format_args!("a key of {collection}"))
    })
}

fn elt(call: &mut Call) -> Outcome {
    if call.arguments[0].tag() == Tag::Void {
        return Ok(Value::VOID);
    }
    Ok(look_up(call)?.unwrap_or(Value::VOID))
}
