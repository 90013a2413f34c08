//! The flags that say how results are written.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, ColorChoice};
use fusion_runtime::json::Style;

use super::values::{self, one_of};
use crate::OutputFormat;
use crate::stream::{IonResults, Printing};

#[derive(Args)]
pub(in crate::cli) struct OutputFlags {
    /// Write to FILE, whole or not at all; compressed if it is named .gz or .zst
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Indent JSON
    #[arg(long)]
    pretty: bool,
    /// Print strings without quotes
    #[arg(short, long)]
    raw: bool,
    /// Print nothing for null, so that a program with no matching clause filters
    #[arg(long)]
    skip_null: bool,
    /// Print each element of an array result on a line of its own
    #[arg(long)]
    each: bool,
    /// How results are written [default: csv or tsv if -o names such a file, else json; for Ion
    /// Fusion, ion unless -o names a JSON file]
    #[arg(long, value_name = "FORMAT")]
    #[arg(value_parser = one_of(notations()))]
    to: Option<Notation>,
    /// The columns of a table [default: the keys of the first result]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// What separates the cells of a table that is written [default: a comma, or a tab for tsv]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter)]
    out_delimiter: Option<u8>,
    /// Put no ' before cells that a spreadsheet would run as formulas
    #[arg(long)]
    verbatim: bool,
    /// Colour JSON; `auto` does on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Named(OutputFormat),
    Ion,
}

fn notations() -> impl Iterator<Item = (&'static str, Notation)> {
    let named = OutputFormat::ALL.map(|format| (format.name(), Notation::Named(format)));
    named
        .into_iter()
        .chain([("ndjson", Notation::Named(OutputFormat::Json)), ("ion", Notation::Ion)])
}

impl OutputFlags {
    /// The settings, or why the flags make none.
    pub(super) fn printing(&self, is_ion: bool) -> Result<Printing, &'static str> {
        if self.columns.is_some() && self.format() == OutputFormat::Json {
            return Err("--columns needs --to csv or --to tsv");
        }
        if self.out_delimiter.is_some() && self.format() == OutputFormat::Json {
            return Err("--out-delimiter needs --to csv or --to tsv");
        }
        if self.to == Some(Notation::Ion) && !is_ion {
            return Err("--to ion needs --lang ion");
        }
        Ok(Printing {
            format: self.format(),
            style: Style { pretty: self.pretty, colour: self.is_coloured() },
            raw: self.raw,
            skip_null: self.skip_null,
            each: self.each,
            columns: self.columns.clone(),
            delimiter: self.out_delimiter,
            verbatim: self.verbatim,
            ion: is_ion.then(|| self.ion_results()).transpose()?,
        })
    }

    fn ion_results(&self) -> Result<IonResults, &'static str> {
        if self.format() != OutputFormat::Json || self.verbatim {
            return Err("tables are not for Ion Fusion, which writes Ion and JSON");
        }
        if self.color == ColorChoice::Always {
            return Err("--color always is not for Ion Fusion");
        }
        Ok(match self.to {
            Some(Notation::Ion) => IonResults::AsIon,
            Some(Notation::Named(_)) => IonResults::AsJson,
            None => self.file().map_or(IonResults::AsIon, IonResults::named_by),
        })
    }

    /// The file, if the output is not standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    /// With `--raw`, the program itself writes the lines of whatever the file is.
    fn format(&self) -> OutputFormat {
        let named = self.file().filter(|_| !self.raw).map(OutputFormat::named_by);
        match self.to {
            Some(Notation::Named(format)) => format,
            Some(Notation::Ion) => OutputFormat::default(),
            None => named.unwrap_or_default(),
        }
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.file().is_none() && io::stdout().is_terminal()
    }

    fn is_coloured(&self) -> bool {
        let is_refused = || {
            env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
                || env::var_os("TERM").is_some_and(|name| name == "dumb")
        };
        match self.color {
            ColorChoice::Auto => self.is_terminal() && !is_refused(),
            chosen => chosen == ColorChoice::Always,
        }
    }
}
