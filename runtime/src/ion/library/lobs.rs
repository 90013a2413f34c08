//! Blobs and clobs.

use sha2::{Digest, Sha256, Sha512};

use super::call::Call;
use super::{Procedure, procedures};
use crate::builtins::budget::poll_if_long;
use crate::ion::{self, Datum, Type};
use crate::{Error, Outcome, string};

pub const TABLE: &[Procedure] = procedures! {
    "lob_digest" (2) -> LOB | ERROR: digest;
    "lob_to_hex" (1) -> STRING | NULL | ERROR: to_hex;
};

fn lob<'v>(call: &mut Call) -> Result<&'v [u8], Error> {
    let bytes = call.read(0, "a blob or clob", |datum| match datum {
        Datum::Blob(bytes) | Datum::Clob(bytes) => Some(bytes),
        _ => None,
    })?;
    poll_if_long(call.heap, bytes.len());
    Ok(bytes)
}

fn digest(call: &mut Call) -> Outcome {
    let bytes = lob(call)?;
    match &*call.string(1)?.to_ascii_uppercase() {
        "SHA-256" => Ok(ion::blob(call.heap, &Sha256::digest(bytes))),
        "SHA-512" => Ok(ion::blob(call.heap, &Sha512::digest(bytes))),
        _ => Err(call.wrong(1, r#""SHA-256" or "SHA-512""#)),
    }
}

fn to_hex(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::Blob) || call.is_null(0, Type::Clob) {
        return Ok(ion::typed_null(Type::String));
    }
    let bytes = lob(call)?;
    call.heap.ensure_room(2 * bytes.len());
    Ok(call.heap.string(&string::hexadecimal(bytes)))
}
