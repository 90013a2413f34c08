//! How a run writes its results.

use std::path::Path;

use fusion_runtime::json;

use super::InputFormat;
use super::reading::has_extension;

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// A line of JSON for each.
    #[default]
    Json,
    /// A row for each, under a header of the first result's keys.
    Csv,
    /// The same, with tabs between the cells.
    Tsv,
}

#[derive(Clone, Default)]
pub(crate) struct Printing {
    pub format: OutputFormat,
    pub style: json::Style,
    pub raw: bool,
    pub skip_null: bool,
    pub each: bool,
    pub columns: Option<Vec<String>>,
    /// Between the cells of a table, in place of the format's own.
    pub delimiter: Option<u8>,
    /// Leaves alone the cells that a spreadsheet would run as formulas.
    pub verbatim: bool,
    /// Set if the results are Ion values.
    pub ion: Option<IonResults>,
}

/// What results that are Ion values are written as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IonResults {
    AsIon,
    AsJson,
}

impl IonResults {
    /// What a file of this name would be expected to hold.
    pub fn named_by(path: &Path) -> Self {
        let is_json = ["json", "ndjson", "jsonl"].iter().any(|it| has_extension(path, it));
        if is_json { Self::AsJson } else { Self::AsIon }
    }
}

impl OutputFormat {
    pub(crate) const ALL: [Self; 3] = [Self::Json, Self::Csv, Self::Tsv];

    pub(crate) fn name(self) -> &'static str {
        ["json", "csv", "tsv"][self as usize]
    }

    /// What it puts between cells, if it has any.
    pub(crate) fn delimiter(self) -> Option<u8> {
        [None, Some(b','), Some(b'\t')][self as usize]
    }

    /// The format in which a file of this name would be read back.
    pub(crate) fn named_by(path: &Path) -> Self {
        match InputFormat::named_by(path) {
            InputFormat::Csv => Self::Csv,
            InputFormat::Tsv => Self::Tsv,
            _ => Self::Json,
        }
    }
}
