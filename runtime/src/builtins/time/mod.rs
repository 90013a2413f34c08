//! Instants, which are integers of milliseconds since 1970, and the calendar in a time zone.
//!
//! Zones come from the database in the binary, so that a result does not depend on the machine.

mod calendar;
mod text;

use jiff::Timestamp;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use super::argument::FromValue;
use super::cache::{Cache, Prepared};
use super::{Builtin, refusal};
use crate::{Error, Heap, TagSet, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "time/parse",
        pure: true,
        gives: TagSet::SMALL_INTEGER,
        doc: "`string` or `[string, zone]`: the instant of a date or time in ISO 8601 or RFC \
              2822. `[string, format]` or `[string, format, zone]`: the same for a `strptime` \
              format. An instant is an integer of milliseconds since 1970. A zone is an IANA \
              name, UTC by default, and serves where the text has no offset. A local time that \
              occurs twice is the earlier one, and one that is skipped moves forward by the gap.",
        example: r#"["2025-04-02T08:15:00.25+05:30", "1970-01-02"] |: @time/parse ==> [1743561900250, 86400000]
                    ["27/10/2024 02:30", "%d/%m/%Y %H:%M", "Europe/Berlin"] | @time/parse ==> 1729989000000"#,
        run: text::parse,
    },
    Builtin {
        name: "time/format",
        pure: true,
        gives: TagSet::STRING,
        doc: "`instant` or `[instant, zone]`: the instant in ISO 8601. `[instant, format]` or \
              `[instant, format, zone]`: the same in a `strftime` format, such as `%Y` `%m` `%d` \
              (or `%F`) for the date, `%H` `%M` `%S` (or `%T`) for the time, `%.3f` for \
              milliseconds, `%b` and `%a` for the names of the month and the day, `%z` or `%:z` \
              for the offset, and `%s` for seconds since 1970.",
        example: r#"1743561900250 | @time/format ==> "2025-04-02T02:45:00.25Z"
                    [0, "%F %R", "Asia/Tokyo"] | @time/format ==> "1970-01-01 09:00""#,
        run: text::format,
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

impl FromValue for Timestamp {
    #[inline]
    fn from_value(value: Value) -> Option<Self> {
        Self::from_millisecond(value.as_int()?).ok()
    }
}

/// The instant of the millisecond in which `timestamp` lies.
fn instant(timestamp: Timestamp) -> Value {
    let is_before_it = timestamp.subsec_nanosecond() % 1_000_000 < 0;
    (timestamp.as_millisecond() - i64::from(is_before_it)).into()
}

/// The zone of this name, or else UTC.
#[inline]
fn zone(heap: &mut Heap, function: &str, name: Option<&str>) -> Result<TimeZone, Error> {
    let Some(name) = name else { return Ok(TimeZone::UTC) };
    heap.cache::<Cache<TimeZone>>().get(name).map_err(|_| {
        refusal(heap, format_args!("{function}: expected the IANA name of a time zone"), name)
    })
}

impl Prepared for TimeZone {
    type Error = jiff::Error;
    const BUDGET: usize = 4 << 20;

    fn prepare(name: &str) -> Result<Self, jiff::Error> {
        TimeZoneDatabase::bundled().get(name)
    }

    fn weight(&self) -> usize {
        size_of::<Self>() + self.memory_usage()
    }
}
