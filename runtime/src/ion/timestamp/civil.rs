//! Dates and times of the Gregorian calendar, in no particular zone.
//!
//! `jiff` stops at the year 9999, whereas the last day of that year, seen from another offset, lies
//! beyond it. The calendar repeats every 400 years, so it is asked about one such cycle only.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::{OUT_OF_RANGE, Precision};

const SECONDS_PER_DAY: i64 = 24 * 60 * 60;
const YEARS_PER_CYCLE: u16 = 400;
const DAYS_PER_CYCLE: i64 = 146_097;
const CYCLE_START: Date = Date::constant(0, 1, 1);
/// The days from the start of the year 0 to that of 1970.
const DAYS_TO_EPOCH: i64 = 719_528;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Civil {
    pub year: u16,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
}

impl Civil {
    /// The first second of `year`.
    pub const fn start_of(year: u16) -> Self {
        Self { year, month: 1, day: 1, hour: 0, minute: 0, second: 0 }
    }

    /// With the fields beyond `precision` at their lowest.
    #[inline]
    pub(super) fn truncated(self, precision: Precision) -> Self {
        let start = Self::start_of(self.year);
        match precision {
            Precision::Year => start,
            Precision::Month => Self { month: self.month, ..start },
            Precision::Day => Self { month: self.month, day: self.day, ..start },
            Precision::Minute => Self { second: 0, ..self },
            Precision::Second => self,
        }
    }

    #[inline]
    pub(super) fn check(self) -> Result<(), &'static str> {
        if (1..=9999).contains(&self.year) { self.check_within_year() } else { Err(OUT_OF_RANGE) }
    }

    #[inline]
    pub(super) fn check_within_year(self) -> Result<(), &'static str> {
        if !(1..=12).contains(&self.month) {
            Err("the month must be from 1 to 12")
        } else if self.day == 0 || self.day > 28 && self.day > self.days_in_month() {
            Err("the month has no such day")
        } else if self.hour > 23 {
            Err("the hour must be from 0 to 23")
        } else if self.minute > 59 {
            Err("the minute must be from 0 to 59")
        } else if self.second > 59 {
            Err("the second must be from 0 to 59")
        } else {
            Ok(())
        }
    }

    /// The date of `day` in this month, moved to the first cycle.
    #[inline]
    fn date_in_cycle(self, day: u8) -> Date {
        jiff::civil::date((self.year % YEARS_PER_CYCLE) as i16, self.month as i8, day as i8)
    }

    pub(super) fn days_in_month(self) -> u8 {
        self.date_in_cycle(1).days_in_month() as u8
    }

    /// The seconds since 1970 began.
    #[inline]
    pub(super) fn seconds(self) -> i64 {
        let days = i64::from(self.year / YEARS_PER_CYCLE) * DAYS_PER_CYCLE - DAYS_TO_EPOCH;
        let time = (i64::from(self.hour) * 60 + i64::from(self.minute)) * 60;
        let date = self.date_in_cycle(self.day).duration_since(CYCLE_START).as_secs();
        days * SECONDS_PER_DAY + date + time + i64::from(self.second)
    }

    /// So many seconds after 1970 began, if the year fits.
    pub fn from_seconds(seconds: i64) -> Option<Self> {
        let days = seconds.div_euclid(SECONDS_PER_DAY) + DAYS_TO_EPOCH;
        let time = seconds.rem_euclid(SECONDS_PER_DAY);
        let date = CYCLE_START + SignedDuration::from_hours(24 * days.rem_euclid(DAYS_PER_CYCLE));
        let cycle_start = days.div_euclid(DAYS_PER_CYCLE) * i64::from(YEARS_PER_CYCLE);
        Some(Self {
            year: (cycle_start + i64::from(date.year())).try_into().ok()?,
            month: date.month() as u8,
            day: date.day() as u8,
            hour: (time / 3600) as u8,
            minute: (time / 60 % 60) as u8,
            second: (time % 60) as u8,
        })
    }
}
