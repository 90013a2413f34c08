//! Instants, and their local times.
//!
//! `jiff`'s timestamps stop a day short of its calendar at each end, so that every offset suits
//! them. But 9999-12-31 is how databases say "for ever", so instants here reach a day beyond it.

use jiff::civil::{DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::Value;
use crate::builtins::argument::FromValue;

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

/// Milliseconds since 1970.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Instant(pub i64);

impl Instant {
    /// The instant, if some offset gives it a date from the year -9999 to 9999.
    #[inline]
    pub fn checked(milliseconds: i64) -> Option<Self> {
        let margin = in_milliseconds(Offset::MAX) * 2 + SECOND;
        let range =
            Timestamp::MIN.as_millisecond() - margin..Timestamp::MAX.as_millisecond() + margin;
        range.contains(&milliseconds).then_some(Self(milliseconds))
    }

    /// The millisecond in which a clock at `offset` shows `local`.
    #[inline]
    pub fn at_offset(local: DateTime, offset: Offset) -> Self {
        let (seconds, nanoseconds) = match offset.to_timestamp(local) {
            Ok(timestamp) => (timestamp.as_second(), timestamp.subsec_nanosecond()),
            Err(_) => {
                let since = local.duration_since(EPOCH)
                    - SignedDuration::from_secs(offset.seconds().into());
                (since.as_secs(), since.subsec_nanos())
            }
        };
        Self(seconds * SECOND + i64::from(nanoseconds.div_euclid(1_000_000)))
    }

    /// A local time that occurs twice is the earlier one, and one that is skipped moves forward by
    /// the gap.
    #[inline]
    pub fn in_zone(local: DateTime, zone: &TimeZone) -> Self {
        let (AmbiguousOffset::Unambiguous { offset }
        | AmbiguousOffset::Gap { before: offset, .. }
        | AmbiguousOffset::Fold { before: offset, .. }) =
            zone.to_ambiguous_timestamp(local).offset();
        Self::at_offset(local, offset)
    }

    /// What a clock at `offset` shows, if that is on the calendar.
    #[inline]
    pub fn local(self, offset: Offset) -> Option<DateTime> {
        match Timestamp::from_millisecond(self.0) {
            Ok(timestamp) => Some(offset.to_datetime(timestamp)),
            Err(_) => EPOCH
                .checked_add(SignedDuration::from_millis(self.0 + in_milliseconds(offset)))
                .ok(),
        }
    }

    #[inline]
    pub fn offset_in(self, zone: &TimeZone) -> Offset {
        zone.to_offset(self.nearest_timestamp())
    }

    /// When the clocks of `zone` next change.
    pub fn next_change(self, zone: &TimeZone) -> Option<Self> {
        let change = zone.following(self.nearest_timestamp()).next()?;
        Some(Self(change.timestamp().as_millisecond()))
    }

    /// For asking a zone about this instant. Clocks change on whole seconds, and never on the days
    /// that timestamps lack.
    #[inline]
    pub fn nearest_timestamp(self) -> Timestamp {
        let end = if self.0 < 0 { Timestamp::MIN } else { Timestamp::MAX };
        Timestamp::from_second(self.0.div_euclid(SECOND)).unwrap_or(end)
    }
}

#[inline]
pub fn in_milliseconds(offset: Offset) -> i64 {
    i64::from(offset.seconds()) * SECOND
}

impl FromValue for Instant {
    #[inline]
    fn from_value(value: Value) -> Option<Self> {
        Self::checked(value.as_int()?)
    }
}

impl From<Instant> for Value {
    #[inline]
    fn from(instant: Instant) -> Self {
        instant.0.into()
    }
}
