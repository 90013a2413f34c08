//! The extents of top-level Ion values.
//!
//! Most are records. The others are *directives*: version markers and symbol tables, which decide
//! how the records after them read. The scanner follows those, so that each block comes with the
//! context at its start, and any worker can read it.

mod follower;
mod nested;
#[cfg(test)]
mod tests;
mod text;

use std::io::{self, Read};
use std::mem;
use std::ops::Range;

use fusion_runtime::ion::{Context, Encoding, binary_length};
use memchr::memchr;

pub(in crate::stream) use follower::Follower;

use crate::stream::common::error::invalid_data;
use crate::stream::common::settings::{InputFormat, Reading};
use crate::stream::input::{Lookahead, require_text};
use text::TextScanner;

/// How much is read at a time of what an earlier run has done.
const CATCH_UP: u64 = 256 << 10;

/// The directives of one block.
#[derive(Default)]
pub(in crate::stream) struct Directives {
    /// What those of the earlier blocks have left.
    pub before: Context,
    pub extents: Vec<Range<usize>>,
}

/// The encoding of an input whose name or settings stand for `format`.
pub(super) fn detect(input: &mut Lookahead, format: InputFormat) -> io::Result<Encoding> {
    // The words and numbers of a table could pass for Ion.
    if matches!(format, InputFormat::Csv | InputFormat::Tsv) {
        return Err(invalid_data("tables are not for Ion Fusion; if it is Ion, use --from ion"));
    }
    input.decide(|head, is_all| match head.first().copied().map(Encoding::of) {
        Some(Encoding::Binary) => Some(Ok(Encoding::Binary)),
        _ => require_text(head, is_all).map(|verdict| verdict.map(|()| Encoding::Text)),
    })
}

pub(in crate::stream) struct IonScanner {
    encoding: Encoding,
    splitter: Splitter,
    follower: Follower,
    /// Those since the last cut that was taken.
    directives: Directives,
    /// The bytes before the last cut.
    offset: u64,
    /// Damage after which no record can be trusted. It waits until those before it have gone out.
    fatal: Option<io::Error>,
}

enum Splitter {
    Text(TextScanner),
    /// Text in which no value spans lines. No line feed lies between the scanner and `searched`.
    Lines {
        scanner: TextScanner,
        searched: usize,
    },
    Binary {
        position: usize,
    },
}

/// An offset, and what is wrong there.
type Damage = (usize, String);

impl IonScanner {
    pub fn new(encoding: Encoding, reading: &Reading) -> Self {
        let splitter = match (encoding, reading.format) {
            (Encoding::Binary, _) => Splitter::Binary { position: 0 },
            (_, Some(InputFormat::Ndjson)) => {
                Splitter::Lines { scanner: TextScanner::default(), searched: 0 }
            }
            _ => Splitter::Text(TextScanner::default()),
        };
        let before = Context::new(encoding);
        Self {
            encoding,
            splitter,
            follower: Follower::new(before.clone()),
            directives: Directives { before, extents: Vec::new() },
            offset: 0,
            fatal: None,
        }
    }

    /// As [`Scanner::cut`](super::Scanner::cut).
    pub fn cut(
        &mut self,
        text: &[u8],
        is_all: bool,
        records: &mut Vec<Range<usize>>,
    ) -> io::Result<usize> {
        self.fatal.take().map_or(Ok(()), Err)?;
        let cut = match self.list(text, is_all, records) {
            Ok(()) => self.splitter.cut(),
            Err((start, cause)) => {
                let offset = self.offset + start as u64;
                let error = invalid_data(format!("at byte offset {offset}, {cause}"));
                if start == 0 {
                    return Err(error);
                }
                self.fatal = Some(error);
                start
            }
        };
        self.offset += cut as u64;
        Ok(cut)
    }

    fn list(
        &mut self,
        text: &[u8],
        is_all: bool,
        records: &mut Vec<Range<usize>>,
    ) -> Result<(), Damage> {
        while let Some(extent) = self.splitter.next(text, is_all)? {
            let bytes = &text[extent.clone()];
            let is_directive = self.encoding.may_begin_directive(bytes[0])
                && self.follower.follow(bytes).map_err(|cause| {
                    let what = "a symbol table or version marker cannot be used";
                    (extent.start, format!("{what}: {cause}"))
                })?;
            if is_directive { &mut self.directives.extents } else { &mut *records }.push(extent);
        }
        Ok(())
    }

    /// Those before the last cut.
    pub fn take_directives(&mut self) -> Directives {
        let next = Directives { before: self.follower.context.clone(), extents: Vec::new() };
        mem::replace(&mut self.directives, next)
    }

    /// Follows the directives in the first `bytes` of `input`, whose records have been done.
    pub fn catch_up(&mut self, input: &mut Lookahead, bytes: u64) -> io::Result<()> {
        let (mut text, mut left) = (Vec::new(), bytes);
        while left > 0 {
            match input.take(left.min(CATCH_UP)).read_to_end(&mut text)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => left -= count as u64,
            }
            let cut = self.cut(&text, left == 0, &mut Vec::new())?;
            text.drain(..cut);
            self.take_directives();
        }
        Ok(())
    }
}

impl Splitter {
    /// The next value, if all of it is there.
    fn next(&mut self, text: &[u8], is_all: bool) -> Result<Option<Range<usize>>, Damage> {
        match self {
            Splitter::Text(scanner) => Ok(scanner.next(text, is_all)),
            Splitter::Lines { scanner, searched } => loop {
                let feed = memchr(b'\n', &text[*searched..]).map(|found| *searched + found);
                *searched = feed.unwrap_or(text.len());
                if feed.is_none() && !is_all {
                    return Ok(None);
                }
                match scanner.next(&text[..*searched], true) {
                    None if feed.is_some() => *searched += 1,
                    next => return Ok(next),
                }
            },
            Splitter::Binary { position } => {
                let (start, rest) = (*position, &text[*position..]);
                let length = binary_length(rest).map_err(|error| (start, error.cause))?;
                // A last value that is cut short fails as a record.
                let length = length.filter(|&it| it <= rest.len()).or(is_all.then_some(rest.len()));
                *position += length.unwrap_or(0);
                Ok((*position > start).then_some(start..*position))
            }
        }
    }

    /// Forgets the text that it is done with, and returns its length.
    fn cut(&mut self) -> usize {
        match self {
            Splitter::Text(scanner) => scanner.cut(),
            Splitter::Lines { scanner, searched } => {
                let cut = scanner.cut();
                *searched -= cut;
                cut
            }
            Splitter::Binary { position } => mem::take(position),
        }
    }
}
