//! What may stand between JSON values.

use std::ops::Range;

use fusion_runtime::json::{self, Options};

use crate::stream::input::BYTE_ORDER_MARK;

/// It comes before each value in a sequence of RFC 7464.
pub(super) const RECORD_SEPARATOR: u8 = 0x1E;

/// Passes white space, record separators, and the byte-order marks that concatenated files leave.
/// Lenient reading also passes comments, and the zeros that a crash leaves in a log.
pub(in crate::stream) fn skip_padding(text: &[u8], mut position: usize, options: Options) -> usize {
    loop {
        position = json::skip_space(text, position, options);
        match filler_length(&text[position..], options) {
            0 => return position,
            length => position += length,
        }
    }
}

/// Like [`skip_padding`], for a text that may go on. Returns the byte after the padding, once that
/// is known.
pub(super) fn pass_padding(
    text: &[u8],
    position: &mut usize,
    options: Options,
    is_all: bool,
) -> Option<u8> {
    loop {
        *position = json::skip_space(text, *position, Options::default());
        let rest = &text[*position..];
        let comment = options.lenient.then(|| json::comment_end(rest, 0, options)).flatten();
        let is_unfinished = match comment {
            Some(end) => end == rest.len(),
            None if options.lenient && matches!(rest, [b'/'] | [b'/', b'*', ..]) => true,
            None => BYTE_ORDER_MARK.starts_with(rest),
        };
        if is_unfinished && !is_all {
            return None;
        }
        match comment.unwrap_or_else(|| filler_length(rest, options)) {
            0 => return rest.first().copied(),
            length => *position += length,
        }
    }
}

/// The length of the padding at the start of `text` that JSON itself does not know.
#[inline]
fn filler_length(text: &[u8], options: Options) -> usize {
    match text {
        [RECORD_SEPARATOR, ..] => 1,
        [0, ..] if options.lenient => 1,
        _ if text.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
        _ => 0,
    }
}

/// A text of one value, without the padding at its ends that JSON itself does not know.
pub(in crate::stream) fn without_padding(mut text: &[u8], options: Options) -> &[u8] {
    while let length @ 1.. = filler_length(text, options) {
        text = &text[length..];
    }
    while let Some(rest) = text.strip_suffix(b"\0").filter(|_| options.lenient) {
        text = rest;
    }
    text
}

/// `extent` without the white space at its ends.
pub(super) fn trimmed(text: &[u8], extent: Range<usize>, options: Options) -> Range<usize> {
    let start = json::skip_space(&text[..extent.end], extent.start, options);
    start..extent.end - text[start..extent.end].iter().rev().take_while(|&&b| is_space(b)).count()
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r' | b'\t')
}
