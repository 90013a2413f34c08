//! Reading an instant in a `strptime` format.
//!
//! `jiff` reads most texts in one call. But it is too lax about years, and too strict about zones
//! and seconds since 1970. Where those matter, the text is gone through directive by directive,
//! and they are read here.

use std::convert::Infallible;

use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};

use super::directives::{Piece, pieces};
use super::instant::{Instant, SECOND};
use super::parse::Flaw;
use super::zone::{abbreviated_offset, leading_offset};
use crate::Heap;
use crate::builtins::cache::Prepared;

/// A format, prepared for reading.
pub struct Layout {
    /// With the directives that stand for several others spelled out.
    format: String,
    /// Whether it has neither `%s` nor `%Z`.
    is_plain: bool,
    /// How many digits in a row it takes around the year, as 8 for `%Y%m%d`. With fewer, the
    /// fields would take each other's digits.
    packed_digits: usize,
}

impl Prepared for Layout {
    type Error = Infallible;

    fn prepare(heap: &Heap, given: &str) -> Result<Self, Infallible> {
        heap.ensure_room(given.len() * "%a %b %e %T %Y".len());
        let (mut format, mut given) = (String::new(), pieces(given).peekable());
        while let Some(piece) = given.next() {
            format.push_str(match piece.letter {
                Some('c') => "%a %b %e %T %Y",
                Some('F') => "%Y-%m-%d",
                Some('r') => "%I:%M:%S %p",
                Some('x') => "%D",
                Some('X') => "%T",
                Some('C') if given.next_if(|next| next.text == "%y").is_some() => "%Y",
                _ => piece.text,
            });
        }
        let is_plain = !pieces(&format).any(|piece| matches!(piece.letter, Some('s' | 'Z')));
        Ok(Self { is_plain, packed_digits: packed_digits(&format), format })
    }

    fn weight(&self) -> usize {
        self.format.capacity()
    }
}

fn packed_digits(format: &str) -> usize {
    let width = |piece: Piece| match piece.text {
        _ if piece.letter == Some('Y') => 4,
        "%j" => 3,
        "%m" | "%d" | "%H" | "%M" | "%S" => 2,
        _ => 0,
    };
    let widths: Vec<_> = pieces(format).map(width).collect();
    let mut runs = widths.split(|&width| width == 0);
    runs.find(|run| run.len() > 1 && run.contains(&4)).map_or(0, |run| run.iter().sum())
}

/// The fields of a text that `jiff` does not read.
#[derive(Default)]
struct Extras<'t> {
    offset: Option<Offset>,
    abbreviation: Option<&'t str>,
    /// The seconds since 1970, as they are written.
    seconds: Option<&'t str>,
}

impl Layout {
    pub fn read<'t>(&self, text: &'t str, zone: &TimeZone) -> Result<Instant, Flaw<'t>> {
        let mut runs = text.as_bytes().split(|byte| !byte.is_ascii_digit());
        if self.packed_digits > 0 && !runs.any(|run| run.len() >= self.packed_digits) {
            let count = self.packed_digits;
            return Err(Flaw::not_in_format(format_args!(
                "it takes {count} digits in a row; a year of two digits is %y"
            )));
        }
        if self.is_plain
            && let Ok(fields) = BrokenDownTime::parse(&self.format, text)
            && fields.year().is_some_and(|year| year >= 100)
        {
            return resolve(&fields, &Extras::default(), zone);
        }
        let (format, extras) = self.fitted_to(text)?;
        resolve(&BrokenDownTime::parse(format, text)?, &extras, zone)
    }

    /// The extras of `text`, and the format with their very text in place of their directives.
    fn fitted_to<'t>(&self, mut text: &'t str) -> Result<(String, Extras<'t>), Flaw<'t>> {
        let (mut fitted, mut extras) = (String::new(), Extras::default());
        for piece in pieces(&self.format) {
            if let Some(rest) = extras.read(piece, text) {
                fitted.push_str(&text[..text.len() - rest.len()]);
                text = rest;
                continue;
            }
            let (_, length) = BrokenDownTime::parse_prefix(piece.text, text)?;
            let digits = text.bytes().take(length).filter(u8::is_ascii_digit).count();
            if matches!(piece.letter, Some('Y' | 'G')) && digits <= 2 {
                return Err(Flaw::not_in_format("a year of two digits is %y, not %Y"));
            }
            fitted.push_str(piece.text);
            text = &text[length..];
        }
        Ok((fitted, extras))
    }
}

impl<'t> Extras<'t> {
    /// If `piece` stands for an extra that `text` starts with, takes that and gives the rest.
    fn read(&mut self, piece: Piece, text: &'t str) -> Option<&'t str> {
        let before = |rest: &str| Some(&text[..text.len() - rest.len()]);
        match piece.letter? {
            'Z' if text.starts_with(|first: char| first.is_ascii_alphabetic()) => {
                let rest = text.trim_start_matches(|next: char| next.is_ascii_alphabetic());
                self.abbreviation = before(rest);
                Some(rest)
            }
            // A zone that has no abbreviation goes by its offset.
            'z' | 'Z' => {
                let (offset, rest) = leading_offset(text)?;
                self.offset = Some(offset);
                Some(rest)
            }
            's' => {
                let signed = text.trim_ascii_start();
                let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
                let rest = digits.trim_start_matches(|next: char| next.is_ascii_digit());
                self.seconds =
                    Some(before(rest).filter(|_| rest.len() < digits.len())?.trim_ascii());
                Some(rest)
            }
            _ => None,
        }
    }
}

#[inline]
fn resolve<'t>(
    fields: &BrokenDownTime,
    extras: &Extras<'t>,
    zone: &TimeZone,
) -> Result<Instant, Flaw<'t>> {
    if let Some(seconds) = extras.seconds {
        return since_1970(seconds, fields.subsec_nanosecond().unwrap_or(0))
            .ok_or_else(|| Flaw::not_in_format("%s counts seconds, up to the year 9999"));
    }
    let local = fields.to_datetime()?;
    if let Some(offset) = extras.offset.or(fields.offset()) {
        return Ok(Instant::at_offset(local, offset));
    }
    let named =
        fields.iana_time_zone().map(|name| TimeZoneDatabase::bundled().get(name)).transpose()?;
    let zone = named.as_ref().unwrap_or(zone);
    let Some(name) = extras.abbreviation else { return Ok(Instant::in_zone(local, zone)) };
    let offset = abbreviated_offset(name, local, zone).ok_or(Flaw::UnknownAbbreviation(name))?;
    Ok(Instant::at_offset(local, offset))
}

/// The instant of a decimal number of seconds, whose sign holds for its fraction too.
fn since_1970(seconds: &str, nanoseconds: i32) -> Option<Instant> {
    let nanoseconds = if seconds.starts_with('-') { -nanoseconds } else { nanoseconds };
    let whole = seconds.parse::<i64>().ok()?.checked_mul(SECOND)?;
    Instant::checked(whole.checked_add(nanoseconds.div_euclid(1_000_000).into())?)
}
