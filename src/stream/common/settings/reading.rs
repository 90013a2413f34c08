//! How a run reads its inputs.

use std::path::Path;

use encoding_rs::Encoding;
use fusion_runtime::json;

use super::{Pointer, TableSettings};
use crate::stream::common::codec::Codec;

/// How input divides into records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// JSON values that never span lines. A bad line costs that line only.
    Ndjson,
    /// JSON values with any spacing.
    Json,
    /// The elements of one top-level array, read in constant memory.
    Array,
    /// Each line, as a string.
    Lines,
    /// Each row under the header, as an object of strings. `;`, `|` and tabs are detected.
    Csv,
    /// The same, with tabs between the cells.
    Tsv,
}

#[derive(Clone, Default)]
pub(crate) struct Reading {
    /// By default it is detected for each input.
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static Encoding>,
    pub lenient: bool,
    pub table: TableSettings,
    /// Where the array of [`InputFormat::Array`] is.
    pub at: Pointer,
    /// Whether each record comes in an object with its file and line.
    pub with_origin: bool,
    pub shard: Option<Shard>,
    /// Whether the records are Ion values, of which JSON's are a part. The `format` then only says
    /// whether they are bound to lines.
    pub is_ion: bool,
}

/// One of several parts of the inputs.
#[derive(Clone, Copy)]
pub(crate) struct Shard {
    /// From 1.
    pub number: u64,
    pub count: u64,
}

impl InputFormat {
    pub(crate) const ALL: [Self; 6] =
        [Self::Ndjson, Self::Json, Self::Array, Self::Lines, Self::Csv, Self::Tsv];

    pub(crate) fn name(self) -> &'static str {
        ["ndjson", "json", "array", "lines", "csv", "tsv"][self as usize]
    }

    /// The format that a file's extension stands for, also before that of a compression.
    pub(in crate::stream) fn named_by(path: &Path) -> Self {
        let tables = [Self::Csv, Self::Tsv];
        tables.into_iter().find(|it| has_extension(path, it.name())).unwrap_or(Self::Ndjson)
    }
}

/// Whether a file has this extension, last or before that of a compression.
pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    let inner = Codec::named_by(path).and_then(|_| path.file_stem()).map_or(path, Path::new);
    inner.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

impl Reading {
    pub fn json_options(&self) -> json::Options {
        json::Options { lenient: self.lenient, lines: false }
    }
}

impl Shard {
    /// Its part of `total` bytes.
    pub fn bytes_of(self, total: u64) -> std::ops::Range<u64> {
        let boundary =
            |part| (u128::from(total) * u128::from(part) / u128::from(self.count)) as u64;
        boundary(self.number - 1)..boundary(self.number)
    }
}
