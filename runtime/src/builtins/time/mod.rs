//! Instants, which are integers of milliseconds since 1970, and the calendar in a time zone.

mod calendar;
mod directives;
mod format;
mod instant;
mod layout;
mod parse;
mod zone;

use super::Builtin;
use super::argument::FromValue;
use crate::{TagSet, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "time/parse",
        pure: true,
        gives: TagSet::SMALL_INTEGER,
        doc: "`string` or `[string, zone]`: the instant of a date or time in ISO 8601 or RFC \
              2822. `[string, format]` or `[string, format, zone]`: the same for a `strptime` \
              format. An instant is an integer of milliseconds since 1970. A zone is an IANA \
              name, UTC by default, and serves where the text has no offset. A local time that \
              occurs twice is the earlier one, and one that is skipped moves forward by the gap. \
              An abbreviation such as `CET` is read as the zone uses it. Failing that, only \
              `UTC`, `GMT` and the North American ones from `EST` to `PDT` are known. In a \
              format, `%Z` reads an abbreviation, `%z` reads `Z` or any form of offset, and a \
              year of two digits needs `%y`.",
        example: r#"["2025-04-02T08:15:00.25+05:30", "1970-01-02"] |: @time/parse ==> [1743561900250, 86400000]
                    ["27/10/2024 02:30", "%d/%m/%Y %H:%M", "Europe/Berlin"] | @time/parse ==> 1729989000000
                    ["Mon, 01 Jan 2024 10:00:00 CET", "Europe/Berlin"] | @time/parse ==> 1704099600000"#,
        run: parse::parse,
    },
    Builtin {
        name: "time/format",
        pure: true,
        gives: TagSet::STRING,
        doc: "`instant` or `[instant, zone]`: the instant in ISO 8601. `[instant, format]` or \
              `[instant, format, zone]`: the same in a `strftime` format, such as `%Y` `%m` `%d` \
              (or `%F`) for the date, `%H` `%M` `%S` (or `%T`) for the time, `%.3f` for \
              milliseconds, `%b` and `%a` for the names of the month and the day, `%z` or `%:z` \
              for the offset, `%Z` for its abbreviation, and `%s` for seconds since 1970. `%c`, \
              `%x`, `%X` and `%r` are as in the C locale. The local year must be from -9999 to \
              9999.",
        example: r#"1743561900250 | @time/format ==> "2025-04-02T02:45:00.25Z"
                    [0, "%F %R", "Asia/Tokyo"] | @time/format ==> "1970-01-01 09:00""#,
        run: format::format,
    },
    Builtin {
        name: "time/add",
        pure: true,
        gives: TagSet::SMALL_INTEGER,
        doc: "`[instant, amounts]` or `[instant, amounts, zone]`: a later or earlier instant. \
              The amounts are an object of integers. `years`, `months`, `weeks` and `days` move \
              the local date, stopping at the end of a short month; then `hours`, `minutes`, \
              `seconds` and `milliseconds` elapse.",
        example: r#"["2024-01-31" | @time/parse, {"months": 1}] | @time/add | @time/format ==> "2024-02-29T00:00:00Z""#,
        run: calendar::add,
    },
    Builtin {
        name: "time/truncate",
        pure: true,
        gives: TagSet::SMALL_INTEGER,
        doc: "`[instant, unit]` or `[instant, unit, zone]`: the start of the local `year`, \
              `quarter`, `month`, `week` (from Monday), `day`, `hour`, `minute` or `second`.",
        example: r#"[1743561900250, "day", "America/New_York"] | @time/truncate | @time/format ==> "2025-04-01T04:00:00Z""#,
        run: calendar::truncate,
    },
    Builtin {
        name: "time/parts",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`instant` or `[instant, zone]`: the local date and time as numbers. Weekdays run \
              from 1 for Monday to 7.",
        example: r#"0 | @time/parts ==> {"year": 1970, "month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0, "millisecond": 0, "weekday": 4, "offsetMinutes": 0}"#,
        run: calendar::parts,
    },
];

/// The argument for reading or writing: a subject, with or without a format and the name of a zone.
struct Request<'v, T> {
    subject: T,
    format: Option<&'v str>,
    zone: Option<&'v str>,
}

impl<T: FromValue> FromValue for Request<'_, T> {
    #[inline]
    fn from_value(value: Value) -> Option<Self> {
        if let Some(subject) = T::from_value(value) {
            return Some(Self { subject, format: None, zone: None });
        }
        Some(match <(T, &str, Option<&str>)>::from_value(value)? {
            (subject, zone, None) if !zone.contains('%') => {
                Self { subject, format: None, zone: Some(zone) }
            }
            (subject, format, zone) => Self { subject, format: Some(format), zone },
        })
    }
}
