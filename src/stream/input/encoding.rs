//! Text that is not plain UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::binary::BINARY_ION;
use super::{Bytes, Lookahead};
use crate::stream::common::error::invalid_data;

pub(in crate::stream) const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// The most bytes of the first line that are searched for the zeros of UTF-16.
const SAMPLE: usize = 512;
const BUFFER: usize = 64 << 10;
/// Stands for what cannot be decoded. It is never valid UTF-8, so only its record fails, and
/// lenient reading makes it U+FFFD.
const UNDECODABLE: u8 = 0xFF;

/// The encoding, and the length of its byte-order mark.
pub(super) fn detect(
    head: &[u8],
    is_all: bool,
    declared: Option<&'static Encoding>,
) -> Option<io::Result<(&'static Encoding, usize)>> {
    if head.starts_with(BINARY_ION) {
        return Some(Ok((UTF_8, 0)));
    }
    let line_end = head.iter().take(SAMPLE).position(|&byte| byte == b'\n');
    let sample = match head.get(..line_end.map_or(SAMPLE, |end| (end + 1).max(2))) {
        Some(sample) => sample,
        None if is_all => head,
        None => return None,
    };
    if let [0xFF, 0xFE, 0, 0, ..]
    | [0, 0, 0xFE, 0xFF, ..]
    | [1..=255, 0, 0, 0, _, 0, 0, 0, ..]
    | [0, 0, 0, 1..=255, 0, 0, 0, _, ..] = sample
    {
        let advice = "it is in UTF-32; convert it, as with `iconv -f UTF-32 -t UTF-8`";
        return Some(Err(invalid_data(advice)));
    }
    if let Some(marked) = Encoding::for_bom(sample) {
        return Some(Ok(marked));
    }
    let encoding = match declared.or_else(|| unmarked_utf16(sample)) {
        Some(encoding) => encoding,
        None => utf16_of_other_script(sample, &head[sample.len()..], is_all)?.unwrap_or(UTF_8),
    };
    Some(Ok((encoding, 0)))
}

/// Text with little ASCII is known by the zero in its line feed, or else by the upper bytes of an
/// alphabet. Returns `None` if it takes the first byte of the `rest`, which plain text never does.
fn utf16_of_other_script(
    sample: &[u8],
    rest: &[u8],
    is_all: bool,
) -> Option<Option<&'static Encoding>> {
    let (units, odd) = sample.as_chunks::<2>();
    if units.len() < 2 || units.contains(&[0, 0]) || is_list_of_names(sample) {
        return Some(None);
    }
    // Greek, Cyrillic, Hebrew, Arabic, Thai and Georgian, with ASCII between.
    let is_alphabetic =
        |upper: usize| units.iter().all(|unit| matches!(unit[upper], 0 | 3..=6 | 0x0E | 0x10));
    let is_little = match odd {
        [b'\n'] if is_alphabetic(1) || units.iter().any(|unit| unit[1] == 0) => {
            rest.first().map(|&next| next == 0).or(is_all.then_some(false))?
        }
        _ => is_alphabetic(1),
    };
    let is_big = odd.is_empty() && (sample.ends_with(b"\0\n") || is_alphabetic(0));
    Some(is_big.then_some(UTF_16BE).or(is_little.then_some(UTF_16LE)))
}

/// ASCII in UTF-16 leaves a zero in every second byte, and text in UTF-8 has next to none.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = sample.as_chunks::<2>();
    let little = units.iter().filter(|unit| matches!(unit, [1..=255, 0])).count();
    let big = units.iter().filter(|unit| matches!(unit, [0, 1..=255])).count();
    if 2 * little.max(big) <= units.len() && is_list_of_names(sample) {
        return None;
    }
    let is_typical = |zeros: usize, others: usize| zeros > 4 * others && 4 * zeros >= units.len();
    let found = [(UTF_16LE, is_typical(little, big)), (UTF_16BE, is_typical(big, little))];
    found.into_iter().find_map(|(encoding, fits)| fits.then_some(encoding))
}

/// Whether the zeros in `sample` part words of UTF-8, as those of `find -print0` do.
fn is_list_of_names(sample: &[u8]) -> bool {
    let is_utf8 = str::from_utf8(sample).map_or_else(|error| error.error_len().is_none(), |_| true);
    let is_printable = |&byte: &u8| byte >= b' ' || b"\0\t\r\n".contains(&byte);
    let lengths = || sample.split(|&byte| byte == 0).map(<[u8]>::len);
    let (words, letters) = (lengths().filter(|&n| n > 1), lengths().filter(|&n| n == 1));
    is_utf8 && sample.iter().all(is_printable) && words.count() >= letters.count().max(1)
}

pub(super) fn transcode<'a>(source: Lookahead<'a>, encoding: &'static Encoding) -> Bytes<'a> {
    Box::new(Transcoder {
        source: BufReader::with_capacity(BUFFER, source),
        decoder: Some(encoding.new_decoder_without_bom_handling()),
        decoded: Cursor::default(),
    })
}

struct Transcoder<'a> {
    source: BufReader<Lookahead<'a>>,
    /// Gone after the last byte.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let bytes = self.source.fill_buf()?;
            let count = bytes.len();
            decode(decoder, bytes, self.decoded.get_mut());
            self.decoded.set_position(0);
            self.source.consume(count);
            if count == 0 {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}

/// Replaces `text` with all of `bytes` decoded. No bytes mean the end of the input.
fn decode(decoder: &mut Decoder, mut bytes: &[u8], text: &mut Vec<u8>) {
    let is_last = bytes.is_empty();
    let mut length = 0;
    loop {
        let room = decoder.max_utf8_buffer_length(bytes.len()).expect("the buffer is small");
        text.resize(text.len().max(length + room + 1), 0);
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut text[length..], is_last);
        (bytes, length) = (&bytes[read..], length + written);
        match result {
            DecoderResult::InputEmpty => return text.truncate(length),
            DecoderResult::Malformed(..) => (text[length], length) = (UNDECODABLE, length + 1),
            DecoderResult::OutputFull => {}
        }
    }
}
