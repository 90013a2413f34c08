//! Records that are rows of a table.

use fusion_runtime::json::Demand;
use fusion_runtime::{Heap, Limit, Shape, Value};
use memchr::{memchr, memchr_iter};

use super::text::{check_utf8, past_mark, string};
use super::{Flaw, Item, Record};
use crate::stream::common::note::{Note, Told};
use crate::stream::records::framing::{
    Cell, Dialect, Fault, LONGEST_QUOTATION, LineEnds, Row, Table,
};

static SKIPPED_HEADER: Note = Note::once_per_input(
    "skipped this row and any like it, as they repeat the header; --no-header keeps every row",
);
static KEPT_HEADER: Note =
    Note::once_per_input("took this row and any like it for data, although they repeat the header");
static SWALLOWED_ROWS: Note = Note::once_per_input(
    "took several lines that look like rows for one quoted cell; \
     if no cell is quoted, use --quote none",
);
static POSSIBLE_COMMENT: Note =
    Note::once_per_input("took this line for a row; if it is a comment, use --comment '#'");
static UNNAMED_CELL: Note = Note::once_per_input(
    "this row goes on past the header's last name, and such cells are read as `column_N`; \
     if the header was misjudged, use --header-line",
);

#[derive(Default)]
pub(super) struct RowDecoder {
    lenient: bool,
    /// The columns that are asked for, unless all are.
    wanted: Option<Vec<String>>,
    /// Whether the whole block is UTF-8, so that no row has to be checked.
    is_all_valid: bool,
    /// Those of the row at hand.
    cells: Vec<Cell>,
    /// In place of those, for a [plain](Table::split_plain) row.
    bounds: Vec<usize>,
    slots: Vec<Value>,
    unescaped: Vec<u8>,
    /// The positions of the cells that are built, for a row of `width`, and the shape they make.
    built: Vec<usize>,
    width: Option<usize>,
    shape: Option<Shape>,
    /// The end of a line that was found to hold several rows, parted by carriage returns.
    mixed_until: usize,
    told: Told,
}

impl RowDecoder {
    pub fn new(demand: &Demand, lenient: bool) -> Self {
        let wanted = match demand {
            Demand::Nothing => Some(Vec::new()),
            Demand::Parts(parts) if parts.others == Demand::Nothing => {
                Some(parts.members.iter().map(|(name, _)| name.clone()).collect())
            }
            _ => None,
        };
        Self { lenient, wanted, ..Self::default() }
    }

    /// Gets ready for a block with this `text`.
    pub fn begin(&mut self, text: &[u8]) {
        self.is_all_valid = simdutf8::basic::from_utf8(text).is_ok();
        (self.width, self.mixed_until) = (None, 0);
        self.told.clear();
    }

    /// # Safety
    /// The value borrows from `text`.
    #[inline(never)]
    pub unsafe fn next(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        table: &Table,
        position: &mut usize,
    ) -> Option<Item> {
        let start = *position;
        if let Some(shape) = self.shape.filter(|_| self.width == Some(table.width))
            && self.is_all_valid
            && start >= self.mixed_until
            && let Some(next) = table.split_plain(text, start, &mut self.bounds)
        {
            *position = next;
            // SAFETY: the caller keeps the text, which is valid.
            let content = Limit::catch(|| unsafe { self.build_plain(heap, text, shape) });
            let extent = start..self.bounds[table.width] - 1;
            return Some(Item::Record(Record { content: content.map_err(Flaw::from), extent }));
        }
        // SAFETY: the caller keeps the text.
        unsafe { self.next_of_any_kind(heap, text, table, position) }
    }

    /// # Safety
    /// The value borrows from `text`, which must be UTF-8.
    #[inline(always)]
    unsafe fn build_plain(&mut self, heap: &mut Heap, text: &[u8], shape: Shape) -> Value {
        self.slots.clear();
        for &position in &self.built {
            let cell = &text[self.bounds[position]..self.bounds[position + 1] - 1];
            // SAFETY: the caller keeps the text, and cells of valid text are cut at ASCII bytes.
            self.slots.push(unsafe { string(heap, cell, true) });
        }
        heap.shaped(shape, &self.slots)
    }

    /// # Safety
    /// The value borrows from `text`.
    #[inline(never)]
    unsafe fn next_of_any_kind(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        table: &Table,
        position: &mut usize,
    ) -> Option<Item> {
        let row = loop {
            let row = self.find_row(text, table, position)?;
            let note = self.note_on(&row, text, table);
            if let Some(note) = note.filter(|note| self.told.insert(note)) {
                // The next call comes to the same row, with the note told.
                return Some(Item::Note(note, row.extent.start));
            }
            *position = row.next;
            if note != Some(&SKIPPED_HEADER) {
                break row;
            }
        };
        let content = self.width_of(&row, text, table).and_then(|width| {
            let is_valid =
                self.is_all_valid || check_utf8(&text[row.extent.clone()], self.lenient)?;
            // SAFETY: the caller keeps the text.
            Ok(Limit::catch(|| unsafe { self.build(heap, text, table, width, is_valid) })?)
        });
        Some(Item::Record(Record { content, extent: row.extent }))
    }

    /// Moves `position` to the next row that says something, and splits that.
    #[inline(always)]
    fn find_row(&mut self, text: &[u8], table: &Table, position: &mut usize) -> Option<Row> {
        let mixed = Dialect { line_ends: LineEnds::Any, ..table.dialect };
        loop {
            let (dialect, text) = match *position < self.mixed_until {
                true => (mixed, &text[..self.mixed_until]),
                false => (table.dialect, text),
            };
            let start = past_mark(text, *position);
            text.get(start)?;
            if let Some(end) = dialect.comment_end(text, *position) {
                *position = dialect.line_ends.pass(text, end, true)?;
                continue;
            }
            let row = dialect.split_quickly(text, *position, &mut self.cells)?;
            let is_odd = row.fault.is_some() || self.cells.len() > table.width;
            if is_odd && dialect.line_ends == LineEnds::Feed && holds_rows(&row, text, table) {
                self.mixed_until = row.next;
                continue;
            }
            let is_next_file = start > *position && text[start..row.extent.end] == table.header;
            self.trim_first_cell(text, start);
            if !is_next_file && (row.fault.is_some() || !Cell::are_blank(&self.cells, text)) {
                return Some(row);
            }
            *position = row.next;
        }
    }

    /// Drops a byte-order mark before `start`, and leniently the zeros that a crash has left.
    fn trim_first_cell(&mut self, text: &[u8], start: usize) {
        if let Cell { extent, is_quoted: false, .. } = &mut self.cells[0] {
            let is_padding = |&&byte: &&u8| byte == 0 && self.lenient;
            extent.start = start + text[start..extent.end].iter().take_while(is_padding).count();
        }
    }

    fn note_on(&self, row: &Row, text: &[u8], table: &Table) -> Option<&'static Note> {
        let written = &text[row.extent.clone()];
        let contents = self.cells.iter().map(|cell| cell.trimmed(text));
        if contents.eq(table.header_cells.iter().map(Vec::as_slice)) {
            // One word may be a value too, but hardly all the names in order.
            Some(if table.width > 1 { &SKIPPED_HEADER } else { &KEPT_HEADER })
        } else if row.spans_lines && self.may_have_swallowed_rows(written, text, table) {
            Some(&SWALLOWED_ROWS)
        } else if self.cells.len() < table.width && table.names.is_some() && !self.lenient {
            None
        } else if written.starts_with(b"#") && looks_like_comment(written, table.dialect) {
            Some(&POSSIBLE_COMMENT)
        } else {
            let unnamed = table.width + 1..=table.names.as_ref()?.len();
            let is_read = row.fault.is_none() && unnamed.contains(&self.used_width(text, table));
            is_read.then_some(&UNNAMED_CELL)
        }
    }

    fn may_have_swallowed_rows(&self, row: &[u8], text: &[u8], table: &Table) -> bool {
        // Whoever doubles quotes knows how to quote.
        let mut suspects = self.cells.iter().filter(|cell| cell.is_quoted && !cell.has_escapes);
        lines_look_like_rows(row, table)
            || suspects.any(|cell| is_delimited_like_rows(&text[cell.extent.clone()], table))
    }

    /// The named columns, and any others up to the last that is not blank.
    fn used_width(&self, text: &[u8], table: &Table) -> usize {
        let unnamed = self.cells.get(table.width..).unwrap_or_default();
        table.width + unnamed.iter().rposition(|cell| !cell.is_blank(text)).map_or(0, |at| at + 1)
    }

    /// The number of values that the row gives, unless it is malformed.
    fn width_of(&self, row: &Row, text: &[u8], table: &Table) -> Result<usize, Flaw> {
        let cells = self.cells.len();
        let mut message = match (row.fault, &table.names) {
            (Some(fault), _) => describe(fault, &text[row.extent.clone()], table.dialect),
            (None, None) => return Ok(cells),
            (None, Some(names)) => {
                let width = self.used_width(text, table);
                let loses_nothing = width <= names.len();
                if (table.width..=names.len()).contains(&cells) || self.lenient && loses_nothing {
                    return Ok(width);
                }
                format!(
                    "the row has {cells} cell{}, but the header has {}; \
                     if the header was misjudged, use --delimiter or --header-line{}",
                    if cells == 1 { "" } else { "s" },
                    names.len(),
                    if loses_nothing { "; --lenient reads such rows" } else { "" },
                )
            }
        };
        if text[row.extent.start] == b'#' {
            message += "; if the line is a comment, use --comment '#'";
        }
        Err(Flaw::Malformed(message.into()))
    }

    /// # Safety
    /// The value borrows from `text`. The row must be UTF-8 if `is_valid` says so.
    unsafe fn build(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        table: &Table,
        width: usize,
        is_valid: bool,
    ) -> Value {
        if self.width != Some(width) {
            self.choose_cells(table, width);
        }
        self.slots.clear();
        for &position in &self.built {
            self.slots.push(match self.cells.get(position) {
                None => Value::NULL,
                Some(cell) if cell.has_escapes => {
                    table.dialect.unescape(cell, text, &mut self.unescaped);
                    heap.string(&String::from_utf8_lossy(&self.unescaped))
                }
                // SAFETY: the caller keeps the text, and cells of valid text are cut at ASCII bytes.
                Some(cell) => unsafe { string(heap, &text[cell.extent.clone()], is_valid) },
            });
        }
        let Some(names) = &table.names else { return heap.array(&self.slots) };
        if let Some(shape) = self.shape {
            return heap.shaped(shape, &self.slots);
        }
        let keys = self.built.iter().map(|&position| heap.string(&names[position]));
        let members: Vec<_> = keys.zip(self.slots.iter().copied()).collect();
        let object = heap.object(&members);
        self.shape = object.shape().filter(|shape| shape.len() == members.len());
        object
    }

    #[cold]
    fn choose_cells(&mut self, table: &Table, width: usize) {
        let choice = table.names.as_ref().zip(self.wanted.as_ref());
        let is_built = |&position: &usize| {
            choice.is_none_or(|(names, wanted)| wanted.contains(&names[position]))
        };
        self.built = (0..width).filter(is_built).collect();
        (self.width, self.shape) = (Some(width), None);
    }
}

/// Whether `row`, in a table of line feeds, starts with a sound row that a carriage return ends.
#[cold]
fn holds_rows(row: &Row, text: &[u8], table: &Table) -> bool {
    if memchr(b'\r', &text[row.extent.clone()]).is_none() {
        return false;
    }
    let (mixed, mut cells) = (Dialect { line_ends: LineEnds::Any, ..table.dialect }, Vec::new());
    let first = mixed.split(&text[..row.next], true, row.extent.start, &mut cells);
    first.is_some_and(|first| first.fault.is_none() && first.extent.end < row.extent.end)
        && (table.width..=table.width.max(table.header_cells.len())).contains(&cells.len())
}

/// Whether each line of `row` would fit the table, if quotes were ordinary text.
fn lines_look_like_rows(row: &[u8], table: &Table) -> bool {
    let Dialect { delimiter, line_ends, .. } = table.dialect;
    let mut lines = row.split(|&byte| line_ends.includes(byte)).filter(|line| line.len() > 1);
    let widths = [table.width, table.names.as_ref().map_or(table.width, Vec::len)];
    table.width > 1
        && lines.all(|line| widths.contains(&(memchr_iter(delimiter, line).count() + 1)))
}

/// Whether `cell` has about the delimiters that a row on each of its lines would leave in it, even
/// if some are ragged. Punctuation does not count, and is known by the white space after it.
fn is_delimited_like_rows(cell: &[u8], table: &Table) -> bool {
    let Dialect { delimiter, line_ends, is_spaced, .. } = table.dialect;
    let lines = cell.split(|&byte| line_ends.includes(byte));
    let breaks = || lines.clone().skip(1).filter(|line| !line.trim_ascii().is_empty()).count();
    let delimiters = memchr_iter(delimiter, cell);
    if table.width <= 1 {
        return delimiters.count() < breaks();
    }
    let parts_cells = |&at: &usize| match cell.get(at + 1) {
        Some(b' ') => is_spaced,
        next => !matches!(next, Some(b'\r' | b'\n')),
    };
    let found = delimiters.filter(parts_cells).count();
    found > 0 && (1..=2 * found / (table.width - 1)).contains(&breaks())
}

/// Whether a `row` that starts with `#` goes on as prose or a rule does, unlike `#2` or `#fff`.
#[cold]
fn looks_like_comment(row: &[u8], dialect: Dialect) -> bool {
    let mut cells = row[1..].split(|&byte| byte == dialect.delimiter);
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let is_tag = |cell: &[u8]| cell.first().is_some_and(is_letter) && !cell.contains(&b' ');
    !cells.next().is_some_and(is_tag)
        || !dialect.is_spaced && cells.next().is_some_and(|cell| cell.starts_with(b" "))
}

fn describe(fault: Fault, row: &[u8], dialect: Dialect) -> String {
    let has_backslashed_quote =
        row.array_windows().any(|&[first, second]| first == b'\\' && Some(second) == dialect.quote);
    let advice = match has_backslashed_quote && dialect.escape.is_none() {
        true => r"if a backslash escapes quotes, use --escape '\'",
        false => "if no cell is quoted, use --quote none",
    };
    match fault {
        Fault::Unclosed { cell } => format!(
            "the quote in cell {cell} is never closed, or not within {} MiB; {advice}",
            LONGEST_QUOTATION >> 20
        ),
        Fault::TextAfterQuote { cell } => format!(
            "text follows the closing quote in cell {cell}; \
             a quote inside a cell is doubled; {advice}"
        ),
    }
}
