//! The exceptions that lowered code and the prelude raise, and how an uncaught one is reported.

use fusion_runtime::ion::library::{Procedure, describe};
use fusion_runtime::ion::{self, Exception, ExceptionKind, forms};
use fusion_runtime::{Error, Heap, Outcome, Tag, TagSet, Value};

use super::procedure;
use crate::lang::ion::{expand, modules};

const ERROR: TagSet = TagSet::ERROR;

pub static TABLE: [Procedure; 10] = [
    procedure("$wrong_arity", Some(3), ERROR, |heap, operands| {
        let given = operands[2].as_array().map_or(0, |arguments| arguments.len());
        let message = arity(text(operands[0]), text(operands[1]), given);
        Err(ion::exception(heap, ExceptionKind::Arity, &message))
    }),
    procedure("$miscounted", Some(2), ERROR, miscounted),
    procedure("$not_procedure", Some(1), ERROR, |heap, operands| {
        let message = format!("{} is called, but is no procedure", describe(heap, operands[0]));
        Err(ion::exception(heap, ExceptionKind::Exn, &message))
    }),
    procedure("$unbound", Some(1), ERROR, |heap, operands| {
        let message = expand::unbound(text(operands[0]), modules::main_language().keys().copied());
        Err(ion::exception(heap, ExceptionKind::Unbound, &message))
    }),
    procedure("$too_early", Some(0), ERROR, |heap, _| {
        let message = "a variable of `letrec` is used before its value is known";
        Err(ion::exception(heap, ExceptionKind::Contract, message))
    }),
    procedure("$assertion_error", Some(1), ERROR, |heap, operands| {
        let message = Some(text(operands[0])).filter(|message| !message.is_empty());
        Err(ion::exception(
            heap,
            ExceptionKind::Assertion,
            message.unwrap_or("the assertion failed"),
        ))
    }),
    procedure("$check_error", Some(1), ERROR, |heap, operands| {
        Err(ion::exception(heap, ExceptionKind::Check, text(operands[0])))
    }),
    procedure("$describe", Some(1), TagSet::STRING, |heap, operands| {
        let description = describe(heap, operands[0]);
        Ok(heap.string(&description))
    }),
    procedure("$cell_of", Some(1), TagSet::of(&[Tag::Cell, Tag::Error]), cell_of),
    procedure("$uncaught", Some(1), ERROR, uncaught),
];

fn text<'v>(value: Value) -> &'v str {
    ion::text_of(value).unwrap_or_default()
}

pub fn arity(name: &str, wanted: &str, given: usize) -> String {
    let plural = if wanted == "1" || wanted == "at least 1" { "" } else { "s" };
    format!("{name} takes {wanted} argument{plural}, and is given {given}")
}

/// `wanted results`.
fn miscounted(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let (wanted, results) = (operands[0].as_int().unwrap_or_default(), operands[1]);
    let got = if results.tag() == Tag::Values { results.children().len() } else { 1 };
    let message =
        format!("expected {wanted} result{}, got {got}", if wanted == 1 { "" } else { "s" });
    Err(ion::exception(heap, ExceptionKind::Result, &message))
}

/// The cell of a parameter.
fn cell_of(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let first_capture =
        operands[0].as_function().and_then(|(_, captures)| captures.first().copied());
    first_capture.filter(|capture| capture.has_form(forms::PARAMETER)).ok_or_else(|| {
        let message =
            format!("parameterize: expected a parameter, got {}", describe(heap, operands[0]));
        ion::exception(heap, ExceptionKind::Contract, &message)
    })
}

/// Its operand is an error, which it gives back with JSON as the payload, for the engine to report.
fn uncaught(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let raised = operands[0].children()[0];
    let (kind, message) = match Exception::of(raised) {
        Some(exception) => (exception.kind.name(), exception.message.to_owned()),
        None => ("raised", describe(heap, raised)),
    };
    let message = heap.string(&message);
    let payload = Error::structured(heap, kind, &[("message", message)]).payload;
    Ok(heap.raise(payload, operands[0].site()))
}
