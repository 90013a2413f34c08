//! Procedures on values of any type: results, names and annotations.

use smallvec::SmallVec;

use super::call::Call;
use super::{Procedure, procedures};
use crate::ion::{self, Datum, ExceptionKind, forms};
use crate::{Form, Heap, Outcome, Tag, Value};

pub const TABLE: &[Procedure] = procedures! {
    "void" (0..) -> VOID: |_| Ok(Value::VOID);
    "values" (0..) -> ANY | VALUES | ERROR: values;
    "object_name" (1) -> SYMBOL | VOID: object_name;
    "annotate" (1..) -> ANY | ERROR: annotate;
    "annotations" (1) -> FLAT_LIST: annotations;
    "type_annotations" (1) -> FLAT_LIST: annotations;
};

fn values(call: &mut Call) -> Outcome {
    match call.arguments {
        [only] => Ok(*only),
        all if all.len() > Form::MAX_SLOTS => {
            Err(call.fail(ExceptionKind::Arity, "too many values"))
        }
        all => Ok(call.heap.record(forms::values(all.len()), all)),
    }
}

fn object_name(call: &mut Call) -> Outcome {
    Ok(match call.datum(0) {
        Datum::Procedure { name: Some(name) } => ion::symbol(call.heap, name),
        _ => Value::VOID,
    })
}

fn annotate(call: &mut Call) -> Outcome {
    call.read(0, "an Ion value", Datum::ion_type)?;
    let symbols =
        (1..call.arguments.len()).map(|at| call.text_value(at).map(ion::string_as_symbol));
    let symbols = symbols.collect::<Result<SmallVec<[_; 4]>, _>>()?;
    let value = call.arguments[0];
    if symbols.is_empty() && value.tag() != Tag::Annotated {
        return Ok(value);
    }
    let copy = match mutable_form(value) {
        Some(form) => call.heap.record(form, &[ion::bare(value).children()[0]]),
        None => value,
    };
    Ok(ion::annotate(call.heap, copy, &symbols))
}

fn annotations(call: &mut Call) -> Outcome {
    let value = call.arguments[0];
    Ok(if value.tag() == Tag::Annotated { value.children()[0] } else { Value::EMPTY_ARRAY })
}

/// The form of its cell, if `value` is a mutable list or struct.
#[inline]
pub fn mutable_form(value: Value) -> Option<Form> {
    ion::bare(value).form().filter(|form| form.tag() == Tag::Cell)
}

/// `value` with the annotations of `model`.
#[inline]
pub fn annotated_like(heap: &mut Heap, model: Value, value: Value) -> Value {
    match model.tag() {
        Tag::Annotated => heap.record(forms::ANNOTATED, &[model.children()[0], value]),
        _ => value,
    }
}

/// A fresh list or struct with these `contents` that is as mutable as `model`.
#[inline]
pub fn mutable_like(heap: &mut Heap, model: Value, contents: Value) -> Value {
    mutable_form(model).map_or(contents, |form| heap.record(form, &[contents]))
}

/// Whether a procedure may change the list or struct that it is given, as those named `*_m` may.
#[derive(Clone, Copy, PartialEq)]
pub enum Update {
    Copy,
    InPlace,
}

impl Update {
    /// The first argument with other `contents`. Only a stretchy list or a mutable struct can
    /// change in place; a copy keeps the annotations and the mutability.
    #[inline]
    pub fn apply(self, call: &mut Call, contents: Value) -> Value {
        let model = call.arguments[0];
        let can_change =
            matches!(mutable_form(model), Some(forms::STRETCHY_LIST | forms::MUTABLE_STRUCT));
        if self == Self::InPlace && can_change {
            call.heap.set_cell(ion::bare(model), contents);
            return model;
        }
        let copy = mutable_like(call.heap, model, contents);
        annotated_like(call.heap, model, copy)
    }
}
