//! Arithmetic on the local calendar.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use super::{instant, zone};
use crate::builtins::argument::{FromValue, read};
use crate::builtins::refusal;
use crate::{Heap, Object, Outcome, Value};

const SECOND: i64 = 1000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;

/// A distance in the three units that do not convert into each other.
#[derive(Default)]
struct Amounts {
    months: i64,
    days: i64,
    milliseconds: i64,
}

pub fn add(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "time/add: expected [instant, object of integers, optional zone]";
    const UNITS: &str =
        "time/add: expected years, months, weeks, days, hours, minutes, seconds or milliseconds";
    const TOO_FAR: &str = "time/add: expected a result between the years -9999 and 9999";
    let (start, given, name): (Timestamp, Object, _) = read(argument, WRONG)?;
    let zone = zone(heap, "time/add", name)?;
    let mut amounts = Amounts::default();
    for (unit, count) in given.members() {
        let (total, size) = match unit {
            "years" => (&mut amounts.months, 12),
            "months" => (&mut amounts.months, 1),
            "weeks" => (&mut amounts.days, 7),
            "days" => (&mut amounts.days, 1),
            "hours" => (&mut amounts.milliseconds, HOUR),
            "minutes" => (&mut amounts.milliseconds, MINUTE),
            "seconds" => (&mut amounts.milliseconds, SECOND),
            "milliseconds" => (&mut amounts.milliseconds, 1),
            _ => return Err(refusal(heap, UNITS, unit)),
        };
        let amount = read::<i64>(count, WRONG)?.checked_mul(size);
        *total = amount.and_then(|amount| total.checked_add(amount)).ok_or(TOO_FAR)?;
    }
    Ok(instant(amounts.after(start, &zone).ok_or(TOO_FAR)?))
}

impl Amounts {
    fn after(&self, mut start: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
        // Going by way of the local time would forget which of two equal ones this is.
        if (self.months, self.days) != (0, 0) {
            // One step for each unit, because their signs may differ.
            let local = zone
                .to_datetime(start)
                .checked_add(Span::new().try_months(self.months).ok()?)
                .ok()?;
            let local = local.checked_add(Span::new().try_days(self.days).ok()?).ok()?;
            start = zone.to_timestamp(local).ok()?;
        }
        Timestamp::from_millisecond(start.as_millisecond().checked_add(self.milliseconds)?).ok()
    }
}

pub fn truncate(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "time/truncate: expected [instant, unit, optional zone]";
    const UNITS: &str =
        "time/truncate: expected year, quarter, month, week, day, hour, minute or second";
    let (timestamp, unit, name): (Timestamp, &str, _) = read(argument, WRONG)?;
    let zone = zone(heap, "time/truncate", name)?;
    let on_the_clock = |size: i64| {
        let offset = i64::from(zone.to_offset(timestamp).seconds()) * SECOND;
        let milliseconds = timestamp.as_millisecond();
        Timestamp::from_millisecond(milliseconds - (milliseconds + offset).rem_euclid(size))
    };
    let start_of = |first_day: fn(Date) -> Result<Date, jiff::Error>| {
        zone.to_timestamp(first_day(zone.to_datetime(timestamp).date())?.to_datetime(Time::MIN))
    };
    let start = match unit {
        "year" => start_of(|date| Ok(date.first_of_year())),
        "quarter" => start_of(|date| Date::new(date.year(), (date.month() - 1) / 3 * 3 + 1, 1)),
        "month" => start_of(|date| Ok(date.first_of_month())),
        "week" => start_of(|date| {
            date.checked_sub(Span::new().days(date.weekday().to_monday_zero_offset()))
        }),
        "day" => start_of(Ok),
        "hour" => on_the_clock(HOUR),
        "minute" => on_the_clock(MINUTE),
        "second" => on_the_clock(SECOND),
        _ => return Err(refusal(heap, UNITS, unit)),
    };
    Ok(instant(start.map_err(|_| "time/truncate: expected a result after the year -9999")?))
}

pub fn parts(heap: &mut Heap, argument: Value) -> Outcome {
    let (timestamp, name) = match Timestamp::from_value(argument) {
        Some(timestamp) => (timestamp, None),
        None => read(argument, "time/parts: expected an instant, or [instant, zone]")?,
    };
    let offset = zone(heap, "time/parts", name)?.to_offset(timestamp);
    let local = offset.to_datetime(timestamp);
    let members: [(&'static str, i64); _] = [
        ("year", local.year().into()),
        ("month", local.month().into()),
        ("day", local.day().into()),
        ("hour", local.hour().into()),
        ("minute", local.minute().into()),
        ("second", local.second().into()),
        ("millisecond", local.millisecond().into()),
        ("weekday", local.weekday().to_monday_one_offset().into()),
        ("offsetMinutes", (offset.seconds() / 60).into()),
    ];
    Ok(heap.object(&members.map(|(key, number)| (key.into(), number.into()))))
}
