//! Moving and comparing timestamps.

use std::cmp::Ordering;

use super::{Civil, OUT_OF_RANGE, Precision, Timestamp};
use crate::Heap;
use crate::ion::Decimal;
use crate::ion::decimal::Computed;

impl Timestamp {
    /// So many `seconds` after 1970 began, in UTC.
    pub fn from_epoch(heap: &mut Heap, seconds: Decimal, offset: Option<i64>) -> Computed<Self> {
        let (whole, fraction) = split_seconds(heap, seconds).ok_or(OUT_OF_RANGE)?;
        let utc = Civil::from_seconds(whole).ok_or(OUT_OF_RANGE)?;
        Self::from_utc(utc, Precision::Second, offset, Some(fraction))
    }

    /// The timestamp whose `seconds`, which may have a fraction, replace those of `local`.
    pub fn with_seconds(
        heap: &mut Heap,
        local: Civil,
        seconds: Decimal,
        offset: Option<i64>,
    ) -> Computed<Self> {
        let (whole, fraction) = split_seconds(heap, seconds).unwrap_or((i64::MAX, seconds));
        let second = whole.try_into().unwrap_or(u8::MAX);
        Self::new(Civil { second, ..local }, Precision::Second, offset, Some(fraction))
    }

    /// The milliseconds since 1970 began in UTC, with what places the fraction needs.
    pub fn epoch_millis(self, heap: &mut Heap) -> Computed {
        let whole = Decimal::new((1000 * self.epoch_seconds()).into(), 0);
        self.fraction.map_or(Ok(whole), |fraction| whole.add(heap, fraction.shift(3)?))
    }

    /// Later by `seconds`, and then cut to its precision.
    pub fn add_seconds(self, seconds: i64) -> Computed<Self> {
        let local = Civil::from_seconds(self.local.seconds().saturating_add(seconds));
        Self::new(local.ok_or(OUT_OF_RANGE)?, self.precision, self.offset(), self.fraction)
    }

    /// Later by `months`. A day that the new month lacks becomes its last.
    pub fn add_months(self, months: i64) -> Computed<Self> {
        let Civil { year, month, day, .. } = self.local;
        let months = months.saturating_add(12 * i64::from(year) + i64::from(month - 1));
        let year = months.div_euclid(12).try_into().map_err(|_| OUT_OF_RANGE)?;
        let local = Civil { year, month: months.rem_euclid(12) as u8 + 1, ..self.local };
        let local = Civil { day: day.min(local.days_in_month()), ..local };
        Self::new(local, self.precision, self.offset(), self.fraction)
    }

    /// The order of their instants, whatever their precisions and offsets.
    pub fn compare(self, heap: &mut Heap, other: Self) -> Ordering {
        let by_seconds = if self.offset.unwrap_or(0) == other.offset.unwrap_or(0) {
            self.local.cmp(&other.local)
        } else {
            self.epoch_seconds().cmp(&other.epoch_seconds())
        };
        by_seconds.then_with(|| {
            let [left, right] = [self.fraction, other.fraction]
                .map(|fraction| fraction.unwrap_or(Decimal::new(0i64.into(), 0)));
            left.compare(heap, right)
        })
    }

    /// Whether they are written alike.
    pub fn is_identical(self, other: Self) -> bool {
        (self.local, self.precision, self.offset) == (other.local, other.precision, other.offset)
            && match (self.fraction, other.fraction) {
                (Some(left), Some(right)) => left.is_identical(right),
                (left, right) => left.is_none() && right.is_none(),
            }
    }
}

/// The whole seconds, if they fit, and the rest.
fn split_seconds(heap: &mut Heap, seconds: Decimal) -> Option<(i64, Decimal)> {
    let whole = seconds.floor(heap).ok()?.as_int()?;
    let fraction = seconds.add(heap, Decimal::new(whole.checked_neg()?.into(), 0)).ok()?;
    Some((whole, fraction))
}
