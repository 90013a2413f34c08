//! Raising exceptions.

use super::call::Call;
use super::{Procedure, describe, procedures};
use crate::ion::ExceptionKind;
use crate::{Error, Outcome};

pub const TABLE: &[Procedure] = procedures! {
    "raise" (1) -> ERROR: |call| Err(Error { payload: call.arguments[0] });
    "raise_argument_error" (4..) -> ERROR: raise_argument_error;
    "raise_arity_error" (2..) -> ERROR: raise_arity_error;
    "raise_contract_error" (2) -> ERROR: raise_contract_error;
    "raise_result_error" (3) -> ERROR: raise_result_error;
};

fn raise_argument_error(call: &mut Call) -> Outcome {
    let (name, expected, position) = (call.text(0)?, call.string(1)?, call.int(2)?);
    let arguments = &call.arguments[3..];
    let mut blamed = Call { heap: call.heap, name, arguments };
    Err(match usize::try_from(position) {
        Ok(at) if at < arguments.len() => blamed.wrong(at, expected),
        Ok(_) => call.wrong(2, "the position of one of the values"),
        Err(_) => blamed.refuse(ExceptionKind::Argument, &format!("expected {expected}")),
    })
}

fn raise_arity_error(call: &mut Call) -> Outcome {
    let (name, arity) = (call.text(0)?, call.int(1)?);
    let (plural, given) = (if arity == 1 { "" } else { "s" }, call.arguments.len() - 2);
    let complaint = format!("expected {arity} argument{plural}, got {given}");
    Err(raise_for(call, name, ExceptionKind::Arity, &complaint))
}

fn raise_contract_error(call: &mut Call) -> Outcome {
    let (name, message) = (call.text(0)?, call.string(1)?);
    Err(raise_for(call, name, ExceptionKind::Contract, message))
}

fn raise_result_error(call: &mut Call) -> Outcome {
    let (name, expected) = (call.text(0)?, call.string(1)?);
    let got = describe(call.heap, call.arguments[2]);
    let complaint = format!("expected {expected} as the result, got {got}");
    Err(raise_for(call, name, ExceptionKind::Result, &complaint))
}

/// The exception that the procedure `name` would raise.
fn raise_for(call: &mut Call, name: &str, kind: ExceptionKind, complaint: &str) -> Error {
    Call { heap: call.heap, name, arguments: &[] }.fail(kind, complaint)
}
