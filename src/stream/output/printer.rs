//! From a result to the bytes that stand for it.

use std::sync::OnceLock;

use fusion_runtime::json::{self, Demand, Parts};
use fusion_runtime::{Array, Error, Heap, Tag, Value};

use super::cells::RowWriter;
use crate::stream::common::note::Note;
use crate::stream::common::settings::{OutputFormat, Printing};

/// The most parts of a result that are looked at to spare its printing.
const GLANCE: usize = 256;

/// The columns of a table. The first result settles them, unless the settings do.
pub(in crate::stream) type Columns = OnceLock<Vec<String>>;

/// One thread's means of printing.
pub(in crate::stream) struct Printer<'a> {
    printing: &'a Printing,
    rows: Option<RowWriter<'a>>,
    /// Whether a result is just a line of compact JSON.
    is_plain: bool,
}

impl Printing {
    /// How much of a result must be built for it to be printed.
    pub(in crate::stream) fn demand(&self) -> Demand {
        let is_styled = self.style.pretty || self.style.colour;
        if self.format != OutputFormat::Json || is_styled || self.ion.is_some() {
            return Demand::Everything;
        }
        let opened = |elements| {
            Demand::Parts(Box::new(Parts { members: vec![], others: Demand::Verbatim, elements }))
        };
        let line = if self.raw { opened(Demand::Verbatim) } else { Demand::Verbatim };
        if self.each { opened(line) } else { line }
    }
}

impl<'a> Printer<'a> {
    pub fn new(printing: &'a Printing, columns: &'a Columns) -> Self {
        let is_plain = printing.demand() == Demand::Verbatim;
        Self { printing, rows: RowWriter::new(printing, columns), is_plain }
    }

    /// What comes before any result: the header, if the settings name the columns.
    pub fn opening(&self) -> Vec<u8> {
        if self.printing.columns.is_some() { self.header() } else { Vec::new() }
    }

    /// The header of a table whose columns are settled, and otherwise nothing.
    pub fn header(&self) -> Vec<u8> {
        self.rows.as_ref().map_or_else(Vec::new, RowWriter::header)
    }

    /// Whether the next result may settle the columns, and so must be printed in its turn.
    #[inline]
    pub fn awaits_columns(&self) -> bool {
        self.rows.as_ref().is_some_and(RowWriter::awaits_columns)
    }

    /// What the user should hear of the result that was printed last.
    #[inline]
    pub fn take_note(&mut self) -> Option<&'static Note> {
        self.rows.as_mut()?.take_note()
    }

    /// Appends the lines for `result`. After a failure the caller discards what was appended.
    #[inline]
    pub fn print(
        &mut self,
        heap: &mut Heap,
        result: Value,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if self.printing.skip_null && result.is_null() {
            return Ok(());
        }
        if self.is_plain {
            json::write(heap, result, out).map_err(|refusal| refusal.error(heap))?;
            out.push(b'\n');
            return Ok(());
        }
        self.print_dressed(heap, result, out)
    }

    fn print_dressed(
        &mut self,
        heap: &mut Heap,
        result: Value,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        #[cfg(feature = "ion")]
        if self.printing.ion.is_some() {
            return super::ion::print(heap, self.printing, result, out);
        }
        let elements = result.as_array().filter(|_| self.printing.each).map(Array::elements);
        let lines = elements.as_deref().unwrap_or(std::slice::from_ref(&result));
        if let Some(rows) = &mut self.rows {
            let is_kept = |line: &Value| !(self.printing.skip_null && line.is_null());
            return rows.write(heap, lines.iter().copied().filter(is_kept), true, out);
        }
        lines.iter().try_for_each(|&line| self.print_bare(heap, line, out))
    }

    /// Appends `result` as one line or row, whatever it is, and never a header.
    #[inline]
    pub fn print_bare(
        &mut self,
        heap: &mut Heap,
        result: Value,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if let Some(rows) = &mut self.rows {
            return rows.write(heap, [result].into_iter(), false, out);
        }
        let written = match result.as_str().filter(|_| self.printing.raw) {
            Some(text) => {
                out.extend_from_slice(text.as_bytes());
                Ok(())
            }
            None if self.is_plain => json::write(heap, result, out),
            None => json::write_styled(heap, result, self.printing.style, out),
        };
        written.map(|()| out.push(b'\n')).map_err(|refusal| refusal.error(heap))
    }

    /// Whether a glance shows that [`Printer::print_bare`] would succeed, and have no note.
    #[inline]
    pub fn is_sure_to_print(&self, result: Value) -> bool {
        self.rows.is_none() && is_surely_json(result, &mut { GLANCE })
    }
}

/// Looks at no more values than are `left`.
#[inline(always)]
fn is_surely_json(value: Value, left: &mut usize) -> bool {
    fn are_all(parts: &[Value], left: &mut usize) -> bool {
        let Some(rest) = left.checked_sub(parts.len()) else { return false };
        *left = rest;
        parts.iter().all(|&part| is_surely_json(part, left))
    }
    match value.tag() {
        Tag::Float | Tag::SpelledFloat => value.as_float().is_some_and(f64::is_finite),
        Tag::Array | Tag::Shaped => are_all(value.children(), left),
        Tag::Dict | Tag::Versioned | Tag::Range | Tag::Function => false,
        _ => true,
    }
}
