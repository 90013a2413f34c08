//! Timestamps: a local date and time to some precision, and perhaps its offset from UTC.

mod arithmetic;
mod civil;
mod text;

pub use civil::Civil;

use super::{Decimal, forms};
use crate::{Heap, Value};

/// The most digits in a fraction of a second. Each is written out, whatever the exponent.
const MOST_PLACES: u32 = 10_000;
const MINUTES_PER_DAY: u64 = 24 * 60;
const OUT_OF_RANGE: &str = "the year must be from 1 to 9999";

/// The last field that a timestamp has. One with seconds may have a fraction too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Year,
    Month,
    Day,
    Minute,
    Second,
}

impl Precision {
    const ALL: [Self; 5] = [Self::Year, Self::Month, Self::Day, Self::Minute, Self::Second];
}

#[derive(Clone, Copy, Debug)]
pub struct Timestamp {
    /// The fields beyond the precision are at their lowest.
    local: Civil,
    precision: Precision,
    offset: Option<i16>,
    fraction: Option<Decimal>,
}

impl Timestamp {
    /// The timestamp of these local fields, `offset` minutes ahead of UTC. What is beyond
    /// `precision` is dropped, and with a mere date that includes the offset.
    #[inline]
    pub fn new(
        local: Civil,
        precision: Precision,
        offset: Option<i64>,
        fraction: Option<Decimal>,
    ) -> Result<Self, &'static str> {
        let local = local.truncated(precision);
        local.check()?;
        let offset = offset.filter(|_| precision >= Precision::Minute).map(checked_offset);
        let fraction = fraction.filter(|_| precision == Precision::Second);
        let fraction = fraction.map_or(Ok(None), checked_fraction)?;
        Ok(Self { local, precision, offset: offset.transpose()?, fraction })
    }

    /// The same from the fields in UTC, as Ion binary has them.
    pub fn from_utc(
        utc: Civil,
        precision: Precision,
        offset: Option<i64>,
        fraction: Option<Decimal>,
    ) -> Result<Self, &'static str> {
        let Some(minutes) = offset.filter(|_| precision >= Precision::Minute) else {
            return Self::new(utc, precision, None, fraction);
        };
        utc.check_within_year()?;
        let local = Civil::from_seconds(utc.seconds() + 60 * i64::from(checked_offset(minutes)?));
        Self::new(local.ok_or(OUT_OF_RANGE)?, precision, offset, fraction)
    }

    /// The timestamp that `value` is, if it has no annotations.
    #[inline]
    pub fn of(value: Value) -> Option<Self> {
        value.has_form(forms::TIMESTAMP).then(|| Self::from_slots(value.children()))
    }

    /// The packed fields are, from the top: 16 bits of offset, 4 of precision, 4 of month, 16 of
    /// year, and 6 each of day, hour, minute and second.
    #[inline]
    pub(super) fn from_slots(slots: &[Value]) -> Self {
        let packed = slots[0].data();
        let field = |shift: u32, bits: u32| (packed >> shift) as u8 & ((1 << bits) - 1);
        let local = Civil {
            year: (packed >> 24) as u16,
            month: field(40, 4),
            day: field(18, 6),
            hour: field(12, 6),
            minute: field(6, 6),
            second: field(0, 6),
        };
        let precision = Precision::ALL[usize::from(field(44, 4))];
        let offset = Some((packed >> 48) as i16).filter(|&offset| offset != i16::MIN);
        Self { local, precision, offset, fraction: Decimal::of(slots[1]) }
    }

    #[inline]
    pub fn value(self, heap: &mut Heap) -> Value {
        let Civil { year, month, day, hour, minute, second } = self.local;
        let packed = i64::from(self.offset.unwrap_or(i16::MIN)) << 48
            | (self.precision as i64) << 44
            | i64::from(month) << 40
            | i64::from(year) << 24
            | i64::from(day) << 18
            | i64::from(hour) << 12
            | i64::from(minute) << 6
            | i64::from(second);
        let fraction = self.fraction.map_or(Value::NULL, |fraction| fraction.value(heap));
        heap.record(forms::TIMESTAMP, &[packed.into(), fraction])
    }

    #[inline]
    pub fn local(self) -> Civil {
        self.local
    }

    /// The fields in UTC, where the year may be 0 or 10000.
    pub fn utc(self) -> Civil {
        Civil::from_seconds(self.epoch_seconds()).expect("it is within a day of a valid date")
    }

    #[inline]
    pub fn precision(self) -> Precision {
        self.precision
    }

    /// The minutes by which local time is ahead of UTC, if that is known.
    #[inline]
    pub fn offset(self) -> Option<i64> {
        self.offset.map(i64::from)
    }

    /// At least zero and less than one, with a negative exponent.
    #[inline]
    pub fn fraction(self) -> Option<Decimal> {
        self.fraction
    }

    /// The whole seconds since 1970 began in UTC.
    #[inline]
    pub fn epoch_seconds(self) -> i64 {
        self.local.seconds() - 60 * self.offset().unwrap_or(0)
    }
}

fn checked_offset(minutes: i64) -> Result<i16, &'static str> {
    let is_valid = minutes.unsigned_abs() < MINUTES_PER_DAY;
    is_valid.then_some(minutes as i16).ok_or("the offset must be less than 24 hours")
}

/// A zero without places is no fraction at all.
fn checked_fraction(fraction: Decimal) -> Result<Option<Decimal>, &'static str> {
    let places = fraction.exponent().min(0).unsigned_abs();
    if places > MOST_PLACES {
        Err("the fraction of a second has more than 10000 digits")
    } else if fraction.is_zero() {
        Ok((places > 0).then(|| Decimal::new(0i64.into(), fraction.exponent())))
    } else if fraction.has_minus() || fraction.with_digits(str::len) > places as usize {
        Err("the fraction of a second must be at least 0 and less than 1")
    } else {
        Ok(Some(fraction))
    }
}
