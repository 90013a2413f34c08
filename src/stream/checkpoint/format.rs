//! The bytes of a checkpoint, as `docs/long-jobs.md` describes them.
//!
//! ```text
//! fusion-checkpoint 2\n
//! one line of JSON\n
//! the state of the fold, and what each output had yet to write
//! \n the SHA-256 of all that, in hexadecimal \n
//! if there is an annex: its entries \n the SHA-256 of the line above and of those \n
//! ```

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use fusion_runtime::string::hexadecimal;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::annex::{Annex, SavedAnnex};
use super::identity::Identity;
use crate::stream::records::block::Position;

const MAGIC: &str = "fusion-checkpoint ";
const VERSION: &str = "2";
/// The first version is the second without an annex.
const READABLE: [&str; 2] = ["1", VERSION];
const TRAILER_LENGTH: usize = 1 + 64 + 1;

/// What a checkpoint holds.
#[derive(Default)]
pub(in crate::stream) struct Saved {
    pub identity: Identity,
    pub start_time: i64,
    pub tally: Tally,
    pub columns: Option<Vec<String>>,
    /// The outputs are whole, and only the last rename may be missing.
    pub is_finished: bool,
    /// The number of the job's partial file. Version 0.1 saved none, and always had the first.
    pub partial: Option<u32>,
    /// By this a finished output is known, before and after its rename.
    pub whole: Option<Stamp>,
    /// As JSON; empty without a fold.
    pub state: Vec<u8>,
    pub results: Mark,
    pub reports: Mark,
    /// Set in one that has been read, if it has any.
    pub annex: Option<SavedAnnex>,
}

/// All that it takes to go on with a file from where it was.
#[derive(Default)]
pub(in crate::stream) struct Mark {
    pub length: u64,
    /// What comes next, and was not in the file yet.
    pub pending: Vec<u8>,
}

/// Hashing a file would take as long as reading it, so it is known as `make` and `rsync` do.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(in crate::stream) struct Stamp {
    pub size: u64,
    /// Seconds and nanoseconds.
    modified: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self { size: metadata.len(), modified: (metadata.mtime(), metadata.mtime_nsec()) }
    }
}

/// How far a job has come.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(in crate::stream) struct Tally {
    pub position: Position,
    /// The line ends before the position, in its input.
    pub lines: u64,
    pub records: u64,
    pub failed: u64,
    /// Counted only if stages follow the results.
    #[serde(default)]
    pub results: u64,
}

#[derive(Serialize, Deserialize)]
struct Header {
    job: Identity,
    start_time: i64,
    done: Tally,
    columns: Option<Vec<String>>,
    finished: bool,
    partial: Option<u32>,
    whole: Option<Stamp>,
    output_length: u64,
    errors_length: u64,
    /// The lengths of the three parts after the header.
    sections: [usize; 3],
    /// The length of the annex.
    #[serde(default)]
    annex: u64,
}

impl Saved {
    pub fn write(&self, annex: &Annex, out: &mut impl Write) -> io::Result<()> {
        let sections = [&self.state, &self.results.pending, &self.reports.pending];
        let header = Header {
            job: self.identity.clone(),
            start_time: self.start_time,
            done: self.tally,
            columns: self.columns.clone(),
            finished: self.is_finished,
            partial: self.partial,
            whole: self.whole,
            output_length: self.results.length,
            errors_length: self.reports.length,
            sections: sections.map(Vec::len),
            annex: annex.len(),
        };
        let header = serde_json::to_string(&header).expect("the header is plain data");
        let mut bytes = format!("{MAGIC}{VERSION}\n{header}\n").into_bytes();
        bytes.extend(sections.into_iter().flatten());
        let end = trailer(Sha256::new_with_prefix(&bytes));
        bytes.extend_from_slice(end.as_bytes());
        out.write_all(&bytes)?;
        if annex.len() > 0 {
            let mut hasher = Sha256::new_with_prefix(end);
            annex.copy(|piece| {
                hasher.update(piece);
                out.write_all(piece)
            })?;
            out.write_all(trailer(hasher).as_bytes())?;
        }
        Ok(())
    }

    /// Reads the checkpoint at `path`, or says why not.
    pub fn read(file: File, path: &Path) -> io::Result<Self> {
        let (mut reader, mut bytes) = (BufReader::new(&file), Vec::new());
        reader.read_until(b'\n', &mut bytes)?;
        let (version, _) =
            bytes.strip_prefix(MAGIC.as_bytes()).and_then(split_line).ok_or_else(damaged)?;
        let version = String::from_utf8_lossy(version);
        if !READABLE.contains(&&*version) && version.bytes().all(|it| it.is_ascii_digit()) {
            let reason = format!("its format has version {version}, which takes a newer fusion");
            return Err(io::Error::other(reason));
        }
        let header_start = bytes.len();
        reader.read_until(b'\n', &mut bytes)?;
        let header: Header =
            serde_json::from_slice(&bytes[header_start..]).map_err(|_| damaged())?;
        if header.annex == 0 {
            reader.read_to_end(&mut bytes)?;
            return Self::decode(header, &bytes, None).ok_or_else(damaged);
        }
        let end = file.metadata()?.len().saturating_sub(TRAILER_LENGTH as u64);
        let start = end.checked_sub(header.annex).ok_or_else(damaged)?;
        reader.take(start.saturating_sub(bytes.len() as u64)).read_to_end(&mut bytes)?;
        let annex = SavedAnnex { path: path.to_owned(), file, bytes: start..end };
        check_annex(&annex, &bytes[bytes.len().saturating_sub(TRAILER_LENGTH)..])?;
        Self::decode(header, &bytes, Some(annex)).ok_or_else(damaged)
    }

    fn decode(header: Header, bytes: &[u8], annex: Option<SavedAnnex>) -> Option<Self> {
        let (content, end) = bytes.split_at(bytes.len().checked_sub(TRAILER_LENGTH)?);
        (end == trailer(Sha256::new_with_prefix(content)).as_bytes()).then_some(())?;
        let (_, mut rest) = split_line(split_line(content)?.1)?;
        let [state, results, reports] =
            header.sections.map(|length| rest.split_off(..length).map(<[u8]>::to_vec));
        Some(Self {
            identity: header.job,
            start_time: header.start_time,
            tally: header.done,
            columns: header.columns,
            is_finished: header.finished,
            partial: header.partial,
            whole: header.whole,
            state: state?,
            results: Mark { length: header.output_length, pending: results? },
            reports: Mark { length: header.errors_length, pending: reports? },
            annex,
        })
    }
}

fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b'\n', bytes).map(|end| (&bytes[..end], &bytes[end + 1..]))
}

/// `before` is the trailer that comes before `annex`.
fn check_annex(annex: &SavedAnnex, before: &[u8]) -> io::Result<()> {
    let (mut hasher, mut reader) = (Sha256::new_with_prefix(before), annex.reader()?);
    while let piece @ [_, ..] = reader.fill_buf()? {
        let length = piece.len();
        hasher.update(piece);
        reader.consume(length);
    }
    let mut end = [0; TRAILER_LENGTH];
    annex.file.read_exact_at(&mut end, annex.bytes.end)?;
    if end == trailer(hasher).as_bytes() { Ok(()) } else { Err(damaged()) }
}

fn trailer(hasher: Sha256) -> String {
    format!("\n{}\n", hexadecimal(&hasher.finalize()))
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged, or not a checkpoint; remove it to start over")
}
