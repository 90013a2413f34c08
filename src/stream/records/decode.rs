//! From a block to values, one record at a time.

use std::fmt::Write;
use std::ops::Range;

use fusion_runtime::json::{self, Demand, Options, Reader, SyntaxError};
use fusion_runtime::{Heap, Limit, Shape, Value};
use memchr::memchr;

use super::block::Block;
use super::framing::{self, Cell, Fault, Framing, Table, skip_padding};
use crate::stream::input::BYTE_ORDER_MARK;

pub(in crate::stream) struct Record {
    pub content: Result<Value, Flaw>,
    /// Its text in the block.
    pub extent: Range<usize>,
}

/// Why a record has no value.
pub(in crate::stream) enum Flaw {
    /// Where in the record, and why.
    Malformed(Box<str>),
    Limit(Box<Limit>),
}

/// One thread's means of reading blocks.
pub(in crate::stream) struct Decoder {
    line_reader: Reader,
    value_reader: Reader,
    lenient: bool,
    /// In the block's text, or in its extents.
    position: usize,
    /// The end of a line that was found to hold several values, all well formed.
    checked_until: usize,
    /// The line feeds passed, in the framings that go by line.
    lines: u64,
    cells: Vec<Cell>,
    slots: Vec<Value>,
    row_shape: Option<Shape>,
}

impl Decoder {
    pub fn new(demand: &Demand, lenient: bool) -> Self {
        Self {
            line_reader: Reader::new(demand, Options { lenient, lines: true }),
            value_reader: Reader::new(demand, Options { lenient, lines: false }),
            lenient,
            position: 0,
            checked_until: 0,
            lines: 0,
            cells: Vec::new(),
            slots: Vec::new(),
            row_shape: None,
        }
    }

    /// Gets ready for another block.
    pub fn rewind(&mut self) {
        (self.position, self.checked_until, self.lines, self.row_shape) = (0, 0, 0, None);
    }

    /// The line ends in `block`, once all its records have been read.
    pub fn lines_in(&self, block: &Block) -> u64 {
        match &block.origin.framing {
            framing if framing.is_by_line() => self.lines,
            framing => framing::count(framing.newline(), block.text()),
        }
    }

    /// The next record of `block`.
    ///
    /// # Safety
    /// The value borrows from the block, which must stay as it is for as long as that is used.
    #[inline(always)]
    pub unsafe fn next(&mut self, heap: &mut Heap, block: &Block) -> Option<Record> {
        // SAFETY: the caller keeps the block.
        unsafe {
            match block.origin.framing {
                Framing::Ndjson => self.next_on_line(heap, block.text()),
                _ => self.next_out_of_line(heap, block),
            }
        }
    }

    /// Keeps the other framings out of the loop over NDJSON, where every nanosecond shows.
    #[inline(never)]
    unsafe fn next_out_of_line(&mut self, heap: &mut Heap, block: &Block) -> Option<Record> {
        let text = block.text();
        // SAFETY: the caller keeps the block, and through it its origin.
        unsafe {
            match &block.origin.framing {
                Framing::Lines => self.next_line(heap, text),
                Framing::Table(table) => self.next_row(heap, text, table),
                _ => self.next_listed(heap, block),
            }
        }
    }

    /// The usual line is a value and a line feed, and is gone over once, by the reader.
    #[inline(always)]
    unsafe fn next_on_line(&mut self, heap: &mut Heap, text: &[u8]) -> Option<Record> {
        if *text.get(self.position)? != b'{' {
            self.pass_blank_lines(text)?;
        }
        let start = self.position;
        // SAFETY: the caller keeps the text.
        let outcome = Limit::catch(|| unsafe { self.line_reader.read(heap, text, start) });
        if let Ok(Ok((value, end))) = outcome
            && let [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] = &text[end..]
        {
            (self.position, self.lines) = (text.len() - rest.len(), self.lines + 1);
            return Some(Record { content: Ok(value), extent: start..end });
        }
        Some(self.finish_unusual_line(text, outcome))
    }

    fn pass_blank_lines(&mut self, text: &[u8]) -> Option<()> {
        loop {
            self.position = skip_padding(text, self.position, self.line_reader.options());
            if *text.get(self.position)? != b'\n' {
                return Some(());
            }
            (self.position, self.lines) = (self.position + 1, self.lines + 1);
        }
    }

    /// A line with anything wrong fails as a whole. Otherwise `2024-01-05 started` would yield
    /// a record or two before it did.
    #[cold]
    fn finish_unusual_line(
        &mut self,
        text: &[u8],
        outcome: Result<Result<(Value, usize), SyntaxError>, Limit>,
    ) -> Record {
        let (start, options) = (self.position, self.line_reader.options());
        let read = match outcome {
            Ok(read) => read.map(|(value, end)| (Ok(value), end)),
            Err(limit) => json::skip(text, start, options).map(|end| (Err(limit.into()), end)),
        };
        let checked = read.map_err(|error| (error.offset, error.to_string())).and_then(|read| {
            if read.1 > self.checked_until {
                self.checked_until = check_rest_of_line(text, read.1, options)?;
            }
            Ok(read)
        });
        match checked {
            Ok((content, end)) => {
                self.position = end;
                Record { content, extent: start..end }
            }
            Err((offset, mut cause)) => {
                self.position = line_end(text, start);
                let extent = without_carriage_return(text, start..self.position);
                if let b"{" | b"[" = &text[extent.clone()] {
                    cause += "; for values that span lines, use --from json";
                }
                let flaw = Flaw::at(&text[extent.clone()], offset - start, &cause);
                Record { content: Err(flaw), extent }
            }
        }
    }

    /// # Safety
    /// As for [`Decoder::next`].
    unsafe fn next_listed(&mut self, heap: &mut Heap, block: &Block) -> Option<Record> {
        let extent = block.extents.get(self.position)?.clone();
        self.position += 1;
        let text = &block.text()[extent.clone()];
        // SAFETY: the caller keeps the block.
        let content = unsafe { read_document(&mut self.value_reader, heap, text) };
        Some(Record { content, extent })
    }

    /// # Safety
    /// As for [`Decoder::next`].
    unsafe fn next_line(&mut self, heap: &mut Heap, text: &[u8]) -> Option<Record> {
        let start = past_mark(text, self.position);
        text.get(start)?;
        let end = line_end(text, start);
        self.position = text.len().min(end + 1);
        self.lines += u64::from(end < text.len());
        let extent = without_carriage_return(text, start..end);
        let line = &text[extent.clone()];
        let content = self.check_utf8(line).and_then(|is_valid| {
            // SAFETY: the caller keeps the text.
            Ok(Limit::catch(|| unsafe { string(heap, line, is_valid) })?)
        });
        Some(Record { content, extent })
    }

    /// # Safety
    /// As for [`Decoder::next`].
    unsafe fn next_row(&mut self, heap: &mut Heap, text: &[u8], table: &Table) -> Option<Record> {
        let row = loop {
            let start = past_mark(text, self.position);
            text.get(start)?;
            let row = table.dialect.split(text, self.position, &mut self.cells);
            let is_header_again =
                start > self.position && text[start..row.extent.end.max(start)] == table.header;
            self.position = row.next.unwrap_or(text.len());
            if !is_header_again && (row.fault.is_some() || !Cell::are_blank(&self.cells, text)) {
                break row;
            }
        };
        let content = self.check_row(row.fault, table).and_then(|()| {
            let is_valid = self.check_utf8(&text[row.extent.clone()])?;
            // SAFETY: the caller keeps the text and the table.
            Ok(Limit::catch(|| unsafe { self.row_object(heap, text, table, is_valid) })?)
        });
        Some(Record { content, extent: row.extent })
    }

    fn check_row(&self, fault: Option<Fault>, table: &Table) -> Result<(), Flaw> {
        let cells = self.cells.len();
        let message = match fault {
            Some(Fault::Unclosed { cell }) => format!("the quote in cell {cell} is never closed"),
            Some(Fault::TextAfterQuote { cell }) => format!(
                "text follows the closing quote in cell {cell}; a quote inside a cell is doubled"
            ),
            None if (table.named..=table.names.len()).contains(&cells) => return Ok(()),
            None => format!(
                "the row has {cells} cell{}, but the header has {}; \
                 if the header was misjudged, use --delimiter or --header-line",
                if cells == 1 { "" } else { "s" },
                table.names.len(),
            ),
        };
        Err(Flaw::Malformed(message.into()))
    }

    /// # Safety
    /// The value borrows from `text`. The row must be UTF-8 if `is_valid` says so.
    unsafe fn row_object(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        table: &Table,
        is_valid: bool,
    ) -> Value {
        let padding = self.cells[table.named..].iter().rev().take_while(|cell| cell.is_blank(text));
        let width = self.cells.len() - padding.count();
        self.slots.clear();
        self.slots.extend(self.cells[..width].iter().map(|cell| {
            let written = &text[cell.extent.clone()];
            if cell.has_doubled_quotes {
                return heap.string(&String::from_utf8_lossy(written).replace("\"\"", "\""));
            }
            // SAFETY: the caller keeps the text, and cells of valid text are cut at ASCII bytes.
            unsafe { string(heap, written, is_valid) }
        }));
        if let Some(shape) = self.row_shape.filter(|shape| shape.len() == width) {
            return heap.shaped(shape, &self.slots);
        }
        let keys = table.names.iter().map(|name| heap.string(name));
        let members: Vec<_> = keys.zip(self.slots.iter().copied()).collect();
        let object = heap.object(&members);
        self.row_shape = object.shape();
        object
    }

    /// Whether `record` is UTF-8. If it is not, only a lenient reading goes on.
    fn check_utf8(&self, record: &[u8]) -> Result<bool, Flaw> {
        match simdutf8::compat::from_utf8(record) {
            Ok(_) => Ok(true),
            Err(_) if self.lenient => Ok(false),
            Err(error) => {
                let cause = format!(
                    "invalid UTF-8 at the byte 0x{:02X}; \
                     --encoding names another encoding, and --lenient reads it as U+FFFD",
                    record[error.valid_up_to()]
                );
                Err(Flaw::at(record, error.valid_up_to(), &cause))
            }
        }
    }
}

/// Reads `text` as one value.
///
/// # Safety
/// The value borrows from `text`.
pub(in crate::stream) unsafe fn read_document(
    reader: &mut Reader,
    heap: &mut Heap,
    text: &[u8],
) -> Result<Value, Flaw> {
    // SAFETY: the caller keeps the text.
    let outcome = Limit::catch(|| unsafe { reader.read_document(heap, text) })?;
    outcome.map_err(|error| Flaw::at(text, error.offset, &error.to_string()))
}

/// # Safety
/// The value may borrow from `text`, which must be UTF-8 if `is_valid` says so.
unsafe fn string(heap: &mut Heap, text: &[u8], is_valid: bool) -> Value {
    if !is_valid {
        return heap.string(&String::from_utf8_lossy(text));
    }
    heap.check_length(text.len());
    // SAFETY: the caller vouches for the text, and its length was just checked.
    unsafe { Value::borrowed_string(str::from_utf8_unchecked(text), false) }
}

/// Validates the values that follow the one ending at `end`, and returns the end of the line.
/// An error is an offset and a cause.
fn check_rest_of_line(
    text: &[u8],
    mut end: usize,
    options: Options,
) -> Result<usize, (usize, String)> {
    loop {
        let next = skip_padding(text, end, options);
        if text.get(next).is_none_or(|&byte| byte == b'\n') {
            return Ok(next);
        }
        if next == end && text[end - 1].is_ascii_alphanumeric() && !b"{[\"".contains(&text[end]) {
            return Err((end, "expected a space or the end of the line after the value".into()));
        }
        end = json::skip(text, next, options).map_err(|error| (error.offset, error.to_string()))?;
    }
}

fn line_end(text: &[u8], start: usize) -> usize {
    memchr(b'\n', &text[start..]).map_or(text.len(), |end| start + end)
}

fn without_carriage_return(text: &[u8], line: Range<usize>) -> Range<usize> {
    line.start..line.end - usize::from(text[line].ends_with(b"\r"))
}

fn past_mark(text: &[u8], start: usize) -> usize {
    start + if text[start..].starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
}

impl Flaw {
    /// The flaw at `offset` in `record`.
    fn at(record: &[u8], offset: usize, cause: &str) -> Self {
        let before = &record[..offset.min(record.len())];
        let line = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let column = line.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1;
        let mut message = String::with_capacity(cause.len() + 32);
        if memchr(b'\n', record.trim_ascii_end()).is_some() {
            let _ = write!(message, "line {}, ", framing::count(b'\n', before) + 1);
        }
        let _ = write!(message, "column {column}: {cause}");
        Flaw::Malformed(message.into())
    }
}

impl From<Limit> for Flaw {
    fn from(limit: Limit) -> Self {
        Flaw::Limit(Box::new(limit))
    }
}
