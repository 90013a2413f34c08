//! Compressed input, recognised by its first bytes.

use std::io::{self, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use super::{Bytes, Lookahead};
use crate::stream::common::codec::Codec;
use crate::stream::common::error::invalid_data;

const BUFFER: usize = 128 << 10;

/// Formats that we only name, with a command that unpacks each.
const FOREIGN: [(&[u8], &str, &str); 4] = [
    (b"\xFD7zXZ\0", "xz", "xz -dc"),
    (b"PK\x03\x04", "zip (an .xlsx workbook is one too)", "unzip -p"),
    (b"\x04\x22\x4D\x18", "lz4", "lz4 -dc"),
    (b"BZh91AY&SY", "bzip2", "bzip2 -dc"),
];

pub(super) fn detect(head: &[u8], is_all: bool) -> Option<io::Result<Option<Codec>>> {
    // No signature holds a line feed, so a short first line is not kept waiting.
    if head.len() < 10 && !is_all && !head.contains(&b'\n') {
        return None;
    }
    if let Some((_, format, command)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        let advice = format!("its format is {format}; unpack it first, as with `{command}`");
        return Some(Err(invalid_data(advice)));
    }
    Some(Ok(match head {
        [0x1F, 0x8B, ..] => Some(Codec::Gzip),
        // A frame, or a skippable frame such as `pzstd` starts with.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Codec::Zstd),
        _ => None,
    }))
}

impl Codec {
    pub(super) fn decompress(self, source: Lookahead<'_>) -> io::Result<Bytes<'_>> {
        let source = BufReader::with_capacity(BUFFER, source);
        let decoder: Bytes = match self {
            Codec::Gzip => Box::new(MultiGzDecoder::new(source)),
            Codec::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                // What `zstd --long=31` writes. Only such a file takes such a window.
                decoder.window_log_max(31)?;
                Box::new(decoder)
            }
        };
        Ok(Box::new(Explained { decoder, codec: self }))
    }
}

/// Puts a decoder's errors in a user's terms.
struct Explained<'a> {
    decoder: Bytes<'a>,
    codec: Codec,
}

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            io::ErrorKind::UnexpectedEof => {
                invalid_data(format!("the {} data is truncated", self.codec.name()))
            }
            _ => invalid_data(format!("the {} data is damaged ({error})", self.codec.name())),
        })
    }
}
