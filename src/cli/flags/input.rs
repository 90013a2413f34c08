//! The flags that say how input is read.

use clap::{Args, value_parser};
use encoding_rs::Encoding;

use super::values::{self, one_of};
use crate::InputFormat;
use crate::stream::Reading;

#[derive(Args)]
pub(in crate::cli) struct InputFlags {
    /// How the inputs divide into records
    #[arg(long, value_name = "FORMAT", default_value = "auto", requires = "stream")]
    #[arg(value_parser = one_of(input_formats()))]
    from: Detectable,
    /// The input's code page, such as windows-1252. UTF-8 and UTF-16 need no flag
    #[arg(long, value_name = "NAME", value_parser = values::encoding)]
    encoding: Option<&'static Encoding>,
    /// Read NaN and Infinity as null, and invalid UTF-8 as U+FFFD
    #[arg(long)]
    lenient: bool,
    /// What separates the cells of a table [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = values::delimiter, requires = "stream")]
    delimiter: Option<u8>,
    /// The line that holds a table's header [default: detected]
    #[arg(long, value_name = "N", requires = "stream")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    header_line: Option<u64>,
}

/// A format, or `None` to detect it. The alias keeps clap from reading meaning into `Option`.
type Detectable = Option<InputFormat>;

fn input_formats() -> impl Iterator<Item = (&'static str, Detectable)> {
    std::iter::once(("auto", None)).chain(InputFormat::ALL.map(|it| (it.name(), Some(it))))
}

impl InputFlags {
    pub(super) fn reading(&self) -> Reading {
        Reading {
            format: self.from,
            encoding: self.encoding,
            lenient: self.lenient,
            delimiter: self.delimiter,
            header_line: self.header_line,
            shard: None,
        }
    }
}
