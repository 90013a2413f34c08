//! The flags of a run, and the settings that they stand for.

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgMatches, Args, ColorChoice, ValueHint, value_parser};
use encoding_rs::Encoding;
use fusion_runtime::json::Style;

use super::values::{self, one_of};
use crate::stream::{Mode, Printing, Reading, Settings, Shard};
use crate::{Builder, Engine, Files, InputFormat, OutputFormat, Program};

#[derive(Args)]
pub(super) struct Flags {
    /// The program's file, unless -e is given. Then the input as JSON, or with --stream the input
    /// files. Without either, or for `-`, standard input is read
    #[arg(value_name = "ARGUMENT", value_hint = ValueHint::FilePath)]
    pub operands: Vec<OsString>,
    #[command(flatten, next_help_heading = "Program")]
    pub program: ProgramFlags,
    #[command(flatten, next_help_heading = "Streams")]
    pub stream: StreamFlags,
    #[command(flatten, next_help_heading = "Input")]
    pub input: InputFlags,
    #[command(flatten, next_help_heading = "Output")]
    pub output: OutputFlags,
}

#[derive(Args)]
pub(super) struct ProgramFlags {
    /// The program itself, in place of a file
    #[arg(short = 'e', long = "eval", value_name = "SOURCE", allow_hyphen_values = true)]
    pub source: Option<String>,
    #[command(flatten)]
    pub run: RunFlags,
    /// End standard error with a line of JSON: records, failures, compiled functions
    #[arg(long)]
    pub stats: bool,
    /// Show the hot functions and the hits of each clause on standard error
    #[arg(long)]
    pub profile: bool,
}

/// How a program runs. The tools that run programs take these too.
#[derive(Args)]
pub(crate) struct RunFlags {
    /// Make a string a member of @ARGS
    #[arg(long, value_name = "NAME=TEXT", value_parser = values::named_text)]
    arg: Vec<(String, String)>,
    /// Make a JSON value a member of @ARGS
    #[arg(long, value_name = "NAME=JSON", value_parser = values::named_json)]
    argjson: Vec<(String, String)>,
    /// Keep references and @load inside DIR, and make @ENV empty
    #[arg(long, value_name = "DIR", value_parser = values::folder, value_hint = ValueHint::DirPath)]
    jail: Option<PathBuf>,
    /// Memory for one record, such as 500MB [default: half of what there is]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_memory: Option<usize>,
    /// Time for one record
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub timeout: Option<Duration>,
    /// Compile what is hot, nothing, or everything
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    engine: Engine,
}

const ENGINES: [(&str, Engine); 3] =
    [("auto", Engine::Auto), ("interp", Engine::Interp), ("jit", Engine::Jit)];

#[derive(Args)]
pub(super) struct StreamFlags {
    /// Run the program once for each record of the inputs
    #[arg(long)]
    pub stream: bool,
    /// Give the program [state, record], starting from this state, and print the last state
    #[arg(long, value_name = "JSON", value_parser = values::json_text, requires = "stream")]
    fold: Option<String>,
    /// Run the program once, on the array of all records
    #[arg(long, requires = "stream", conflicts_with = "fold")]
    slurp: bool,
    /// The number of workers [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write failure reports, with the whole record, to FILE
    #[arg(long, value_name = "FILE", requires = "stream")]
    pub errors: Option<PathBuf>,
    /// Stop at the first record that fails
    #[arg(long, requires = "stream")]
    fail_fast: bool,
    /// Save progress to FILE, so that after a kill the same command continues
    #[arg(long, value_name = "FILE", requires_all = ["stream", "output"])]
    pub checkpoint: Option<PathBuf>,
    /// The time between two checkpoints [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, requires = "checkpoint")]
    pub checkpoint_every: Option<Duration>,
    /// Take only the I-th of N parts of the input files, counting from 1
    #[arg(long, value_name = "I/N", value_parser = values::shard, requires = "stream")]
    shard: Option<Shard>,
    /// Show progress [default: when standard error is a terminal and the output is not]
    #[arg(long, overrides_with = "no_progress")]
    progress: bool,
    /// Show no progress
    #[arg(long)]
    no_progress: bool,
}

#[derive(Args)]
pub(super) struct InputFlags {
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

#[derive(Args)]
pub(super) struct OutputFlags {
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
    /// How results are written [default: csv or tsv if -o names such a file, else json]
    #[arg(long, value_name = "FORMAT")]
    #[arg(value_parser = one_of(OutputFormat::ALL.map(|format| (format.name(), format))))]
    to: Option<OutputFormat>,
    /// The columns of a table [default: the keys of the first result]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// Put no ' before cells that a spreadsheet would run as formulas
    #[arg(long)]
    verbatim: bool,
    /// Colour JSON; `auto` does on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
}

impl Flags {
    /// The settings, or why the flags make none.
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let Self { stream, input, output, .. } = self;
        if output.columns.is_some() && output.format() == OutputFormat::Json {
            return Err("--columns needs --to csv or --to tsv");
        }
        let other_mode = if stream.slurp { Mode::Slurp } else { Mode::Map };
        Ok(Settings {
            reading: Reading {
                format: input.from,
                encoding: input.encoding,
                lenient: input.lenient,
                delimiter: input.delimiter,
                header_line: input.header_line,
                shard: stream.shard,
            },
            mode: stream.fold.clone().map_or(other_mode, Mode::Fold),
            printing: Printing {
                format: output.format(),
                style: Style { pretty: output.pretty, colour: output.is_coloured() },
                raw: output.raw,
                skip_null: output.skip_null,
                each: output.each,
                columns: output.columns.clone(),
                verbatim: output.verbatim,
            },
            fail_fast: stream.fail_fast,
            threads: stream.threads.and_then(|threads| NonZeroUsize::new(threads.into())),
            largest_block: None,
        })
    }

    pub fn shows_progress(&self) -> bool {
        let by_default = || io::stderr().is_terminal() && !self.output.is_terminal();
        self.stream.progress || !self.stream.no_progress && by_default()
    }
}

impl ProgramFlags {
    pub fn builder(&self) -> Builder {
        self.run.builder().profiling(self.profile)
    }
}

impl RunFlags {
    /// Merges `--arg` and `--argjson` in the order in which they were given.
    pub fn order_arguments(&mut self, matches: &ArgMatches) {
        let places =
            ["arg", "argjson"].into_iter().filter_map(|id| matches.indices_of(id)).flatten();
        let mut all: Vec<_> =
            places.zip(self.arg.drain(..).chain(self.argjson.drain(..))).collect();
        all.sort();
        self.arg = all.into_iter().map(|(_, member)| member).collect();
    }

    pub fn builder(&self) -> Builder {
        let mut builder = Program::builder()
            .engine(self.engine)
            .files(self.jail.clone().map_or(Files::Anywhere, Files::Within))
            .environment(self.jail.is_none())
            .stress(env::var_os("FUSION_STRESS").is_some());
        if let Some(bytes) = self.max_memory {
            builder = builder.max_memory(bytes);
        }
        if let Some(timeout) = self.timeout {
            builder = builder.timeout(timeout);
        }
        let arguments = self.arg.iter().chain(&self.argjson);
        arguments.fold(builder, |builder, (name, json)| builder.arg_json(name, json))
    }

    /// Those that decide which records fail, and that a checkpoint therefore holds to.
    pub fn limits(&self) -> Vec<(&'static str, serde_json::Value)> {
        vec![
            ("jail", self.jail.as_ref().map(|jail| jail.display().to_string()).into()),
            ("max-memory", self.max_memory.into()),
            ("timeout", self.timeout.map(|timeout| timeout.as_secs_f64()).into()),
        ]
    }
}

impl OutputFlags {
    /// The file, if the output is not standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    /// With `--raw`, the program itself writes the lines of whatever the file is.
    fn format(&self) -> OutputFormat {
        let named = self.file().filter(|_| !self.raw).map(OutputFormat::named_by);
        self.to.or(named).unwrap_or_default()
    }

    fn is_terminal(&self) -> bool {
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
