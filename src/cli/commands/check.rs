//! `fusion check`: finds mistakes in programs, and in all that they refer to, without running them.

use std::collections::{HashSet, VecDeque};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use crate::cli::ending::{self, FAILED, counted};
use crate::cli::flags::LanguageFlags;
use crate::cli::{languages, sources};
use crate::lang::fusion::check::{self, Report};
use crate::source::paths::identity;
use crate::stack::on_big_stack;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fusion check                  Check every .fsn, .fusion and .fuse file under this folder
  fusion check main.fsn         Check one program and the files that it refers to
  fusion check --json main.fsn  Print a JSON line for each finding

The exit status is 1 if there is an error. Warnings alone leave it at 0.")]
pub(crate) struct Args {
    /// Files, folders to search for programs, or - for standard input
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print each finding as a line of JSON, for editors
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    language: LanguageFlags,
}

pub(crate) fn run(args: Args) -> ExitCode {
    ending::conclude(on_big_stack(|| check_all(&args)))
}

fn check_all(args: &Args) -> io::Result<u8> {
    let suffixes = languages::source_suffixes(&args.language);
    let mut queue = VecDeque::from(sources::find(&args.paths, suffixes)?);
    let (mut seen, mut shown) = (HashSet::new(), HashSet::new());
    let (mut status, mut errors, mut warnings) = (0, 0, 0);
    while let Some(path) = queue.pop_front() {
        if !seen.insert(identity(&path)) {
            continue;
        }
        let source = match sources::read(&path) {
            Ok(source) => source,
            Err(error) => {
                status = ending::status_after(&error);
                continue;
            }
        };
        let checked = if languages::is_fusion(&path, &args.language) {
            let Report { findings, reached } = check::file(&source, &path);
            queue.extend(reached);
            vec![(source, findings)]
        } else {
            (languages::of(&source, &args.language)?.check)(&source, &path, &args.language)
        };
        // Several programs may import one module.
        for (source, findings) in checked.iter().filter(|(it, _)| shown.insert(it.name.clone())) {
            for finding in findings {
                *(if finding.problem.is_error() { &mut errors } else { &mut warnings }) += 1;
                let text =
                    if args.json { finding.json(source) } else { finding.text(source) + "\n" };
                writeln!(io::stdout(), "{text}")?;
            }
        }
    }
    if !args.json && errors + warnings > 0 {
        writeln!(io::stdout(), "{}, {}", counted(errors, "error"), counted(warnings, "warning"))?;
    }
    Ok(if errors > 0 { status.max(FAILED) } else { status })
}
