//! Binary Ion 1.0.
//!
//! A value is a byte of type and length, perhaps a longer length, and then its body. So a top-level
//! value is waited for as a whole, and all that is within it is read from a slice.

use std::ops::Range;

use num_bigint::{BigInt, Sign};

use super::builder::Builder;
use super::error::{Step, fault};
use super::fields::Path;
use super::symbols::{SymbolTable, TABLE};
use super::window::Window;
use crate::ion::binary::{Code, LONG, NULL, VERSION_MARKER};
use crate::ion::{Civil, Decimal, Precision, Timestamp, blob, clob, symbol, typed_null};
use crate::{Heap, Value};

const CUT_SHORT: &str = "the input ends within this value";

/// What comes before the body of a value.
pub(super) struct Header {
    pub code: Code,
    /// The low half of the first byte.
    nibble: u8,
    pub body: Range<usize>,
}

impl Header {
    /// The header at `start`, of the bytes that `get` gives. There is none if those run out.
    #[inline(always)]
    pub fn read(start: usize, mut get: impl FnMut(usize) -> Option<u8>) -> Step<Option<Self>> {
        let Some(first) = get(start) else { return Ok(None) };
        let (nibble, mut at) = (first & 0x0F, start + 1);
        let Some(code) = Code::numbered(first >> 4) else {
            return fault(start, format!("no value begins with the byte 0x{first:02X}"));
        };
        let length = match (code, nibble) {
            (Code::Annotations, 0) => VERSION_MARKER.len() as u64 - 1,
            (Code::Bool, _) | (_, NULL) => 0,
            (Code::Struct, 1) | (_, LONG) => match variable(&mut at, 0, get)? {
                Some(length) => length,
                None => return Ok(None),
            },
            _ => nibble.into(),
        };
        Ok(Some(Self { code, nibble, body: at..at.saturating_add(length as usize) }))
    }

    #[inline(always)]
    fn is_padding(&self) -> bool {
        self.code == Code::Null && self.nibble != NULL
    }

    #[inline(always)]
    pub fn is_version_marker(&self) -> bool {
        self.code == Code::Annotations && self.nibble == 0
    }
}

/// Goes on from `number` with the groups of seven bits at `at`, of which the last is marked.
#[inline(always)]
fn variable(
    at: &mut usize,
    mut number: u64,
    mut get: impl FnMut(usize) -> Option<u8>,
) -> Step<Option<u64>> {
    let start = *at;
    while let Some(byte) = get(*at) {
        if number >> (u64::BITS - 8) != 0 {
            return fault(start, "this length, id or field is too large");
        }
        number = number << 7 | u64::from(byte & 0x7F);
        *at += 1;
        if byte & 0x80 != 0 {
            return Ok(Some(number));
        }
    }
    Ok(None)
}

/// Passes padding and version markers, and lets the window drop them. `at` follows along. Returns
/// the header of the next value, all of which has then arrived.
#[inline]
pub(super) fn find_value(
    window: &mut Window,
    heap: &Heap,
    symbols: &mut SymbolTable,
    at: &mut usize,
) -> Step<Option<Header>> {
    loop {
        *at = window.release(*at);
        if window.get(heap, *at).is_none() {
            return Ok(None);
        }
        let header = Header::read(*at, |at| window.get(heap, at))?;
        let Some(header) = header.filter(|it| window.get(heap, it.body.end - 1).is_some()) else {
            return fault(*at, CUT_SHORT);
        };
        if header.is_version_marker() {
            match window.ready()[header.body.clone()] {
                [1, 0, 0xEA] => *symbols = SymbolTable::default(),
                [major, minor, 0xEA] => {
                    return fault(*at, format!("this is Ion {major}.{minor}; only 1.0 is read"));
                }
                _ => return fault(*at, "this is neither Ion text nor a binary version marker"),
            }
        } else if !header.is_padding() {
            return Ok(Some(header));
        }
        *at = header.body.end;
    }
}

/// Whether `value` is padding or a version marker, or has the annotation of a symbol table.
pub(super) fn is_directive(value: &[u8], symbols: &SymbolTable) -> bool {
    let get = |at| value.get(at).copied();
    let Ok(Some(header)) = Header::read(0, get) else { return false };
    let mut at = header.body.start;
    let mut next_field = || variable(&mut at, 0, get).ok().flatten();
    let mut first_annotation = || symbols.text(next_field().and_then(|_| next_field())?, 0).ok();
    header.is_padding()
        || header.is_version_marker()
        || header.code == Code::Annotations && first_annotation() == Some(TABLE)
}

/// The reading of one top-level value, which it leaves on the builder's stack.
pub(super) struct BinaryPass<'p> {
    pub bytes: &'p [u8],
    pub heap: &'p mut Heap,
    pub builder: &'p mut Builder,
    pub symbols: &'p SymbolTable,
}

impl BinaryPass<'_> {
    /// Takes the next value off `rest`, and returns its offset and its header.
    #[inline(always)]
    fn take_value(&self, rest: &mut Range<usize>) -> Step<(usize, Header)> {
        let (at, within) = (rest.start, &self.bytes[..rest.end]);
        match Header::read(at, |at| within.get(at).copied())? {
            Some(header) if header.body.end <= rest.end => {
                rest.start = header.body.end;
                Ok((at, header))
            }
            _ => fault(at, "this value reaches beyond its container"),
        }
    }

    #[inline(always)]
    fn take_unsigned(&self, rest: &mut Range<usize>) -> Step<u64> {
        self.take_more(rest, 0)
    }

    #[inline(always)]
    fn take_more(&self, rest: &mut Range<usize>, number: u64) -> Step<u64> {
        let (at, within) = (rest.start, &self.bytes[..rest.end]);
        let number = variable(&mut rest.start, number, |at| within.get(at).copied())?;
        number.map_or_else(|| fault(at, "this field reaches beyond its value"), Ok)
    }

    /// A signed field, which is `None` for a negative zero.
    #[inline]
    fn take_signed(&self, rest: &mut Range<usize>) -> Step<Option<i64>> {
        let Some(&first) = self.bytes[rest.clone()].first() else {
            return fault(rest.start, "a field is missing from this value");
        };
        rest.start += 1;
        let start = u64::from(first & 0x3F);
        let size = if first & 0x80 != 0 { start } else { self.take_more(rest, start)? } as i64;
        Ok(if first & 0x40 == 0 { Some(size) } else { (size != 0).then_some(-size) })
    }

    /// Reads the value at `at`, which is within the field `place`.
    #[inline(always)]
    pub fn value(&mut self, at: usize, header: Header, place: Path) -> Step<()> {
        match header.code {
            Code::Annotations => self.annotated(at, header, place),
            Code::List | Code::Sexp if header.nibble != NULL => self.sequence(at, header, place),
            Code::Struct if header.nibble != NULL => self.structure(at, header, place),
            _ => self.scalar(at, header),
        }
    }

    #[inline(never)]
    fn annotated(&mut self, at: usize, header: Header, place: Path) -> Step<()> {
        if header.is_version_marker() {
            return fault(at, "a version marker can stand only at the top level");
        }
        let (base, mut rest) = (self.builder.values.len(), header.body);
        let length = self.take_unsigned(&mut rest)? as usize;
        if length == 0 || length >= rest.len() {
            return fault(at, "this wrapper lacks its annotations or its value");
        }
        let mut ids = rest.start..rest.start + length;
        rest.start = ids.end;
        while !ids.is_empty() {
            let at = ids.start;
            let id = self.take_unsigned(&mut ids)?;
            let annotation = symbol(self.heap, self.symbols.text(id, at)?);
            self.builder.push(self.heap, annotation);
        }
        let (at, inner) = self.take_value(&mut rest)?;
        if inner.code == Code::Annotations || inner.is_padding() || !rest.is_empty() {
            return fault(at, "annotations must wrap exactly one plain value");
        }
        self.value(at, inner, place)?;
        self.builder.close_annotations(self.heap, base);
        Ok(())
    }

    #[inline(never)]
    fn sequence(&mut self, at: usize, header: Header, place: Path) -> Step<()> {
        let (base, mut rest) = (self.builder.open(self.heap, at)?, header.body);
        while !rest.is_empty() {
            let (at, element) = self.take_value(&mut rest)?;
            if !element.is_padding() {
                self.value(at, element, place)?;
            }
        }
        match header.code {
            Code::List => self.builder.close_list(self.heap, base),
            _ => self.builder.close_sexp(self.heap, base),
        }
        Ok(())
    }

    #[inline(never)]
    fn structure(&mut self, at: usize, header: Header, place: Path) -> Step<()> {
        if header.nibble == 1 && header.body.is_empty() {
            return fault(at, "a struct that is marked as sorted must have a field");
        }
        let (base, mut rest) = (self.builder.open(self.heap, at)?, header.body);
        let mut path = self.builder.names.known.start_within(place);
        while !rest.is_empty() {
            let name_at = rest.start;
            let id = self.take_unsigned(&mut rest)?;
            let (at, field) = self.take_value(&mut rest)?;
            if !field.is_padding() {
                path = self.builder.names.add(self.heap, path, self.symbols.text(id, name_at)?);
                self.value(at, field, path)?;
            }
        }
        self.builder.close_struct(self.heap, base, path);
        Ok(())
    }

    #[inline(never)]
    fn scalar(&mut self, at: usize, Header { code, nibble, body }: Header) -> Step<()> {
        let bytes = &self.bytes[body.clone()];
        let value = match code {
            _ if nibble == NULL => typed_null(code.type_of_null()),
            Code::Bool if nibble <= 1 => (nibble == 1).into(),
            Code::Positive => integer(self.heap, Sign::Plus, 0, bytes),
            Code::Negative => match integer(self.heap, Sign::Minus, 0, bytes) {
                zero if zero.as_int() == Some(0) => return fault(at, "an int cannot be -0"),
                negative => negative,
            },
            Code::Float => match (bytes.as_array(), bytes.as_array()) {
                (Some(&double), _) => f64::from_be_bytes(double).into(),
                (_, Some(&single)) => f64::from(f32::from_be_bytes(single)).into(),
                _ if bytes.is_empty() => 0f64.into(),
                _ => return fault(at, "a float must have 0, 4 or 8 bytes"),
            },
            Code::Decimal if bytes.is_empty() => Decimal::small(0, 0),
            Code::Decimal => self.decimal(body)?.value(self.heap),
            Code::Timestamp => self.timestamp(at, body)?.value(self.heap),
            Code::Symbol => match integer(self.heap, Sign::Plus, 0, bytes).as_int() {
                Some(id) => symbol(self.heap, self.symbols.text(id as u64, at)?),
                None => return fault(at, "this id is too large"),
            },
            Code::String => match str::from_utf8(bytes) {
                Ok(text) => self.heap.string(text),
                Err(error) => return fault(body.start + error.valid_up_to(), "invalid UTF-8"),
            },
            Code::Clob => clob(self.heap, bytes),
            Code::Blob => blob(self.heap, bytes),
            _ => return fault(at, "a bool must be 0 or 1"),
        };
        self.builder.push(self.heap, value);
        Ok(())
    }

    #[inline]
    fn decimal(&mut self, mut rest: Range<usize>) -> Step<Decimal> {
        let at = rest.start;
        let Ok(exponent) = self.take_signed(&mut rest)?.unwrap_or(0).try_into() else {
            return fault(at, "the decimal's exponent is out of range");
        };
        let (&first, others) = self.bytes[rest].split_first().unwrap_or((&0, &[]));
        let sign = if first & 0x80 == 0 { Sign::Plus } else { Sign::Minus };
        let coefficient = integer(self.heap, sign, first & 0x7F, others);
        let is_minus_zero = sign == Sign::Minus && coefficient.as_int() == Some(0);
        Ok(Decimal::new(if is_minus_zero { Value::MINUS_ZERO } else { coefficient }, exponent))
    }

    fn timestamp(&mut self, at: usize, mut rest: Range<usize>) -> Step<Timestamp> {
        let offset = self.take_signed(&mut rest)?;
        let year = self.take_unsigned(&mut rest)?.try_into().unwrap_or(u16::MAX);
        let (mut fields, mut count) = ([1, 1, 0, 0, 0], 0);
        while count < fields.len() && !rest.is_empty() {
            fields[count] = self.take_unsigned(&mut rest)?.try_into().unwrap_or(u8::MAX);
            count += 1;
        }
        let precision = match count {
            0 => Precision::Year,
            1 => Precision::Month,
            2 => Precision::Day,
            3 => return fault(at, "this timestamp has an hour but no minute"),
            4 => Precision::Minute,
            _ => Precision::Second,
        };
        let fraction = (!rest.is_empty()).then(|| self.decimal(rest)).transpose()?;
        let [month, day, hour, minute, second] = fields;
        let utc = Civil { year, month, day, hour, minute, second };
        Timestamp::from_utc(utc, precision, offset, fraction).or_else(|cause| fault(at, cause))
    }
}

/// The integer whose magnitude has the seven bits `first`, and then the bytes `others`.
#[inline(always)]
fn integer(heap: &mut Heap, sign: Sign, first: u8, others: &[u8]) -> Value {
    if others.len() >= size_of::<i64>() {
        return heap.integer(&BigInt::from_bytes_be(sign, &[&[first], others].concat()));
    }
    let size = others.iter().fold(i64::from(first), |size, &byte| size << 8 | i64::from(byte));
    if sign == Sign::Minus { -size } else { size }.into()
}
