//! `fusion test`: runs the tests that users write for their own programs.

mod case;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use std::{fmt, fs};

use crate::cli::ending::{self, FAILED, counted};
use crate::cli::flags::RunFlags;
use crate::cli::sources;
use crate::engine::Session;
use case::Case;

const SUFFIX: &str = ".test.fsn";
/// Keeps an endless loop from hanging the run.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(after_help = r#"NAME.test.fsn holds an array of cases for the function in NAME.fsn:
  [
    {"name": "halves", "input": 8, "expect": 4},
    {"input": "8", "error": "divide: expected a pair of numbers"},
    {"input": 1, "expect": @Float},
    {"function": @other, "input": null, "expect": []},
  ]
A function under "expect" or "error" is a predicate. A case has 60 s, unless --timeout is given."#)]
pub(crate) struct Args {
    /// Test files, or folders to search for *.test.fsn
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    flags: RunFlags,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

pub(crate) fn run(args: Args) -> ExitCode {
    ending::conclude(run_all(&args))
}

fn run_all(args: &Args) -> io::Result<u8> {
    let files = sources::find(&args.paths, SUFFIX)?;
    if files.is_empty() {
        return Err(io::Error::other(format!("found no tests; their files are named *{SUFFIX}")));
    }
    let builder = args.flags.builder().timeout(args.flags.timeout.unwrap_or(DEFAULT_TIMEOUT));
    let mut total = Tally::default();
    for file in &files {
        fs::File::open(file).map_err(|error| sources::cannot("read", file, error))?;
        let session = Session::new(builder.clone(), None).map_err(io::Error::other)?;
        let tally = run_file(&session, file)?;
        writeln!(io::stdout(), "{}: {tally}", file.display())?;
        total.passed += tally.passed;
        total.failed += tally.failed;
    }
    if files.len() > 1 {
        writeln!(io::stdout(), "{total} in {}", counted(files.len(), "file"))?;
    }
    Ok(if total.failed > 0 { FAILED } else { 0 })
}

fn run_file(session: &Session, file: &Path) -> io::Result<Tally> {
    let mut tally = Tally::default();
    let name = file.display().to_string();
    let cases = session.file(file).map_err(|fault| fault.error.to_string()).and_then(|value| {
        let cases = value.as_array().filter(|cases| !cases.is_empty());
        cases.ok_or_else(|| "a test file holds an array of one or more cases".to_owned())
    });
    let subject = PathBuf::from(format!("{}.fsn", name.strip_suffix(SUFFIX).unwrap_or(&name)));
    match cases {
        Err(reason) => tally.record(&name, Err(reason))?,
        Ok(cases) => {
            for (index, &value) in cases.elements().iter().enumerate() {
                let title = format!("{name}, case {}{}", index + 1, case::label(value));
                let verdict = Case::read(value).and_then(|case| case.run(session, &subject));
                tally.record(&title, verdict)?;
            }
        }
    }
    Ok(tally)
}

impl Tally {
    fn record(&mut self, title: &str, verdict: Result<(), String>) -> io::Result<()> {
        let Err(reason) = verdict else {
            self.passed += 1;
            return Ok(());
        };
        self.failed += 1;
        writeln!(io::stdout(), "FAILED {title}\n  {}\n", reason.trim_end().replace('\n', "\n  "))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed", self.passed)?;
        if self.failed > 0 { write!(f, ", {} failed", self.failed) } else { Ok(()) }
    }
}
