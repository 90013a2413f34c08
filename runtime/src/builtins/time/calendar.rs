//! Arithmetic on the local calendar.

use jiff::Span;
use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::instant::{HOUR, Instant, MINUTE, SECOND, in_milliseconds};
use super::zone::zone;
use crate::builtins::argument::{FromValue, read};
use crate::builtins::refusal;
use crate::{Heap, Object, Outcome, Value};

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
    let (start, given, name): (Instant, Object, _) = read(argument, WRONG)?;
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
    Ok(amounts.after(start, &zone).ok_or(TOO_FAR)?.into())
}

impl Amounts {
    fn after(&self, mut start: Instant, zone: &TimeZone) -> Option<Instant> {
        // Going by way of the local time would forget which of two equal ones this is.
        if (self.months, self.days) != (0, 0) {
            // One step for each unit, because their signs may differ.
            let local = start.local(start.offset_in(zone))?;
            let local = local.checked_add(Span::new().try_months(self.months).ok()?).ok()?;
            let local = local.checked_add(Span::new().try_days(self.days).ok()?).ok()?;
            start = Instant::in_zone(local, zone);
        }
        let end = Instant::checked(start.0.checked_add(self.milliseconds)?)?;
        end.local(end.offset_in(zone)).map(|_| end)
    }
}

pub fn truncate(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "time/truncate: expected [instant, unit, optional zone]";
    const UNITS: &str =
        "time/truncate: expected year, quarter, month, week, day, hour, minute or second";
    const OFF_THE_CALENDAR: &str =
        "time/truncate: expected a local date between the years -9999 and 9999";
    const TOO_FAR: &str = "time/truncate: expected a result after the year -9999";
    let (instant, unit, name): (Instant, &str, _) = read(argument, WRONG)?;
    let zone = zone(heap, "time/truncate", name)?;
    let on_the_clock = |size| Ok(start_on_the_clock(instant, size, &zone));
    let start_of = |first_day: fn(Date) -> Result<Date, jiff::Error>| {
        let local = instant.local(instant.offset_in(&zone)).ok_or(OFF_THE_CALENDAR)?;
        first_day(local.date()).map(|day| start_of_day(day, &zone)).map_err(|_| TOO_FAR)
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
    Ok(start?.into())
}

/// The start of the local hour, minute or second, which is `size` long, that holds `instant`.
fn start_on_the_clock(instant: Instant, size: i64, zone: &TimeZone) -> Instant {
    let shown = |instant: Instant, offset: Offset| instant.0 + in_milliseconds(offset);
    let offset = instant.offset_in(zone);
    let start = Instant(instant.0 - shown(instant, offset).rem_euclid(size));
    if start.offset_in(zone) == offset {
        return start;
    }
    // The clocks were set to the middle of this hour. It began then, unless it had begun before.
    let Some(change) = start.next_change(zone) else { return start };
    let before = Instant(change.0 - 1);
    let number = |instant: Instant| shown(instant, instant.offset_in(zone)).div_euclid(size);
    if number(before) == number(instant) { start_on_the_clock(before, size, zone) } else { change }
}

/// Midnight, or else the change of the clocks that skipped it.
fn start_of_day(day: Date, zone: &TimeZone) -> Instant {
    let midnight = day.to_datetime(Time::MIN);
    let change = match zone.to_ambiguous_timestamp(midnight).offset() {
        AmbiguousOffset::Gap { after, .. } => Instant::at_offset(midnight, after).next_change(zone),
        AmbiguousOffset::Unambiguous { offset } => return Instant::at_offset(midnight, offset),
        AmbiguousOffset::Fold { .. } => None,
    };
    change.unwrap_or_else(|| Instant::in_zone(midnight, zone))
}

pub fn parts(heap: &mut Heap, argument: Value) -> Outcome {
    const TOO_FAR: &str = "time/parts: expected a local date between the years -9999 and 9999";
    let (instant, name) = match Instant::from_value(argument) {
        Some(instant) => (instant, None),
        None => read(argument, "time/parts: expected an instant, or [instant, zone]")?,
    };
    let offset = instant.offset_in(&zone(heap, "time/parts", name)?);
    let local = instant.local(offset).ok_or(TOO_FAR)?;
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
