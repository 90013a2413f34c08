//! Compressed input, recognised by its first bytes.

use std::io::{self, BufRead, BufReader, Read};

use flate2::{Decompress, FlushDecompress, Status};
use zstd::stream::raw::{self, DParameter, Operation};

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
        let decoder = match self {
            Codec::Gzip => Decoder::gzip(),
            Codec::Zstd => {
                let mut decoder = raw::Decoder::new()?;
                // What `zstd --long=31` writes. Only such a file takes such a window.
                decoder.set_parameter(DParameter::WindowLogMax(31))?;
                Decoder::Zstd(decoder)
            }
        };
        let source = BufReader::with_capacity(BUFFER, source);
        Ok(Box::new(Unpacker { source, codec: self, decoder, state: State::BetweenMembers }))
    }
}

/// Reads members one after another. The libraries' own readers drop what they have decoded in
/// the call that meets damage, so the last records would depend on the sizes of the buffers.
struct Unpacker<'a> {
    source: BufReader<Lookahead<'a>>,
    codec: Codec,
    decoder: Decoder,
    state: State,
}

enum State {
    BetweenMembers,
    /// The decoder may have more to give without further input.
    Draining,
    Hungry,
    Damaged(io::Error),
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = self.codec.name();
        while !buffer.is_empty() {
            let input = match &self.state {
                State::Damaged(why) => {
                    return Err(invalid_data(format!("the {name} data is damaged ({why})")));
                }
                State::Draining => &[],
                State::Hungry => match self.source.fill_buf()? {
                    [] => return Err(invalid_data(format!("the {name} data is truncated"))),
                    input => input,
                },
                State::BetweenMembers => match self.source.fill_buf()? {
                    [] => break,
                    // Tapes and archivers pad a file with zeros to a whole block.
                    [0, ..] => {
                        self.source.consume(1);
                        continue;
                    }
                    input => input,
                },
            };
            let (read, written, is_at_end) = self.decoder.run(input, buffer);
            self.state = match is_at_end {
                Ok(true) => State::BetweenMembers,
                Ok(false) if input.is_empty() && written == 0 => State::Hungry,
                Ok(false) => State::Draining,
                Err(why) => State::Damaged(why),
            };
            self.source.consume(read);
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

enum Decoder {
    Gzip(Decompress),
    Zstd(raw::Decoder<'static>),
}

impl Decoder {
    fn gzip() -> Self {
        const WINDOW_BITS: u8 = 15;
        Self::Gzip(Decompress::new_gzip(WINDOW_BITS))
    }

    /// The bytes read, the bytes written, and whether they end a member.
    fn run(&mut self, input: &[u8], output: &mut [u8]) -> (usize, usize, io::Result<bool>) {
        match self {
            Self::Gzip(decoder) => {
                let before = (decoder.total_in(), decoder.total_out());
                let status = decoder.decompress(input, output, FlushDecompress::None);
                let (read, written) =
                    (decoder.total_in() - before.0, decoder.total_out() - before.1);
                let is_at_end = status.map(|status| status == Status::StreamEnd);
                if let Ok(true) = is_at_end {
                    *self = Self::gzip();
                }
                (read as usize, written as usize, is_at_end.map_err(Into::into))
            }
            Self::Zstd(decoder) => {
                // A call that fails does not say what it wrote, so one that could gets no room.
                let output = if input.is_empty() { output } else { &mut [] };
                match decoder.run_on_buffers(input, output) {
                    Ok(done) => (done.bytes_read, done.bytes_written, Ok(done.remaining == 0)),
                    Err(why) => (0, 0, Err(why)),
                }
            }
        }
    }
}
