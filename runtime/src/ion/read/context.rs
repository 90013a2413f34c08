//! What it takes to divide an input among several readers.

use super::Reader;
use super::binary::Header;
use super::error::ReadError;
use super::symbols::{SymbolTable, TABLE, is_version_marker};
use crate::Heap;
use crate::ion::Datum;

/// All that the earlier part of an input means for the rest. A copy is cheap.
#[derive(Clone, Default)]
pub struct Context {
    /// Unknown before the first byte.
    pub(super) encoding: Option<Encoding>,
    pub(super) symbols: SymbolTable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Text,
    Binary,
}

impl Encoding {
    /// That of an input whose first byte is `first`.
    pub fn of(first: u8) -> Self {
        if first == crate::ion::binary::VERSION_MARKER[0] { Self::Binary } else { Self::Text }
    }

    /// Whether a top-level value that starts with `first` could be a
    /// [directive](Context::is_directive).
    #[inline]
    pub fn may_begin_directive(self, first: u8) -> bool {
        match self {
            Self::Text => matches!(first, b'$' | b'\''),
            Self::Binary => matches!(first >> 4, 0 | 0xE),
        }
    }
}

impl Context {
    /// That at the start of an input.
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), symbols: SymbolTable::default() }
    }

    /// Whether `value`, the bytes of one top-level value, begins as those do that are meant for the
    /// reader: a version marker, a symbol table or padding. The rest of it may be damaged.
    pub fn is_directive(&self, heap: &mut Heap, value: &[u8]) -> bool {
        if self.encoding == Some(Encoding::Binary) {
            return super::binary::is_directive(value, &self.symbols);
        }
        let Some(colon) = memchr::memmem::find(value, b"::") else {
            return str::from_utf8(value).is_ok_and(is_version_marker);
        };
        let first = Reader::resume(&value[..colon], 0, self.clone()).next(heap);
        matches!(first.map(|first| first.map(Datum::of)), Ok(Some(Datum::Symbol(TABLE))))
    }
}

/// The length of the binary value that `bytes` begin with, once they show it.
pub fn binary_length(bytes: &[u8]) -> Result<Option<usize>, ReadError> {
    let header = Header::read(0, |at| bytes.get(at).copied());
    header.map(|header| header.map(|header| header.body.end)).map_err(|fault| ReadError {
        offset: fault.at as u64,
        position: None,
        cause: fault.cause.into(),
    })
}
