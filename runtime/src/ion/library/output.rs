//! Values as text or as binary Ion, without a port.

use super::call::Call;
use super::{Procedure, procedures};
use crate::ion::write::{self, NotIon};
use crate::ion::{self, ExceptionKind};
use crate::{Error, Heap, Outcome, Value};

pub const TABLE: &[Procedure] = procedures! {
    "display_to_string" (0..) -> STRING: display_to_string;
    "ionize_to_string" (1) -> STRING | ERROR: |call| to_string(call, write::ionize);
    "jsonize_to_string" (1) -> STRING | ERROR: |call| to_string(call, write::jsonize);
    "ionize_to_blob" (1) -> LOB | ERROR: ionize_to_blob;
};

/// Most results fit so many bytes, and their buffer need not grow.
const USUAL_LENGTH: usize = 256;

type Writer = fn(&Heap, Value, &mut Vec<u8>) -> Result<(), NotIon>;

fn display_to_string(call: &mut Call) -> Outcome {
    let mut text = Vec::with_capacity(USUAL_LENGTH);
    call.arguments.iter().for_each(|&value| write::display(call.heap, value, &mut text));
    Ok(string(call.heap, &text))
}

fn to_string(call: &mut Call, writer: Writer) -> Outcome {
    written(call, writer).map(|text| string(call.heap, &text))
}

fn ionize_to_blob(call: &mut Call) -> Outcome {
    written(call, write::ionize_binary).map(|bytes| ion::blob(call.heap, &bytes))
}

fn written(call: &mut Call, writer: Writer) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(USUAL_LENGTH);
    let outcome = writer(call.heap, call.arguments[0], &mut bytes);
    outcome.map(|()| bytes).map_err(|cause| call.fail(ExceptionKind::Contract, cause))
}

fn string(heap: &mut Heap, text: &[u8]) -> Value {
    heap.string(simdutf8::basic::from_utf8(text).expect("the text writers write UTF-8"))
}
