//! Reading instants, and the two standards that need no format.

use std::fmt::Display;

use jiff::civil::{DateTime, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use super::Request;
use super::instant::Instant;
use super::layout::Layout;
use super::zone::{abbreviated_offset, is_abbreviation, leading_offset, zone};
use crate::builtins::argument::read;
use crate::builtins::cache::with_prepared;
use crate::builtins::refusal;
use crate::{Heap, Outcome, Value};

/// Why a text was not read.
pub enum Flaw<'t> {
    NotStandard,
    NotInFormat(String),
    UnknownAbbreviation(&'t str),
}

impl Flaw<'_> {
    pub fn not_in_format(cause: impl Display) -> Self {
        Self::NotInFormat(cause.to_string())
    }
}

impl From<jiff::Error> for Flaw<'_> {
    fn from(cause: jiff::Error) -> Self {
        Self::not_in_format(cause)
    }
}

pub fn parse(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "time/parse: expected a string, or [string, optional format, optional zone]";
    let request: Request<&str> = read(argument, WRONG)?;
    let (text, zone) = (request.subject, zone(heap, "time/parse", request.zone)?);
    let Ok(instant) = match request.format {
        Some(format) => {
            with_prepared(heap, format, |_, layout: &mut Layout| layout.read(text, &zone))
        }
        None => Ok(parse_standard(text.trim_ascii(), &zone)),
    };
    instant.map(Value::from).map_err(|flaw| match flaw {
        Flaw::NotStandard => {
            refusal(heap, "time/parse: expected a time in ISO 8601 or RFC 2822", text)
        }
        Flaw::NotInFormat(cause) => {
            refusal(heap, format_args!("time/parse: expected a time in the format ({cause})"), text)
        }
        Flaw::UnknownAbbreviation(name) => refusal(
            heap,
            "time/parse: expected an offset, or the IANA name of a zone that uses the abbreviation",
            name,
        ),
    })
}

fn parse_standard<'t>(text: &'t str, zone: &TimeZone) -> Result<Instant, Flaw<'t>> {
    if let Some(instant) = parse_iso(text, zone) {
        return Ok(instant);
    }
    // Mail, databases and `git log` set the zone apart, and mail may add a comment.
    let text = text.split_once('(').filter(|_| text.ends_with(')')).map_or(text, |(time, _)| time);
    let is_space = |character: char| character.is_ascii_whitespace();
    let (time, word) = text.trim_ascii_end().rsplit_once(is_space).ok_or(Flaw::NotStandard)?;
    let is_name = word.bytes().all(|byte| byte.is_ascii_alphabetic());
    let local = match Pieces::parse(time) {
        Ok(pieces) if pieces.offset().is_none() && pieces.time_zone_annotation().is_none() => {
            Some(local_time(&pieces))
        }
        Ok(_) if is_abbreviation(word) => return parse_iso(time, zone).ok_or(Flaw::NotStandard),
        _ => parse_mail(time),
    };
    let local = local.ok_or(Flaw::NotStandard)?;
    let offset = match leading_offset(word) {
        Some((offset, "")) => offset,
        _ if is_name => {
            abbreviated_offset(word, local, zone).ok_or(Flaw::UnknownAbbreviation(word))?
        }
        _ => return Err(Flaw::NotStandard),
    };
    Ok(Instant::at_offset(local, offset))
}

#[inline]
fn parse_iso(text: &str, zone: &TimeZone) -> Option<Instant> {
    let pieces = Pieces::parse(text).ok()?;
    if let Some(offset) = pieces.to_numeric_offset() {
        return Some(Instant::at_offset(local_time(&pieces), offset));
    }
    let named = pieces.to_time_zone_with(&TimeZoneDatabase::bundled()).ok()?;
    Some(Instant::in_zone(local_time(&pieces), named.as_ref().unwrap_or(zone)))
}

fn local_time(pieces: &Pieces) -> DateTime {
    pieces.date().to_datetime(pieces.time().unwrap_or(Time::MIN))
}

/// A time of RFC 2822 without its zone.
fn parse_mail(time: &str) -> Option<DateTime> {
    let parse = |time: &str| {
        let zoned = rfc2822::DateTimeParser::new().parse_zoned_datetime([time, " +0000"].concat());
        zoned.ok().map(|zoned| zoned.datetime())
    };
    // The parser stops short of the last day of 9999. The calendar was the same 400 years before.
    parse(time).or_else(|| parse(&time.replacen("9999", "9599", 1))?.with().year(9999).build().ok())
}
