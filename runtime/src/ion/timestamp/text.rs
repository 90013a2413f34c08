//! Timestamps in Ion text.

use std::{fmt, str};

use super::{Civil, MOST_PLACES, Precision, Timestamp};
use crate::Heap;
use crate::ion::Decimal;

const MALFORMED: &str = "malformed timestamp";

impl Timestamp {
    /// Reads all of `text`. Only a fraction of over 18 digits takes any memory.
    pub fn parse(heap: &mut Heap, text: &[u8]) -> Result<Self, &'static str> {
        let mut rest = Rest(text);
        let mut local = Civil::start_of(100 * u16::from(rest.field()?) + u16::from(rest.field()?));
        if rest.0 == b"T" {
            return Self::new(local, Precision::Year, None, None);
        }
        local.month = rest.field_after(b'-')?;
        if rest.0 == b"T" {
            return Self::new(local, Precision::Month, None, None);
        }
        local.day = rest.field_after(b'-')?;
        if matches!(rest.0, b"" | b"T") {
            return Self::new(local, Precision::Day, None, None);
        }
        (local.hour, local.minute) = (rest.field_after(b'T')?, rest.field_after(b':')?);
        if !rest.skip(b':') {
            return Self::new(local, Precision::Minute, rest.offset()?, None);
        }
        local.second = rest.field()?;
        let fraction = if rest.skip(b'.') { Some(rest.fraction(heap)?) } else { None };
        Self::new(local, Precision::Second, rest.offset()?, fraction)
    }

    /// Gives `put` the pieces of its Ion text.
    pub fn spell(self, mut put: impl FnMut(&str)) {
        let Civil { year, month, day, hour, minute, second } = self.local;
        let mut text = *b"0000-00-00T00:00:00";
        let fields = [(year / 100) as u8, (year % 100) as u8, month, day, hour, minute, second];
        for (at, field) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(fields) {
            text[at..at + 2].copy_from_slice(&two_digits(field));
        }
        put(ascii(&text[..[4, 7, 10, 16, 19][self.precision as usize]]));
        if let Some(fraction) = self.fraction {
            put(".");
            fraction.with_digits(|digits| {
                (digits.len()..fraction.exponent().unsigned_abs() as usize).for_each(|_| put("0"));
                put(digits);
            });
        }
        match (self.precision, self.offset) {
            (Precision::Year | Precision::Month, _) => put("T"),
            (Precision::Day, _) => {}
            (_, None) => put("-00:00"),
            (_, Some(0)) => put("Z"),
            (_, Some(offset)) => {
                let (sign, size) = (if offset < 0 { b'-' } else { b'+' }, offset.unsigned_abs());
                let [hours, minutes] = [size / 60, size % 60].map(|part| two_digits(part as u8));
                put(ascii(&[sign, hours[0], hours[1], b':', minutes[0], minutes[1]]));
            }
        }
    }
}

fn two_digits(number: u8) -> [u8; 2] {
    [b'0' + number / 10, b'0' + number % 10]
}

fn ascii(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).expect("digits and punctuation are ASCII")
}

/// The text that has not been read yet.
struct Rest<'t>(&'t [u8]);

impl Rest<'_> {
    #[inline]
    fn skip(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    /// Two digits.
    #[inline]
    fn field(&mut self) -> Result<u8, &'static str> {
        let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', rest @ ..] = self.0 else {
            return Err(MALFORMED);
        };
        self.0 = rest;
        Ok(10 * (tens - b'0') + (ones - b'0'))
    }

    #[inline]
    fn field_after(&mut self, separator: u8) -> Result<u8, &'static str> {
        if self.skip(separator) { self.field() } else { Err(MALFORMED) }
    }

    fn fraction(&mut self, heap: &mut Heap) -> Result<Decimal, &'static str> {
        let places = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        // One digit too many is enough to have it refused.
        let digits = &self.0[..places.min(MOST_PLACES as usize + 1)];
        self.0 = &self.0[places..];
        let coefficient = heap.parse_integer(ascii(digits)).ok_or(MALFORMED)?;
        Ok(Decimal::new(coefficient, -(digits.len() as i32)))
    }

    /// The offset, with which the text must end.
    #[inline]
    fn offset(&mut self) -> Result<Option<i64>, &'static str> {
        let sign = match self.0 {
            b"Z" => return Ok(Some(0)),
            b"-00:00" => return Ok(None),
            b"" => return Err("a timestamp with a time needs an offset, such as Z"),
            [sign @ (b'+' | b'-'), _, _, _, _, _] => *sign,
            _ => return Err(MALFORMED),
        };
        let (hours, minutes) = (self.field_after(sign)?, self.field_after(b':')?);
        if minutes > 59 {
            return Err("the minutes of the offset must be from 0 to 59");
        }
        let size = 60 * i64::from(hours) + i64::from(minutes);
        Ok(Some(if sign == b'-' { -size } else { size }))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut result = Ok(());
        self.spell(|piece| result = result.and_then(|()| f.write_str(piece)));
        result
    }
}
