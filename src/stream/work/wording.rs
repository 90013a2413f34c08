//! Failures and surprises in a user's terms, with a hint where a flag is what was missing.

use std::collections::HashMap;
use std::ops::Range;

use fusion_runtime::Limit;

use super::Shared;
use crate::Program;
use crate::engine::{Failure, Worker};
use crate::stream::common::note::Note;
use crate::stream::common::settings::Settings;
use crate::stream::output::batch::{Batch, Complaint};
use crate::stream::records::block::Block;
use crate::stream::records::decode::{Flaw, Record};
use crate::stream::records::framing::Framing;

pub(super) const ARRAY_HINT: &str =
    "the input is an array, and to take each element as a record, use";

static ARRAY_AS_RECORD: Note = Note::once_per_input(
    "took this array for one record; to take each element as a record, use --from array",
);
static UNUSED_DELIMITER: Note = Note::once_per_run(
    "--delimiter is for reading tables, and this input is none; for the output, use --out-delimiter",
);

pub(super) struct Wording<'a> {
    program: &'a Program,
    settings: &'a Settings,
    /// Finding a line and column takes a pass over the source, so they are kept.
    places: HashMap<u32, Option<String>>,
}

impl<'a> Wording<'a> {
    pub fn new(shared: &Shared<'a, '_>) -> Self {
        let &Shared { program, settings, .. } = shared;
        Self { program, settings, places: HashMap::new() }
    }

    /// Begins the batch for `block`.
    pub fn begin(&self, block: &Block, batch: &mut Batch) {
        batch.begin(block);
        let Settings { reading, printing, .. } = self.settings;
        let writes_usual_table =
            printing.format.delimiter().is_some() && printing.delimiter.is_none();
        let reads_table = matches!(block.origin.framing, Framing::Table(_));
        if reading.table.delimiter.is_some() && writes_usual_table && !reads_table {
            batch.note(block, 0, &UNUSED_DELIMITER);
        }
    }

    /// Adds a note if the record at `extent`, which opens its input, is probably an array of the records.
    #[cold]
    pub fn note_if_array(&self, extent: Range<usize>, block: &Block, batch: &mut Batch) {
        let text = &block.text()[extent.clone()];
        let is_array_file = match block.origin.framing {
            Framing::Values => text.starts_with(b"["),
            Framing::Ndjson => suggests_elements(text),
            _ => false,
        };
        if is_array_file && self.settings.reading.format.is_none() {
            batch.note(block, extent.start, &ARRAY_AS_RECORD);
        }
    }

    /// The failure of `record`, for its report.
    #[cold]
    pub fn describe(
        &mut self,
        worker: &mut Worker,
        failure: &Failure,
        record: &Record,
        block: &Block,
    ) -> Complaint {
        let mut complaint = self.complaint(worker, failure, record.content.as_ref().err());
        if let Some(hint) = format_hint(record, block) {
            complaint.message += &format!("; {hint}");
        }
        complaint
    }

    #[cold]
    pub fn complaint(
        &mut self,
        worker: &mut Worker,
        failure: &Failure,
        flaw: Option<&Flaw>,
    ) -> Complaint {
        let payload = worker.payload_json(failure);
        let message = match (failure, flaw) {
            (Failure::Limit(limit), _) => advice_on(*limit).to_owned(),
            (_, Some(Flaw::Malformed(cause) | Flaw::NotIon(cause))) => cause.to_string(),
            (&Failure::Raised { site, .. }, _) => {
                let place = || self.program.locate(site).map(|place| format!("raised at {place}"));
                match (self.places.entry(site).or_insert_with(place), worker.hint(failure)) {
                    (Some(place), Some(hint)) => format!("{place}; {hint}"),
                    (Some(place), None) => place.clone(),
                    (None, _) => worker.error(failure).to_string(),
                }
            }
        };
        Complaint { payload, message }
    }
}

fn advice_on(limit: Limit) -> &'static str {
    match limit {
        Limit::TooDeep { .. } => "the recursion is too deep; only tail calls are unlimited",
        Limit::OutOfMemory { .. } => "this needs more memory than --max-memory allows",
        Limit::TimedOut { .. } => "this took longer than --timeout allows",
    }
}

#[inline]
pub(super) fn opens_input(record: &Record, block: &Block) -> bool {
    block.offset + record.extent.start as u64 <= "\r\n".len() as u64
}

/// When an input's first record fails, the cause may be that it was read in the wrong format.
fn format_hint(record: &Record, block: &Block) -> Option<String> {
    let is_json = matches!(block.origin.framing, Framing::Ndjson | Framing::Values);
    if !opens_input(record, block) || !is_json {
        return None;
    }
    let text = &block.text()[record.extent.clone()];
    if suggests_elements(text) {
        return Some(format!("{ARRAY_HINT} --from array"));
    }
    let is_text = matches!(record.content, Err(Flaw::Malformed(_))) && !text.starts_with(b"{");
    is_text.then(|| "if the input is not JSON, use --from lines or --from csv".to_owned())
}

/// Whether a program that fails on this text was probably meant for its elements.
pub(super) fn suggests_elements(text: &[u8]) -> bool {
    const LARGE: usize = 1 << 10;
    let inside = text.trim_ascii_start().strip_prefix(b"[");
    inside.is_some_and(|inside| inside.len() > LARGE || inside.trim_ascii_start().starts_with(b"{"))
}
