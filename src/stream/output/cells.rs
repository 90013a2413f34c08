//! Results as rows of CSV or TSV.

use std::cell::Cell;

use fusion_runtime::{Error, Heap, Object, Shape, Value, json};

use super::printer::Columns;
use crate::stream::common::note::Note;
use crate::stream::common::settings::Printing;

static GUARDED: Note = Note::once_per_run(
    "put a ' before each cell that a spreadsheet would run as a formula; --verbatim does not",
);

pub(in crate::stream) struct RowWriter<'a> {
    columns: &'a Columns,
    delimiter: u8,
    guards_formulas: bool,
    /// Whether a cell of the last result got a guard.
    has_guarded: Cell<bool>,
    /// Whether the user chose the columns, and so means other keys to be left out.
    drops_other_keys: bool,
    /// The last shape that fitted, and its slot for each column.
    layout: Option<(Shape, Vec<Option<usize>>)>,
    scratch: Vec<u8>,
}

impl<'a> RowWriter<'a> {
    /// A writer, if the format is one of rows.
    pub fn new(printing: &Printing, columns: &'a Columns) -> Option<Self> {
        let delimiter = printing.format.delimiter().map(|own| printing.delimiter.unwrap_or(own))?;
        if let Some(chosen) = &printing.columns {
            columns.get_or_init(|| chosen.clone());
        }
        Some(Self {
            columns,
            delimiter,
            guards_formulas: !printing.verbatim,
            has_guarded: Cell::new(false),
            drops_other_keys: printing.columns.is_some(),
            layout: None,
            scratch: Vec::new(),
        })
    }

    #[inline]
    pub fn awaits_columns(&self) -> bool {
        self.columns.get().is_none()
    }

    /// The header, if the columns are settled.
    pub fn header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.columns.get().inspect(|columns| self.write_header(columns, &mut out));
        out
    }

    pub fn take_note(&mut self) -> Option<&'static Note> {
        self.has_guarded.take().then_some(&GUARDED)
    }

    /// Writes the rows of one result. The first that succeeds may also bring the header.
    pub fn write(
        &mut self,
        heap: &mut Heap,
        mut rows: impl Iterator<Item = Value> + Clone,
        brings_header: bool,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.has_guarded.set(false);
        if let Some(columns) = self.columns.get() {
            return rows.try_for_each(|row| self.write_row(heap, columns, row, out));
        }
        let Some(first) = rows.clone().next() else { return Ok(()) };
        let members = first.as_object().into_iter().flat_map(Object::members);
        let columns: Vec<String> = members.map(|(key, _)| key.to_owned()).collect();
        self.layout = None;
        let mut unused = Vec::new();
        self.write_header(&columns, if brings_header { out } else { &mut unused });
        let written = rows.try_for_each(|row| self.write_row(heap, &columns, row, out));
        self.layout = None;
        written.map(|()| drop(self.columns.set(columns)))
    }

    fn write_header(&self, columns: &[String], out: &mut Vec<u8>) {
        let start = out.len();
        for name in columns {
            self.write_string(name, out);
            out.push(self.delimiter);
        }
        if !columns.is_empty() {
            end_row(out, start);
        }
    }

    fn write_row(
        &mut self,
        heap: &mut Heap,
        columns: &[String],
        row: Value,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if let Some(cells) = row.as_array() {
            if !columns.is_empty() && cells.len() != columns.len() {
                let (cells, columns) = (cells.len(), columns.len());
                return Err(refusal(heap, &format!("{cells} cells do not fit {columns} columns")));
            }
            return self.write_cells(heap, cells.elements().iter().copied(), out);
        }
        let Some(object) = row.as_object() else {
            let hint = if row.is_null() { "; --skip-null drops a null result" } else { "" };
            return Err(refusal(heap, &format!("a row must be an object or an array{hint}")));
        };
        let known = self.layout.take().filter(|(shape, _)| row.shape() == Some(*shape));
        if known.is_none() {
            self.check_keys(heap, columns, object)?;
        }
        let Some(shape) = row.shape() else {
            let cells = columns.iter().map(|name| object.get(name).unwrap_or(Value::NULL));
            return self.write_cells(heap, cells, out);
        };
        let slots_of_columns = || columns.iter().map(|name| shape.slot_of(name)).collect();
        let slots = known.map_or_else(slots_of_columns, |(_, slots)| slots);
        let cells = slots.iter().map(|slot| slot.map_or(Value::NULL, |slot| row.children()[slot]));
        let written = self.write_cells(heap, cells, out);
        self.layout = Some((shape, slots));
        written
    }

    fn check_keys(&self, heap: &mut Heap, columns: &[String], row: Object) -> Result<(), Error> {
        let placed = || columns.iter().filter(|name| row.get(name).is_some()).count();
        if self.drops_other_keys || placed() == row.len() {
            return Ok(());
        }
        let mut keys = row.members().map(|(key, _)| key);
        let key = keys.find(|key| columns.iter().all(|name| name != key)).unwrap_or_default();
        let message = format!("the key `{key}` is not in the first result; list it in --columns");
        Err(refusal(heap, &message))
    }

    fn write_cells(
        &mut self,
        heap: &mut Heap,
        cells: impl Iterator<Item = Value>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = out.len();
        for cell in cells {
            if let Some(text) = cell.as_str() {
                self.write_string(text, out);
            } else if !cell.is_null() {
                self.scratch.clear();
                json::write(heap, cell, &mut self.scratch).map_err(|why| why.error(heap))?;
                self.write_quoted(b"", &self.scratch, out);
            }
            out.push(self.delimiter);
        }
        end_row(out, start);
        Ok(())
    }

    fn write_string(&self, text: &str, out: &mut Vec<u8>) {
        if self.guards_formulas && is_formula(text) {
            self.has_guarded.set(true);
            return self.write_quoted(b"'", text.as_bytes(), out);
        }
        self.write_quoted(b"", text.as_bytes(), out);
    }

    fn write_quoted(&self, guard: &[u8], text: &[u8], out: &mut Vec<u8>) {
        let is_special = |byte| matches!(byte, b'"' | b'\n' | b'\r') || byte == self.delimiter;
        // Without an early exit, the test is vectorised.
        if !text.iter().fold(false, |found, &byte| found | is_special(byte)) {
            out.extend_from_slice(guard);
            return out.extend_from_slice(text);
        }
        out.push(b'"');
        out.extend_from_slice(guard);
        for part in text.split_inclusive(|&byte| byte == b'"') {
            out.extend_from_slice(part);
            out.extend(part.last().filter(|&&byte| byte == b'"'));
        }
        out.push(b'"');
    }
}

/// Turns the last delimiter into a line end. An empty line would be skipped by most readers.
fn end_row(out: &mut Vec<u8>, start: usize) {
    out.truncate(start.max(out.len().saturating_sub(1)));
    if out.len() == start {
        out.extend_from_slice(b"\"\"");
    }
    out.push(b'\n');
}

/// A signed number or a lone sign is not one, and a guard would spoil every amount read from CSV.
fn is_formula(text: &str) -> bool {
    match text.trim_start_matches(' ').as_bytes() {
        [b'+' | b'-', rest @ ..] => !rest.is_empty() && !is_unsigned_number(rest),
        [first, ..] => b"=@\t\r".contains(first),
        [] => false,
    }
}

fn is_unsigned_number(text: &[u8]) -> bool {
    let mut parts = text.splitn(2, |byte| b"eE".contains(byte));
    let is_mantissa = |part: &[u8]| {
        part.iter().any(u8::is_ascii_digit)
            && part.iter().all(|byte| byte.is_ascii_digit() || b".,".contains(byte))
    };
    let is_exponent = |part: &[u8]| {
        let ([b'+' | b'-', digits @ ..] | digits) = part;
        !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
    };
    parts.next().is_some_and(is_mantissa) && parts.next().is_none_or(is_exponent)
}

fn refusal(heap: &mut Heap, message: &str) -> Error {
    let message = heap.string(message);
    Error::structured(heap, "not_serializable", &[("message", message)])
}
