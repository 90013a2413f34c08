//! Strings from lines and cells.

use fusion_runtime::{Heap, Value};

use super::Flaw;
use crate::stream::input::BYTE_ORDER_MARK;

/// Whether `record` is UTF-8. If it is not, only a lenient reading goes on.
pub(super) fn check_utf8(record: &[u8], lenient: bool) -> Result<bool, Flaw> {
    match simdutf8::compat::from_utf8(record) {
        Ok(_) => Ok(true),
        Err(_) if lenient => Ok(false),
        Err(error) => {
            let cause = format!(
                "invalid UTF-8 at the byte 0x{:02X}; \
                 --encoding names another encoding, and --lenient reads it as U+FFFD",
                record[error.valid_up_to()]
            );
            Err(Flaw::at(record, error.valid_up_to(), &cause))
        }
    }
}

/// # Safety
/// The value may borrow from `text`, which must be UTF-8 if `is_valid` says so.
#[inline]
pub(super) unsafe fn string(heap: &mut Heap, text: &[u8], is_valid: bool) -> Value {
    if !is_valid {
        return heap.string(&String::from_utf8_lossy(text));
    }
    heap.check_length(text.len());
    // SAFETY: the caller vouches for the text, and its length was just checked.
    unsafe { Value::borrowed_string(str::from_utf8_unchecked(text), false) }
}

/// Passes the byte-order mark that a concatenated file has left at `start`, if there is one.
#[inline]
pub(super) fn past_mark(text: &[u8], start: usize) -> usize {
    start + if text[start..].starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
}
