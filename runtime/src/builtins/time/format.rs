//! Writing instants.

use std::borrow::Cow;

use jiff::civil::DateTime;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::fmt::temporal::DateTimePrinter;
use jiff::tz::{Offset, TimeZone};

use super::Request;
use super::directives::pieces;
use super::instant::{Instant, SECOND};
use super::zone::zone;
use crate::builtins::argument::read;
use crate::{Error, Heap, Outcome, Value};

pub fn format(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str =
        "time/format: expected an instant, or [instant, optional format, optional zone]";
    const TOO_FAR: &str = "time/format: expected a local date between the years -9999 and 9999";
    /// The most that a directive of a few bytes can be padded to.
    const WIDEST_FIELD: usize = 256;
    let request: Request<Instant> = read(argument, WRONG)?;
    let (instant, zone) = (request.subject, zone(heap, "time/format", request.zone)?);
    let offset = instant.offset_in(&zone);
    let moment = Moment { instant, local: instant.local(offset).ok_or(TOO_FAR)?, offset, zone };
    let mut text = String::with_capacity(64);
    let written = match request.format {
        Some(format) => {
            heap.ensure_room(format.len() / 2 * WIDEST_FIELD);
            moment.write(format, &mut text)
        }
        None => moment.write_iso(&mut text),
    };
    written.map_err(|cause| {
        Error::message(heap, &format!("time/format: expected a strftime format ({cause})"))
    })?;
    Ok(heap.string(&text))
}

/// An instant as it is seen in a zone.
struct Moment {
    instant: Instant,
    local: DateTime,
    offset: Offset,
    zone: TimeZone,
}

impl Moment {
    fn write_iso(&self, out: &mut String) -> Result<(), jiff::Error> {
        DateTimePrinter::new().print_datetime(&self.local, &mut *out)?;
        if self.zone == TimeZone::UTC {
            out.push('Z');
            return Ok(());
        }
        // This keeps the seconds of an offset that has any.
        self.fields().format("%:z", out)
    }

    fn write(&self, format: &str, out: &mut String) -> Result<(), jiff::Error> {
        let needs_more = format.bytes().any(|byte| matches!(byte, b's' | b'Z' | b'Q'));
        let format = if needs_more { self.filled_in(format)?.into() } else { Cow::from(format) };
        self.fields().format_with_config(&Config::new().custom(PosixCustom::new()), &*format, out)
    }

    fn fields(&self) -> BrokenDownTime {
        let mut fields = BrokenDownTime::from(self.local);
        fields.set_offset(Some(self.offset));
        fields
    }

    /// `format` with text in place of the directives that the local time and offset cannot answer.
    fn filled_in(&self, format: &str) -> Result<String, jiff::Error> {
        let zoned = || self.instant.nearest_timestamp().to_zoned_datetime(self.zone.clone());
        let (mut filled, mut pieces) = (String::with_capacity(64), pieces(format).peekable());
        while let Some(piece) = pieces.next() {
            match piece.letter {
                Some('Z' | 'Q') => {
                    BrokenDownTime::from(&zoned()).format(piece.text, &mut filled)?
                }
                Some('s') => {
                    let point = pieces.next_if(|next| matches!(next.text, "." | ","));
                    let fraction = pieces.next_if(|next| next.is_fraction());
                    self.write_seconds(piece.text, fraction.is_some(), &mut filled);
                    filled.extend(point.map(|point| point.text));
                    if let Some(fraction) = fraction {
                        let mut fields = BrokenDownTime::default();
                        let nanoseconds = (self.instant.0 % SECOND).abs() * 1_000_000;
                        fields.set_subsec_nanosecond(Some(nanoseconds as i32))?;
                        fields.format(fraction.text, &mut filled)?;
                    }
                }
                _ => filled.push_str(piece.text),
            }
        }
        Ok(filled)
    }

    /// The seconds since 1970: rounded down, or the part of a decimal number before its fraction.
    fn write_seconds(&self, directive: &str, has_fraction: bool, out: &mut String) {
        let Instant(milliseconds) = self.instant;
        let seconds =
            if has_fraction { milliseconds / SECOND } else { milliseconds.div_euclid(SECOND) };
        let mut buffer = itoa::Buffer::new();
        let (sign, digits) =
            (if milliseconds < 0 { "-" } else { "" }, buffer.format(seconds.abs()));
        let modifiers = directive.trim_matches(['%', 's']);
        let width = modifiers.trim_start_matches('_').parse::<u8>().map_or(0, usize::from);
        let missing = width.saturating_sub(sign.len() + digits.len());
        if modifiers.starts_with('0') {
            out.extend([sign, &"0".repeat(missing), digits]);
        } else {
            out.extend([&" ".repeat(missing), sign, digits]);
        }
    }
}
