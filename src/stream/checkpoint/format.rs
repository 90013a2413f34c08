//! The bytes of a checkpoint, as `docs/long-jobs.md` describes them.
//!
//! ```text
//! fusion-checkpoint 1\n
//! one line of JSON\n
//! the state of the fold, and what each output had yet to write
//! \n the SHA-256 of all that, in hexadecimal \n
//! ```

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use fusion_runtime::string::hexadecimal;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::identity::Identity;
use crate::stream::records::block::Position;

const MAGIC: &str = "fusion-checkpoint ";
const VERSION: &str = "1";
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
}

impl Saved {
    pub fn encode(&self) -> Vec<u8> {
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
        };
        let header = serde_json::to_string(&header).expect("the header is plain data");
        let mut bytes = format!("{MAGIC}{VERSION}\n{header}\n").into_bytes();
        bytes.extend(sections.into_iter().flatten());
        bytes.extend_from_slice(trailer(&bytes).as_bytes());
        bytes
    }

    /// Reads a checkpoint, or says why not.
    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let damaged = || "it is damaged, or not a checkpoint; remove it to start over".to_owned();
        let (version, _) =
            bytes.strip_prefix(MAGIC.as_bytes()).and_then(split_line).ok_or_else(damaged)?;
        if version != VERSION.as_bytes() && version.iter().all(u8::is_ascii_digit) {
            let version = String::from_utf8_lossy(version);
            return Err(format!("its format has version {version}, which takes a newer fusion"));
        }
        Self::decode_current(bytes).ok_or_else(damaged)
    }

    fn decode_current(bytes: &[u8]) -> Option<Self> {
        let (content, end) = bytes.split_at(bytes.len().checked_sub(TRAILER_LENGTH)?);
        (end == trailer(content).as_bytes()).then_some(())?;
        let (header, mut rest) = split_line(split_line(content)?.1)?;
        let header: Header = serde_json::from_slice(header).ok()?;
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
        })
    }
}

fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b'\n', bytes).map(|end| (&bytes[..end], &bytes[end + 1..]))
}

fn trailer(content: &[u8]) -> String {
    format!("\n{}\n", hexadecimal(&Sha256::digest(content)))
}
