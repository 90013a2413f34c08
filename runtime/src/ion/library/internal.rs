//! What the front end and its prelude need to write the procedures that take callbacks.

use super::call::{Call, Collection, Sequence};
use super::{Procedure, procedures, sequences, structs};
use crate::Outcome;
use crate::ion::{self, Exception, forms};

pub const TABLE: &[Procedure] = procedures! {
    // `name collection`: the array of its elements, or of its fields' values.
    "$elements" (2) -> LIST | ERROR: |call| on_behalf(call, collection_elements);
    // `name sequence`: the array of its elements.
    "$sequence_elements" (2) -> LIST | ERROR: |call| on_behalf(call, sequence_elements);
    // `sequence array`: a stretchy list or a sexp of those elements, as `map` gives it.
    "$like" (2) -> MUTABLE | SEXP | ERROR: like;
    // `struct`: the array of its names, as symbols, in the order of `$elements`.
    "$field_names" (1) -> FLAT_LIST | ERROR: field_names;
    "$stretchy" (1) -> MUTABLE | ERROR: |call| stretchy(call, 0);
    "$to_sexp" (1) -> SEXP | ERROR: |call| to_sexp(call, 0);
    // `array`: the struct of these names and values in turn.
    "$struct_of" (1) -> STRUCT | ERROR: struct_of;
    "$message" (1) -> STRING | ERROR: message;
};

/// Runs `work` on the other arguments, as the procedure that the first one names.
fn on_behalf(call: &mut Call, work: fn(&mut Call) -> Outcome) -> Outcome {
    let name = call.text(0)?;
    work(&mut Call { heap: call.heap, name, arguments: &call.arguments[1..] })
}

fn collection_elements(call: &mut Call) -> Outcome {
    match call.collection(0)? {
        Collection::Struct(structure) => Ok(structs::values(call.heap, structure)),
        Collection::Sequence(_) => sequence_elements(call),
    }
}

fn sequence_elements(call: &mut Call) -> Outcome {
    Ok(sequences::elements(call, 0)?.value())
}

fn like(call: &mut Call) -> Outcome {
    match call.sequence(0)? {
        Sequence::List(_) => stretchy(call, 1),
        Sequence::Sexp(_) => to_sexp(call, 1),
    }
}

fn field_names(call: &mut Call) -> Outcome {
    let structure = call.structure(0)?;
    Ok(structs::names(call.heap, structure))
}

fn stretchy(call: &mut Call, at: usize) -> Outcome {
    let elements = call.list(at)?;
    Ok(call.heap.record(forms::STRETCHY_LIST, &[elements.value()]))
}

fn to_sexp(call: &mut Call, at: usize) -> Outcome {
    let elements = call.list(at)?.elements();
    Ok(ion::sexp(call.heap, &elements))
}

fn struct_of(call: &mut Call) -> Outcome {
    let arguments = &call.list(0)?.elements();
    structs::from_arguments(&mut Call { heap: call.heap, name: "for_struct", arguments })
}

fn message(call: &mut Call) -> Outcome {
    let exception = call.arguments[0];
    match Exception::of(exception) {
        Some(_) => Ok(exception.children()[1]),
        None => Err(call.wrong(0, "an exception")),
    }
}
