//! Time zones, by their names, their abbreviations or their offsets.
//!
//! Zones come from the database in the binary, so that a result does not depend on the machine.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};

use super::instant::{DAY, Instant};
use crate::builtins::cache::{Prepared, with_prepared};
use crate::builtins::refusal;
use crate::{Error, Heap};

/// The abbreviations that RFC 2822 defines, with their hours.
const NORTH_AMERICAN: [(&str, i8); 8] = [
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// The other abbreviations that the database has for recent times.
const ELSEWHERE: &str = "ACDT ACST ADT AEDT AEST AKDT AKST AST AWDT AWST BST CAT CEST CET ChST EAT \
    EEST EET HDT HKT HST IDT IST JST KST MEST MET MSD MSK NDT NST NZDT NZST PKT SAST SST WAT WEST \
    WET WIB WIT WITA";
const UNIVERSAL: [&str; 4] = ["UTC", "GMT", "UT", "Z"];

/// The zone of this name, or else UTC.
#[inline]
pub fn zone(heap: &mut Heap, function: &str, name: Option<&str>) -> Result<TimeZone, Error> {
    let Some(name) = name else { return Ok(TimeZone::UTC) };
    with_prepared(heap, name, |_, zone: &mut TimeZone| zone.clone()).map_err(|_| {
        refusal(heap, format_args!("{function}: expected the IANA name of a time zone"), name)
    })
}

impl Prepared for TimeZone {
    type Error = jiff::Error;

    fn prepare(_: &Heap, name: &str) -> Result<Self, jiff::Error> {
        TimeZoneDatabase::bundled().get(name)
    }

    fn weight(&self) -> usize {
        self.memory_usage()
    }
}

/// Whether `word` stands for some zone, and so adds nothing to an offset, as `BC` or `PM` would.
pub fn is_abbreviation(word: &str) -> bool {
    let known = UNIVERSAL.into_iter().chain(NORTH_AMERICAN.map(|(name, _)| name));
    known.chain(ELSEWHERE.split(' ')).any(|name| name.eq_ignore_ascii_case(word))
}

/// What an abbreviation means at a `local` time. Many mean several things around the world, so
/// only those of `zone` and of RFC 2822 are known.
pub fn abbreviated_offset(name: &str, local: DateTime, zone: &TimeZone) -> Option<Offset> {
    /// Where to look, in days: on each side of a change of the clocks, then in the other seasons.
    const NEARBY: [i64; 7] = [0, 1, -1, -91, 91, -182, 182];
    let is_name = |known: &str| known.eq_ignore_ascii_case(name);
    if UNIVERSAL.into_iter().any(is_name) {
        return Some(Offset::UTC);
    }
    let about = Instant::in_zone(local, zone);
    let in_zone = NEARBY.into_iter().find_map(|days| {
        let info = zone.to_offset_info(Instant(about.0 + days * DAY).nearest_timestamp());
        is_name(info.abbreviation()).then(|| info.offset())
    });
    in_zone.or_else(|| {
        let (_, hours) = NORTH_AMERICAN.into_iter().find(|&(known, _)| is_name(known))?;
        Some(Offset::constant(hours))
    })
}

/// The offset that `text` starts with, as `Z`, `+01`, `+0100` or `+01:00`, perhaps with seconds,
/// and what follows it.
pub fn leading_offset(text: &str) -> Option<(Offset, &str)> {
    fn two_digits(text: &str) -> Option<(i32, &str)> {
        let (digits, rest) = text.split_at_checked(2)?;
        let number = digits.parse().ok().filter(|_| !digits.starts_with(['+', '-']))?;
        Some((number, rest))
    }
    if let Some(rest) = text.strip_prefix(['Z', 'z']) {
        return Some((Offset::UTC, rest));
    }
    let (hours, mut rest) = two_digits(text.strip_prefix(['+', '-'])?)?;
    let separator = if rest.starts_with(':') { ":" } else { "" };
    let mut seconds = hours * 3600;
    for unit in [60, 1] {
        let Some((count, after)) = rest.strip_prefix(separator).and_then(two_digits) else { break };
        if count >= 60 {
            return None;
        }
        (seconds, rest) = (seconds + count * unit, after);
    }
    let offset = Offset::from_seconds(if text.starts_with('-') { -seconds } else { seconds });
    Some((offset.ok()?, rest))
}
