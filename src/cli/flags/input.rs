//! The flags that say how input is read.

use std::collections::HashSet;
use std::hash::Hash;

use clap::{Args, value_parser};
use encoding_rs::Encoding;

use super::values::{self, one_of};
use crate::InputFormat;
use crate::stream::{Naming, Pointer, Reading, TableSettings};

#[derive(Args)]
pub(in crate::cli) struct InputFlags {
    /// How the inputs divide into records
    #[arg(long, value_name = "FORMAT", default_value = "auto", requires = "stream")]
    #[arg(value_parser = one_of(input_formats()))]
    from: Division,
    /// Take the records from the array at this place in each input, such as /data/items
    #[arg(long, value_name = "POINTER", requires = "stream")]
    at: Option<Pointer>,
    /// Give the program each record as {"file": …, "line": …, "record": …}
    #[arg(long, requires = "stream")]
    with_origin: bool,
    /// The input's code page, such as windows-1252. UTF-8 and UTF-16 need no flag
    #[arg(long, value_name = "NAME", value_parser = values::encoding)]
    encoding: Option<&'static Encoding>,
    /// Read NaN and Infinity as null and invalid UTF-8 as U+FFFD; allow comments, trailing commas,
    /// padding with zeros, and short rows
    #[arg(long)]
    lenient: bool,
    /// What separates the cells of a table that is read [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter, requires = "stream")]
    delimiter: Option<u8>,
    /// The line that holds a table's header [default: detected]
    #[arg(long, value_name = "N", requires = "stream")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    header_line: Option<u64>,
    /// A table has no header, and each row is an array
    #[arg(long, requires = "stream", conflicts_with = "header_line")]
    no_header: bool,
    /// The columns of a table that has no header, or in place of the one at --header-line
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "stream")]
    names: Option<Vec<String>>,
    /// What a table's cells are quoted with, or `none`
    #[arg(long, value_name = "CHAR", default_value = "\"", requires = "stream")]
    #[arg(value_parser = values::quote)]
    quote: Quote,
    /// What a table puts before a quote or a delimiter that is only text, such as a backslash
    #[arg(long, value_name = "CHAR", value_parser = values::mark, requires = "stream")]
    escape: Option<u8>,
    /// Skip the lines of a table that start with CHAR
    #[arg(long, value_name = "CHAR", value_parser = values::mark, requires = "stream")]
    comment: Option<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Division {
    Detected,
    Named(InputFormat),
    Ion,
}

/// A character, or `None` for no quoting. The alias keeps clap from reading meaning into `Option`.
type Quote = Option<u8>;

fn input_formats() -> impl Iterator<Item = (&'static str, Division)> {
    let named = InputFormat::ALL.map(|it| (it.name(), Division::Named(it)));
    [("auto", Division::Detected)].into_iter().chain(named).chain([("ion", Division::Ion)])
}

impl InputFlags {
    /// The settings, or why the flags make none.
    pub(super) fn reading(&self, is_ion: bool) -> Result<Reading, &'static str> {
        let format = match self.from {
            Division::Named(format) => Some(format),
            Division::Ion if !is_ion => return Err("--from ion needs --lang ion"),
            // Either is values with any spacing.
            Division::Ion => Some(InputFormat::Json),
            Division::Detected => self.at.as_ref().map(|_| InputFormat::Array),
        };
        if self.at.is_some() && format != Some(InputFormat::Array) {
            return Err("--at needs --from array");
        }
        let table = self.table()?;
        let describes_table = table.naming != Naming::Header
            || table.quote != TableSettings::default().quote
            || table.escape.or(table.comment).is_some();
        if describes_table && !matches!(format, None | Some(InputFormat::Csv | InputFormat::Tsv)) {
            return Err(
                "--no-header, --names, --quote, --escape and --comment are for csv and tsv",
            );
        }
        if is_ion {
            let has_table_flags =
                describes_table || table.delimiter.is_some() || table.header_line.is_some();
            self.check_for_ion(format, has_table_flags)?;
        }
        Ok(Reading {
            format,
            encoding: self.encoding,
            lenient: self.lenient,
            table,
            at: self.at.clone().unwrap_or_default(),
            with_origin: self.with_origin,
            shard: None,
            is_ion,
        })
    }

    fn check_for_ion(
        &self,
        format: Option<InputFormat>,
        has_table_flags: bool,
    ) -> Result<(), &'static str> {
        Err(match format {
            Some(InputFormat::Array) => {
                "--from array and --at are not for Ion Fusion; the procedure gets the whole list"
            }
            Some(InputFormat::Lines) => {
                "--from lines is not for Ion Fusion, which reads Ion and JSON"
            }
            _ if has_table_flags || matches!(format, Some(InputFormat::Csv | InputFormat::Tsv)) => {
                "tables are not for Ion Fusion, which reads Ion and JSON"
            }
            _ if self.lenient => {
                "--lenient is not for Ion Fusion; Ion has comments and trailing commas anyway"
            }
            _ if self.with_origin => "--with-origin is not for Ion Fusion",
            _ => return Ok(()),
        })
    }

    fn table(&self) -> Result<TableSettings, &'static str> {
        let &Self { delimiter, quote, comment, header_line, .. } = self;
        // A quote escapes a quote anyway.
        let escape = self.escape.filter(|&escape| Some(escape) != quote);
        if !are_distinct([delimiter, quote, escape, comment].iter().flatten()) {
            return Err("--delimiter, --quote, --escape and --comment need a character each");
        }
        let naming = match &self.names {
            Some(names) if names.iter().any(String::is_empty) || !are_distinct(names.iter()) => {
                return Err("--names needs a name of its own for each column");
            }
            Some(names) => Naming::Given(names.clone()),
            None if self.no_header => Naming::Positions,
            None => Naming::Header,
        };
        Ok(TableSettings { delimiter, quote, escape, comment, header_line, naming })
    }
}

fn are_distinct<T: Eq + Hash>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    items.all(|item| seen.insert(item))
}
