//! Input that is not text, for which one refusal says more than a report on each of its lines.

use std::io;

use memchr::memchr;

use crate::stream::common::error::invalid_data;

const SAMPLE: usize = 2 << 10;
/// As much of a long first line is judged.
const LINE: usize = 512;
/// Some writers of tables separate cells by up to three or four control characters.
const MOST_KINDS_OF_CONTROL: u32 = 4;

pub(super) const BINARY_ION: &[u8] = b"\xE0\x01\x00\xEA";

/// Where in a file each signature stands, and the format's name.
const SIGNATURES: [(usize, &[u8], &str); 11] = [
    (0, BINARY_ION, "binary Ion, which only Ion Fusion reads"),
    (0, b"PAR1\x15", "Parquet"),
    (0, b"Obj\x01", "Avro"),
    (0, b"ARROW1\0", "Arrow"),
    (0, b"SQLite format 3\0", "SQLite"),
    (0, b"\xD0\xCF\x11\xE0", "that of an .xls workbook"),
    (0, b"%PDF-", "PDF"),
    (0, b"\x89PNG", "PNG"),
    (0, b"\xFF\xD8\xFF", "JPEG"),
    (257, b"ustar\0", "tar, which `tar -xOf` unpacks"),
    (257, b"ustar  \0", "tar, which `tar -xOf` unpacks"),
];

/// Refuses an input that starts with `head` unless it is text. A first line that passes for text
/// settles that, so that a pipe is not kept waiting.
pub(in crate::stream) fn require_text(head: &[u8], is_all: bool) -> Option<io::Result<()>> {
    let sample = &head[..head.len().min(SAMPLE)];
    let end = memchr(b'\n', sample).unwrap_or(LINE).min(LINE);
    if sample.get(..end).is_some_and(passes_for_text) {
        return Some(Ok(()));
    }
    if sample.len() < SAMPLE && !is_all {
        return None;
    }
    Some(match format_of(sample) {
        Some(format) => Err(invalid_data(format!("it is not text; its format is {format}"))),
        None if is_noise(sample) => {
            Err(invalid_data("it is binary; if it is text after all, name its --encoding"))
        }
        None => Ok(()),
    })
}

/// Text may have control characters or be in a code page. If both, it must be mostly ASCII.
fn passes_for_text(line: &[u8]) -> bool {
    let printable = line.iter().filter(|byte| matches!(byte, b' '..=b'~')).count();
    let is_legible = !line.iter().copied().any(is_control)
        || str::from_utf8(line).is_ok()
        || 3 * printable >= 2 * line.len();
    is_legible && !is_noise(line) && format_of(line).is_none()
}

fn format_of(sample: &[u8]) -> Option<&'static str> {
    let stands_at = |at, magic| sample.get(at..).is_some_and(|rest: &[u8]| rest.starts_with(magic));
    SIGNATURES.iter().find(|&&(at, magic, _)| stands_at(at, magic)).map(|&(.., format)| format)
}

/// One in twelve random bytes is a control character, and more in most other binary data.
fn is_noise(sample: &[u8]) -> bool {
    let controls = || sample.iter().copied().filter(|&byte| is_control(byte));
    let kinds = controls().fold(0u32, |kinds, byte| kinds | 1 << byte) & !1;
    kinds.count_ones() > MOST_KINDS_OF_CONTROL && 32 * controls().count() >= sample.len()
}

/// Leaves out those that text has: white space, what terminals obey, and the ASCII separators.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0E..=0x1A)
}
