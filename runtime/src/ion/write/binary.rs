//! Binary Ion 1.0.
//!
//! A value's length comes before it, and the symbols that it uses before that. So the bodies are
//! written first, and the headers of containers are noted aside and merged in at the end.

use foldhash::HashMap;

use super::{NotIon, Written};
use crate::ion::binary::{Code, LONG, NULL, VERSION_MARKER};
use crate::ion::read::symbols::{SYSTEM_SYMBOLS, TABLE};
use crate::ion::{Civil, Datum, Decimal, Precision, Timestamp, annotations, text_of};
use crate::{Heap, Value, number};

/// A whole document: the version marker, a symbol table if one is needed, and `value`.
pub fn ionize_binary(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Written {
    let mut encoder = Encoder::new(heap);
    encoder.value(value)?;
    out.extend(VERSION_MARKER);
    if !encoder.local_symbols.is_empty() {
        let mut table = Encoder::new(heap);
        table.symbol_table(&encoder.local_symbols)?;
        table.finish(out);
    }
    encoder.finish(out);
    Ok(())
}

struct Encoder<'e> {
    heap: &'e Heap,
    /// All but the `headers`.
    bytes: Vec<u8>,
    headers: Vec<Header>,
    /// The size of those headers whose value has ended.
    header_bytes: usize,
    ids: HashMap<&'e str, u64>,
    local_symbols: Vec<&'e str>,
}

struct Header {
    /// Where in the other bytes it belongs.
    at: usize,
    code: Code,
    length: usize,
}

impl<'e> Encoder<'e> {
    fn new(heap: &'e Heap) -> Self {
        let ids = SYSTEM_SYMBOLS.into_iter().zip(1..).collect();
        let (bytes, headers, local_symbols) = Default::default();
        Self { heap, bytes, headers, header_bytes: 0, ids, local_symbols }
    }

    fn finish(self, out: &mut Vec<u8>) {
        let mut copied = 0;
        for Header { at, code, length } in self.headers {
            out.extend_from_slice(&self.bytes[copied..at]);
            put_header(out, code, length);
            copied = at;
        }
        out.extend_from_slice(&self.bytes[copied..]);
    }

    fn id_of(&mut self, text: &'e str) -> u64 {
        let next = self.ids.len() as u64 + 1;
        *self.ids.entry(text).or_insert_with(|| {
            self.local_symbols.push(text);
            next
        })
    }

    fn symbol_table(&mut self, symbols: &[&str]) -> Written {
        self.annotated([TABLE].into_iter(), |it| {
            it.with_header(Code::Struct, |it| {
                it.field_name("symbols");
                it.with_header(Code::List, |it| {
                    symbols.iter().for_each(|text| it.put(Code::String, text.as_bytes()));
                    Ok(())
                })
            })
        })
    }

    /// Writes a value whose length is known only once `body` has written it.
    fn with_header(&mut self, code: Code, body: impl FnOnce(&mut Self) -> Written) -> Written {
        self.heap.check_stack();
        self.heap.poll();
        let (index, start) = (self.headers.len(), self.bytes.len() + self.header_bytes);
        self.headers.push(Header { at: self.bytes.len(), code, length: 0 });
        body(self)?;
        let length = self.bytes.len() + self.header_bytes - start;
        self.headers[index].length = length;
        self.header_bytes += 1 + if length < LONG.into() { 0 } else { groups(length as u64, 0) };
        Ok(())
    }

    fn annotated(
        &mut self,
        symbols: impl Iterator<Item = &'e str>,
        value: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        let mut ids = Vec::new();
        symbols.for_each(|text| put_unsigned(&mut ids, self.id_of(text)));
        self.with_header(Code::Annotations, |it| {
            put_unsigned(&mut it.bytes, ids.len() as u64);
            it.bytes.extend(ids);
            value(it)
        })
    }

    fn field_name(&mut self, name: &'e str) {
        let id = self.id_of(name);
        put_unsigned(&mut self.bytes, id);
    }

    fn value(&mut self, value: Value) -> Written {
        self.heap.ensure_room(self.bytes.len() + size_of_val(&self.headers[..]));
        match annotations(value) {
            [] => self.bare_value(value),
            symbols => {
                let texts = symbols.iter().filter_map(|&symbol| text_of(symbol));
                self.annotated(texts, |it| it.bare_value(value))
            }
        }
    }

    fn bare_value(&mut self, value: Value) -> Written {
        match Datum::of(value) {
            Datum::List(list) => self.with_header(Code::List, |it| {
                list.iter(it.heap).try_for_each(|element| it.value(element))
            }),
            Datum::Sexp(sexp) => self.with_header(Code::Sexp, |it| {
                let mut items = sexp.items();
                items.try_for_each(|item| it.value(item))?;
                items.improper_tail().map_or(Ok(()), |_| Err(NotIon(value)))
            }),
            Datum::Struct(fields) => self.with_header(Code::Struct, |it| {
                fields.fields().try_for_each(|(name, value)| {
                    it.field_name(name.as_str().unwrap_or_default());
                    it.value(value)
                })
            }),
            _ => self.scalar(value),
        }
    }

    #[inline(never)]
    fn scalar(&mut self, value: Value) -> Written {
        let sign = |is_negative| if is_negative { Code::Negative } else { Code::Positive };
        match Datum::of(value) {
            Datum::Null(of) => self.bytes.push((Code::of_null(of) as u8) << 4 | NULL),
            Datum::Bool(truth) => put_header(&mut self.bytes, Code::Bool, truth.into()),
            Datum::Int(small) => self.put_number(sign(small < 0), small.unsigned_abs()),
            Datum::BigInt(big) => {
                let (big_sign, magnitude) = number::read_big(big).to_bytes_be();
                self.put(sign(big_sign == num_bigint::Sign::Minus), &magnitude);
            }
            Datum::Float(float) => self.put(Code::Float, &float.to_be_bytes()),
            Datum::Decimal(decimal) => {
                let mut body = Vec::new();
                if decimal.exponent() != 0 || decimal.has_minus() || !decimal.is_zero() {
                    put_decimal(&mut body, decimal);
                }
                self.put(Code::Decimal, &body);
            }
            Datum::Timestamp(timestamp) => self.put(Code::Timestamp, &timestamp_body(timestamp)),
            Datum::Symbol(text) => {
                let id = self.id_of(text);
                self.put_number(Code::Symbol, id);
            }
            Datum::String(text) => self.put(Code::String, text.as_bytes()),
            Datum::Clob(bytes) => self.put(Code::Clob, bytes),
            Datum::Blob(bytes) => self.put(Code::Blob, bytes),
            _ => return Err(NotIon(value)),
        }
        Ok(())
    }

    fn put(&mut self, code: Code, body: &[u8]) {
        put_header(&mut self.bytes, code, body.len());
        self.bytes.extend_from_slice(body);
    }

    fn put_number(&mut self, code: Code, number: u64) {
        self.put(code, &number.to_be_bytes()[number.leading_zeros() as usize / 8..]);
    }
}

fn put_header(out: &mut Vec<u8>, code: Code, length: usize) {
    out.push((code as u8) << 4 | length.min(LONG.into()) as u8);
    if length >= LONG.into() {
        put_unsigned(out, length as u64);
    }
}

/// How many groups of seven bits hold `number` and `spare_bits` more.
fn groups(number: u64, spare_bits: u32) -> usize {
    (u64::BITS - number.leading_zeros() + spare_bits).div_ceil(7).max(1) as usize
}

fn put_groups(out: &mut Vec<u8>, number: u64, groups: usize) {
    let group = |place: usize| (number >> (7 * place)) as u8 & 0x7F | u8::from(place == 0) << 7;
    out.extend((0..groups).rev().map(group));
}

fn put_unsigned(out: &mut Vec<u8>, number: u64) {
    put_groups(out, number, groups(number, 0));
}

fn put_signed(out: &mut Vec<u8>, has_minus: bool, size: u64) {
    let first = out.len();
    put_groups(out, size, groups(size, 1));
    out[first] |= u8::from(has_minus) << 6;
}

fn put_decimal(out: &mut Vec<u8>, decimal: Decimal) {
    put_signed(out, decimal.exponent() < 0, decimal.exponent().unsigned_abs().into());
    if decimal.is_zero() && !decimal.has_minus() {
        return;
    }
    let coefficient = decimal.coefficient().to_big_integer().unwrap_or_default();
    let (first, magnitude) = (out.len(), coefficient.magnitude().to_bytes_be());
    // The sign takes the top bit.
    out.extend((magnitude[0] >= 0x80).then_some(0).into_iter().chain(magnitude));
    out[first] |= u8::from(decimal.has_minus()) << 7;
}

fn timestamp_body(timestamp: Timestamp) -> Vec<u8> {
    let (mut body, offset) = (Vec::new(), timestamp.offset());
    put_signed(&mut body, offset.is_none_or(|it| it < 0), offset.map_or(0, i64::unsigned_abs));
    let Civil { year, month, day, hour, minute, second } = timestamp.utc();
    put_unsigned(&mut body, year.into());
    let count = match timestamp.precision() {
        Precision::Year => 0,
        Precision::Month => 1,
        Precision::Day => 2,
        Precision::Minute => 4,
        Precision::Second => 5,
    };
    for &field in &[month, day, hour, minute, second][..count] {
        put_unsigned(&mut body, field.into());
    }
    timestamp.fraction().into_iter().for_each(|fraction| put_decimal(&mut body, fraction));
    body
}
