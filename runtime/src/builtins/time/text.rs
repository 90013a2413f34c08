//! Reading and writing instants.

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use super::{instant, zone};
use crate::builtins::argument::{FromValue, read};
use crate::builtins::refusal;
use crate::{Error, Heap, Outcome, Value};

/// The argument of both functions: a subject, with or without a format and the name of a zone.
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

pub fn parse(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "time/parse: expected a string, or [string, optional format, optional zone]";
    let request: Request<&str> = read(argument, WRONG)?;
    let (text, zone) = (request.subject, zone(heap, "time/parse", request.zone)?);
    let timestamp = match request.format {
        Some(format) => parse_formatted(text, format, &zone).map_err(|cause| {
            refusal(heap, format_args!("time/parse: expected a time in the format ({cause})"), text)
        }),
        None => parse_standard(text.trim_ascii(), &zone).ok_or_else(|| {
            refusal(heap, "time/parse: expected a time in ISO 8601 or RFC 2822", text)
        }),
    };
    timestamp.map(instant)
}

fn parse_standard(text: &str, zone: &TimeZone) -> Option<Timestamp> {
    parse_iso(text, zone)
        .or_else(|| rfc2822::DateTimeParser::new().parse_timestamp(text).ok())
        .or_else(|| {
            // Databases and `git log` set the offset apart.
            match text.rsplit_once(' ')? {
                (local, "UTC" | "GMT" | "Z") => parse_iso(local, &TimeZone::UTC),
                (local, offset) if offset.starts_with(['+', '-']) => {
                    parse_iso(&[local, offset].concat(), zone)
                }
                _ => None,
            }
        })
}

fn parse_iso(text: &str, zone: &TimeZone) -> Option<Timestamp> {
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::MIN));
    if let Some(offset) = pieces.to_numeric_offset() {
        return offset.to_timestamp(local).ok();
    }
    let named = pieces.to_time_zone_with(&TimeZoneDatabase::bundled()).ok()?;
    named.as_ref().unwrap_or(zone).to_timestamp(local).ok()
}

fn parse_formatted(text: &str, format: &str, zone: &TimeZone) -> Result<Timestamp, jiff::Error> {
    let fields = BrokenDownTime::parse(format, text)?;
    if fields.timestamp().is_some() || fields.offset().is_some() {
        fields.to_timestamp()
    } else if fields.iana_time_zone().is_some() {
        Ok(fields.to_zoned_datetime_with(&TimeZoneDatabase::bundled())?.timestamp())
    } else {
        zone.to_timestamp(fields.to_datetime()?)
    }
}

pub fn format(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "time/format: expected an instant, or [instant, optional format, optional zone]";
    /// The most that a directive of a few bytes can be padded to.
    const WIDEST_FIELD: usize = 256;
    let request: Request<Timestamp> = read(argument, WRONG)?;
    let (timestamp, zone) = (request.subject, zone(heap, "time/format", request.zone)?);
    let text = match request.format {
        Some(format) => {
            heap.ensure_room(format.matches('%').count() * WIDEST_FIELD);
            BrokenDownTime::from(&timestamp.to_zoned_datetime(zone)).to_string(format).map_err(
                |cause| {
                    Error::message(
                        heap,
                        &format!("time/format: expected a strftime format ({cause})"),
                    )
                },
            )?
        }
        None if zone == TimeZone::UTC => timestamp.to_string(),
        None => timestamp.display_with_offset(zone.to_offset(timestamp)).to_string(),
    };
    Ok(heap.string(&text))
}
