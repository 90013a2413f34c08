//! From a result to the bytes that stand for it.

use std::sync::OnceLock;

use fusion_runtime::json::{self, Demand, Parts};
use fusion_runtime::{Array, Error, Heap, Value};

use super::cells::RowWriter;
use crate::stream::common::note::Note;
use crate::stream::common::settings::{OutputFormat, Printing};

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
        if self.format != OutputFormat::Json || self.style.pretty || self.style.colour {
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
        let mut out = Vec::new();
        if let (Some(rows), Some(columns)) = (&self.rows, &self.printing.columns) {
            rows.write_header(columns, &mut out);
        }
        out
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
        let elements = result.as_array().filter(|_| self.printing.each).map(Array::elements);
        let lines = elements.as_deref().unwrap_or(std::slice::from_ref(&result));
        if let Some(rows) = &mut self.rows {
            let is_kept = |line: &Value| !(self.printing.skip_null && line.is_null());
            return rows.write(heap, lines.iter().copied().filter(is_kept), out);
        }
        for &line in lines {
            match line.as_str().filter(|_| self.printing.raw) {
                Some(text) => out.extend_from_slice(text.as_bytes()),
                None => json::write_styled(heap, line, self.printing.style, out)
                    .map_err(|refusal| refusal.error(heap))?,
            }
            out.push(b'\n');
        }
        Ok(())
    }
}
