//! From a block to values, one record at a time.

mod flaw;
#[cfg(feature = "ion")]
mod ion;
mod json;
mod origin;
mod rows;
mod text;

use std::borrow::Cow;
use std::ops::Range;

use fusion_runtime::json::Demand;
use fusion_runtime::{Heap, Limit, Value};

pub(in crate::stream) use flaw::Flaw;
pub(in crate::stream) use json::read_document;

use super::block::Block;
use super::framing::{Framing, LineEnds, length_without_returns};
use crate::stream::common::note::Note;
use crate::stream::common::settings::Reading;
use json::JsonDecoder;
use origin::Labeller;
use rows::RowDecoder;

/// What comes next in a block.
pub(in crate::stream) enum Item {
    Record(Record),
    /// With the offset that it is about.
    Note(&'static Note, usize),
}

pub(in crate::stream) struct Record {
    pub content: Result<Value, Flaw>,
    /// Its text in the block.
    pub extent: Range<usize>,
}

/// One thread's means of reading blocks.
pub(in crate::stream) struct Decoder {
    json: JsonDecoder,
    rows: RowDecoder,
    #[cfg(feature = "ion")]
    ion: ion::IonDecoder,
    labeller: Option<Labeller>,
    lenient: bool,
    /// Whether the block is NDJSON, and its values are the records as they stand.
    is_plain: bool,
    cursor: Cursor,
}

/// How far a block has been read.
#[derive(Default)]
struct Cursor {
    /// In the block's text, or in its extents.
    position: usize,
    /// The line ends passed, in the framings that go by line.
    lines: u64,
}

impl Decoder {
    /// A decoder that builds what `demand` asks of each record.
    pub fn new(demand: &Demand, reading: &Reading) -> Self {
        let demand = if reading.with_origin { origin::demand_on_record(demand) } else { demand };
        Self {
            json: JsonDecoder::new(demand, reading.lenient),
            rows: RowDecoder::new(demand, reading.lenient),
            #[cfg(feature = "ion")]
            ion: ion::IonDecoder::default(),
            labeller: reading.with_origin.then(Labeller::default),
            lenient: reading.lenient,
            is_plain: false,
            cursor: Cursor::default(),
        }
    }

    /// Gets ready for `block`.
    pub fn begin(&mut self, block: &Block) {
        self.is_plain = matches!(block.origin.framing, Framing::Ndjson) && self.labeller.is_none();
        self.cursor = Cursor::default();
        self.json.rewind();
        if let Framing::Table(_) = block.origin.framing {
            self.rows.begin(block.text());
        }
        #[cfg(feature = "ion")]
        if let Framing::Ion(_) = block.origin.framing {
            self.ion.begin(block);
        }
        if let Some(labeller) = &mut self.labeller {
            *labeller = Labeller::default();
        }
    }

    /// The line ends in `block`, once all its records have been read.
    pub fn lines_in(&self, block: &Block) -> u64 {
        match &block.origin.framing {
            framing if framing.is_by_line() => self.cursor.lines,
            _ => block.line_ends_in(0..block.text().len()),
        }
    }

    /// What a report shows of the record that was read last.
    #[cold]
    pub fn text_of<'b>(&mut self, record: &Record, block: &'b Block) -> Cow<'b, [u8]> {
        let bytes = &block.text()[record.extent.clone()];
        match block.origin.framing {
            #[cfg(feature = "ion")]
            Framing::Ion(fusion_runtime::ion::Encoding::Binary) => self.ion.as_text(bytes),
            _ => bytes.into(),
        }
    }

    /// The next record of `block`, or a note that comes before it.
    ///
    /// # Safety
    /// The value borrows from the block, which must stay as it is for as long as that is used.
    #[inline(always)]
    pub unsafe fn next(&mut self, heap: &mut Heap, block: &Block) -> Option<Item> {
        // SAFETY: the caller keeps the block.
        unsafe {
            match self.is_plain {
                true => {
                    self.json.next_on_line(heap, block.text(), &mut self.cursor).map(Item::Record)
                }
                false if self.labeller.is_some() => self.next_labelled(heap, block),
                false => self.next_out_of_line(heap, block),
            }
        }
    }

    /// Keeps all else out of the loop over NDJSON, where every nanosecond shows.
    #[inline(never)]
    unsafe fn next_out_of_line(&mut self, heap: &mut Heap, block: &Block) -> Option<Item> {
        let (text, cursor) = (block.text(), &mut self.cursor);
        // SAFETY: the caller keeps the block, and through it its origin.
        unsafe {
            match &block.origin.framing {
                Framing::Ndjson => self.json.next_on_line(heap, text, cursor).map(Item::Record),
                Framing::Values | Framing::Array => {
                    self.json.next_listed(heap, block, cursor).map(Item::Record)
                }
                &Framing::Lines(ends) => self.next_line(heap, text, ends).map(Item::Record),
                Framing::Table(table) => self.rows.next(heap, text, table, &mut cursor.position),
                #[cfg(feature = "ion")]
                Framing::Ion(_) => self.ion.next(heap, block).map(Item::Record),
            }
        }
    }

    #[inline(never)]
    unsafe fn next_labelled(&mut self, heap: &mut Heap, block: &Block) -> Option<Item> {
        // SAFETY: the caller keeps the block, and through it its origin.
        unsafe {
            let mut item = self.next_out_of_line(heap, block)?;
            if let (Item::Record(record), Some(labeller)) = (&mut item, &mut self.labeller) {
                labeller.label(heap, block, record);
            }
            Some(item)
        }
    }

    /// # Safety
    /// As for [`Decoder::next`].
    unsafe fn next_line(&mut self, heap: &mut Heap, text: &[u8], ends: LineEnds) -> Option<Record> {
        let start = text::past_mark(text, self.cursor.position);
        text.get(start)?;
        let end = ends.find(text, start);
        self.cursor.position = ends.pass(text, end, true)?;
        self.cursor.lines += u64::from(end < text.len());
        let extent = start..start + length_without_returns(&text[start..end]);
        let line = &text[extent.clone()];
        let content = text::check_utf8(line, self.lenient).and_then(|is_valid| {
            // SAFETY: the caller keeps the text.
            Ok(Limit::catch(|| unsafe { text::string(heap, line, is_valid) })?)
        });
        Some(Record { content, extent })
    }
}
