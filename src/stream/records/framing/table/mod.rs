//! CSV and TSV: what the top of a file says about its rows, and where those end.

mod dialect;
mod header;
mod plain;
mod quotation;
mod scanner;
mod sort;
mod top;

use std::collections::HashSet;
use std::io;

pub(in crate::stream) use dialect::{Cell, Dialect, Fault, Row};
pub(in crate::stream) use quotation::LONGEST_QUOTATION;
pub(in crate::stream) use scanner::RowScanner;
pub(in crate::stream) use top::Rules;

use crate::stream::common::error::invalid_data;
use crate::stream::common::note::Note;
use crate::stream::common::settings::{InputFormat, Naming, Reading};
use crate::stream::input::Lookahead;
use header::Heading;
use top::{Line, Top};

/// Each look at the top of a file starts afresh. Past this length, it waits for twice the text.
const SHORT_TOP: usize = 64 << 10;

pub(in crate::stream) struct Table {
    pub dialect: Dialect,
    /// Distinct, and none empty. Without them, each row is an array.
    pub names: Option<Vec<String>>,
    /// The columns up to the last that the header names. The rest are a spreadsheet's padding,
    /// and left out of a row where they are empty. Without names, the cells of the first row.
    pub width: usize,
    /// The header as written, and its cells, to know it again where files were concatenated.
    pub header: Vec<u8>,
    pub header_cells: Vec<Vec<u8>>,
    /// The bytes and line ends before the first row of data.
    pub length: usize,
    pub lines: u64,
    /// The guesses that the user should hear of, each with its line.
    pub notes: Vec<(u64, Note)>,
}

impl Table {
    /// Reads the top of a file. In TSV, tabs are the delimiter unless the header has none.
    pub fn detect(
        text: &mut Lookahead,
        format: InputFormat,
        reading: &Reading,
        rules: Rules,
    ) -> io::Result<Self> {
        let expected = (format == InputFormat::Tsv).then_some(b'\t');
        let mut seen = 0;
        text.decide(|head, is_all| {
            if seen > SHORT_TOP && head.len() < 2 * seen && !is_all {
                return None;
            }
            seen = head.len();
            Self::from_top(Top::new(head, is_all, &reading.table, rules)?, expected, reading)
        })
    }

    /// Returns `None` if it takes more of the file.
    fn from_top(top: Top, expected: Option<u8>, reading: &Reading) -> Option<io::Result<Self>> {
        let (settings, (declared, start)) = (top.settings, top.declared_delimiter()?);
        let find = |delimiter| {
            let top = Top { delimiter: declared.or(delimiter), ..top };
            let mut heading = match (settings.header_line, &settings.naming) {
                (Some(line), _) => Heading::of(top.line_at(top.start_of_line(line)?)?),
                (None, Naming::Header) => top.find_header(start)?,
                (None, _) => Heading::of(top.line_at(start)?),
            };
            if let Some(first) = heading.first.take() {
                heading.first = Some(top.unspaced(top.best_split(first)?)?);
            }
            Some((top, heading))
        };
        let (mut top, mut heading) = find(expected)?;
        if let Some(header) = heading.first.as_ref().filter(|_| settings.has_header())
            && header.cells.len() == 1
            && top.rules.delimiters().any(|delimiter| header.written().contains(&delimiter))
        {
            (top, heading) = find(None)?;
        }
        let Heading { titles, first, runner_up } = heading;
        let length = match &first {
            Some(header) if settings.has_header() => header.next,
            Some(_) => start,
            None => top.text.len(),
        };
        let mut table = Self {
            dialect: first.as_ref().map_or(top.dialect(), |line| line.dialect),
            names: None,
            width: 0,
            header: Vec::new(),
            header_cells: Vec::new(),
            length,
            lines: top.line_ends.count(&top.text[..length]),
            notes: titles.iter().map(|title| skipped(title, top.number_of(title))).collect(),
        };
        let Some(first) = first else { return Some(Ok(table)) };
        let is_guessed = settings.header_line.is_none() && settings.naming == Naming::Header;
        let is_doubtful = is_guessed && top.looks_like_data(&first)?;
        let line = top.number_of(&first);
        if is_guessed && reading.encoding.is_none() && !reading.lenient && top.is_wide(&first)? {
            let why = "it has zero bytes at its top; name its --encoding, such as utf-16le";
            return Some(Err(invalid_data(why)));
        }
        table.note_doubts(&first, line, is_guessed, is_doubtful);
        table.notes.extend(runner_up.map(|other| passed_over(top.number_of(&other))));
        if settings.has_header() {
            table.header = first.written().to_vec();
        }
        // A row of data may well come twice, and is then no header to skip.
        if settings.has_header() && !is_doubtful {
            table.header_cells = first.contents().map(Vec::from).collect();
        } else if let Some(names) = settings.names() {
            table.header_cells = names.iter().map(|name| name.clone().into()).collect();
        }
        match &settings.naming {
            Naming::Positions => table.width = first.cells.len(),
            Naming::Given(names) => table.name_columns(names, line),
            Naming::Header => match objection_to(&first, reading.lenient) {
                Some(why) => {
                    return Some(Err(invalid_data(format!("the header on line {line} {why}"))));
                }
                None => table.name_columns(&first.names(), line),
            },
        }
        Some(Ok(table))
    }

    fn note_doubts(&mut self, first: &Line, line: u64, is_guessed: bool, is_doubtful: bool) {
        let mut note = |text: String| self.notes.push((line, Note::about_input(text)));
        if let Some(rival) = first.rival {
            let [chosen, rival] = [first.dialect.delimiter, rival].map(|byte| byte.escape_ascii());
            note(format!("took `{chosen}` for the delimiter; if it is `{rival}`, use --delimiter"));
        }
        // `#` alone is a usual name for a column.
        let is_comment = first.contents().next().is_some_and(|name| name.len() > 1)
            && first.written().starts_with(b"#");
        if is_guessed && is_comment {
            note("took this line for the header; if it is a comment, use --comment '#'".to_owned());
        } else if is_doubtful {
            let advice = "if it is data, use --no-header or --names";
            note(format!("took this line for the header; {advice}"));
        }
    }

    /// Makes up names for the columns whose own is empty or taken, so that no cell is lost.
    fn name_columns(&mut self, written: &[String], line: u64) {
        self.width = written.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let names = self.names.insert(Vec::new());
        let mut taken: HashSet<String> = written.iter().cloned().collect();
        let mut seen = HashSet::new();
        for (index, name) in written.iter().enumerate() {
            if !name.is_empty() && seen.insert(name) {
                names.push(name.clone());
                continue;
            }
            let column = index + 1;
            let (stem, first, fault) = match name.as_str() {
                "" => ("column", column, "has no name".to_owned()),
                name => (name, 2, format!("repeats the name `{name}`")),
            };
            let mut candidates = (first..).map(|number| format!("{stem}_{number}"));
            let made = candidates.find(|name| taken.insert(name.clone())).expect("endless");
            if index < self.width {
                let text = format!(
                    "column {column} {fault}, and is read as `{made}`; \
                     if this line is not the header, use --header-line"
                );
                self.notes.push((line, Note::about_input(text)));
            }
            names.push(made);
        }
    }
}

fn skipped(title: &Line, line: u64) -> (u64, Note) {
    let text = String::from_utf8_lossy(title.written());
    let more = if text.starts_with('#') { "; to skip all comments, use --comment '#'" } else { "" };
    let advice = format!("if that is the header, use --header-line {line}{more}");
    (line, Note::about_input(format!("skipped the title `{text}`; {advice}")))
}

fn passed_over(line: u64) -> (u64, Note) {
    let advice = format!("if it is the header, use --header-line {line}");
    (line, Note::about_input(format!("took this line for a row of one cell; {advice}")))
}

fn objection_to(header: &Line, lenient: bool) -> Option<&'static str> {
    if header.is_broken {
        return Some("has broken quotes; if no cell is quoted, use --quote none");
    }
    let is_readable = lenient || str::from_utf8(header.written()).is_ok();
    (!is_readable).then_some("is not UTF-8; name its code page with --encoding, or use --lenient")
}
