//! `fusion test`: runs the tests that users write for their own programs.

mod case;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use crate::cli::ending::{self, FAILED, counted};
use crate::cli::flags::{LanguageFlags, Measurements, RunFlags};
use crate::cli::languages::{self, Launch, Tally, Tested};
use crate::cli::sources;
use crate::console;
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
    /// Test files, or folders to search for *.test.fsn, *.test.fusion and FUSE files
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    language: LanguageFlags,
    #[command(flatten)]
    flags: RunFlags,
}

pub(crate) fn run(mut args: Args) -> ExitCode {
    args.flags.timeout.get_or_insert(DEFAULT_TIMEOUT);
    ending::conclude(run_all(&args))
}

fn run_all(args: &Args) -> io::Result<u8> {
    let own = args.language.allows("fusion").then_some(SUFFIX);
    let suffixes = Vec::from_iter(own.into_iter().chain(languages::test_suffixes(&args.language)));
    let (mut total, mut tested, mut files) = (Tally::default(), Tested::new(), 0);
    for file in &sources::find(&args.paths, &suffixes)? {
        let Some(tally) = run_in_its_language(args, file, &mut tested)? else { continue };
        writeln!(io::stdout(), "{}: {tally}", file.display())?;
        total.passed += tally.passed;
        total.failed += tally.failed;
        files += 1;
    }
    if files == 0 {
        return Err(io::Error::other(format!("found no tests; their files are named *{SUFFIX}")));
    }
    if files > 1 {
        writeln!(io::stdout(), "{total} in {}", counted(files, "file"))?;
    }
    Ok(if total.failed > 0 { FAILED } else { 0 })
}

/// Nothing for a file that was found in a folder, and turns out to have no tests.
fn run_in_its_language(
    args: &Args,
    file: &PathBuf,
    tested: &mut Tested,
) -> io::Result<Option<Tally>> {
    if languages::is_fusion(file, &args.language) {
        fs::File::open(file).map_err(|error| sources::cannot("read", file, error))?;
        let session = Session::new(args.flags.builder(), None).map_err(io::Error::other)?;
        return run_file(&session, file).map(Some);
    }
    let source = &sources::read(file)?;
    let tools = languages::of(source, &args.language)?;
    let (was_named, mut tally) = (args.paths.contains(file), Tally::default());
    let launch = Launch {
        path: Some(file),
        source,
        arguments: &[],
        language: &args.language,
        run: &args.flags,
        measurements: Measurements::default(),
    };
    match tools.test {
        Some((_, run)) => run(&launch, &mut tally, tested)?,
        None if was_named => return Err(tools.lacks("`fusion test`")),
        None => {}
    }
    console::flush();
    Ok((was_named || tally.passed + tally.failed > 0).then_some(tally))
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
