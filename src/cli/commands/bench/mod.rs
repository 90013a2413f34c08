//! `fusion bench`: the engines, and any other commands, side by side on the same work.

mod agreement;
mod contestant;
mod report;

use std::ffi::OsString;
use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use contestant::{Contestant, Input, Trial};
use report::Report;

use crate::cli::ending::{self, FAILED, TROUBLE};

const ENGINES: [&str; 3] = ["auto", "jit", "interp"];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fusion bench clean.fsn events.ndjson
  fusion bench clean.fsn events.ndjson --against 'jq -c -f clean.jq' -- --skip-null
  fusion bench fib.fsn 32 --engines auto --against 'node fib.js \"$INPUT\"' --json")]
pub(crate) struct Args {
    /// The program
    file: PathBuf,
    /// A file of records to stream, or else one JSON value
    #[arg(allow_negative_numbers = true)]
    input: OsString,
    /// A shell command that does the same work. It gets the input on standard input, and its
    /// path or value as $INPUT
    #[arg(long, value_name = "COMMAND")]
    against: Vec<String>,
    /// The engines to run; times are compared with the first
    #[arg(long, value_delimiter = ',', value_parser = ENGINES, default_values = ENGINES)]
    engines: Vec<String>,
    /// How many times each is timed, after one run whose results are checked
    #[arg(long, value_name = "N", default_value = "5")]
    runs: NonZeroUsize,
    /// Time the commands even if their results differ
    #[arg(long)]
    no_check: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// More flags for every run of the program
    #[arg(last = true)]
    flags: Vec<OsString>,
}

/// Why there are no figures.
#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: std::io::Error },
    #[error("cannot run the benchmark: {0}")]
    Io(#[from] std::io::Error),
    #[error("`{name}` failed ({status})\n{complaint}")]
    Failed { name: String, status: std::process::ExitStatus, complaint: String },
    #[error("the results differ, so nothing was timed (--no-check times them anyway)\n{0}")]
    Disagreement(String),
}

pub(crate) fn run(args: Args) -> ExitCode {
    match measure(&args) {
        Ok(report) => ending::print(if args.json { report.json() } else { report.table() }),
        Err(problem) => {
            eprintln!("fusion: {}", problem.to_string().trim_end());
            let is_trouble = matches!(problem, Problem::Unreadable { .. } | Problem::Io(_));
            ExitCode::from(if is_trouble { TROUBLE } else { FAILED })
        }
    }
}

fn measure(args: &Args) -> Result<Report, Problem> {
    size_of_file(&args.file)?;
    let input = input(args)?;
    let engines =
        args.engines.iter().map(|engine| Contestant::engine(engine, &args.file, &args.flags));
    let contestants: Vec<_> = engines.chain(args.against.iter().map(Contestant::shell)).collect();

    // All first runs come before any comparison, because a child's peak memory starts at ours.
    let mut trials: Vec<Trial> = Vec::new();
    for contestant in &contestants {
        let records_fail = trials.first().is_some_and(Trial::has_failed_records);
        trials.push(contestant.try_out(&input, records_fail)?);
    }
    if !args.no_check {
        for trial in &trials[1..] {
            agreement::check(&trials[0], trial)?;
        }
    }

    // Taking turns spreads any change in the machine's load over all of them.
    let mut seconds = vec![Vec::new(); contestants.len()];
    for _ in 0..args.runs.get() {
        for ((contestant, trial), seconds) in contestants.iter().zip(&trials).zip(&mut seconds) {
            seconds.push(contestant.time(&input, trial)?);
        }
    }
    Ok(Report::new(input.bytes(), !args.no_check, &trials, &seconds))
}

fn input(args: &Args) -> Result<Input, Problem> {
    let path = Path::new(&args.input);
    let is_json = |text: &&str| serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    match args.input.to_str().filter(|_| !path.exists()).filter(is_json) {
        Some(json) => Ok(Input::Value(json.to_owned())),
        None => Ok(Input::Records { path: path.into(), bytes: size_of_file(path)? }),
    }
}

fn size_of_file(path: &Path) -> Result<u64, Problem> {
    let size = fs::metadata(path).and_then(|metadata| match metadata.is_file() {
        true => Ok(metadata.len()),
        false => Err(std::io::Error::other("it is read many times, so it must be a regular file")),
    });
    size.map_err(|cause| Problem::Unreadable { path: path.into(), cause })
}
