//! `fusion run`: runs a file as a script, in the language that its name or `--lang` gives.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::ValueHint;

use crate::cli::flags::{Flags, LanguageFlags, Measurements, RunFlags};
use crate::cli::languages::{self, Launch};
use crate::cli::{ending, sources};
use crate::source::Source;

#[derive(clap::Args)]
#[command(after_help = "\
The extension names the language:
  .fsn        Fusion, with a JSON value as its one argument or on standard input
  .fusion     Ion Fusion
  .fuse       FUSE if it starts with a # comment or a declaration, and otherwise FusionScript
  .op, .one   Kaeon FUSION

Flags before FILE are the command's, and all that follows it is the program's.")]
pub(crate) struct Args {
    /// The program, and then its own arguments
    #[arg(required = true, trailing_var_arg = true, value_names = ["FILE", "ARGUMENT"], num_args = 1..)]
    #[arg(value_hint = ValueHint::FilePath)]
    operands: Vec<OsString>,
    #[command(flatten)]
    language: LanguageFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    measurements: Measurements,
}

/// Nothing if the file is in Fusion, which the bare command runs.
pub(in crate::cli) fn run(args: &Args) -> Option<ExitCode> {
    let Args { operands, language, run, measurements } = args;
    let (file, flags) = ((Path::new(&operands[0]), &operands[1..]), (language, run, *measurements));
    languages::use_tool(file, flags, |tools| Ok(tools.run)).map(ending::conclude)
}

/// The bare command with `--lang`. Nothing if that names Fusion, or there is a stream to read.
pub(in crate::cli) fn run_bare(flags: &Flags) -> Option<ExitCode> {
    let program = &flags.program;
    let tools = languages::chosen(&program.language).filter(|_| !flags.stream.stream)?;
    let (path, source, arguments) = match (&program.source, &flags.operands[..]) {
        (Some(text), all) => (None, Ok(Source { name: "-e".into(), text: text.clone() }), all),
        (None, [file, rest @ ..]) => (Some(Path::new(file)), sources::read(Path::new(file)), rest),
        (None, []) => return None,
    };
    let (language, run, measurements) = (&program.language, &program.run, program.measurements);
    Some(ending::conclude(source.and_then(|source| {
        Launch { path, source: &source, arguments, language, run, measurements }.perform(tools.run)
    })))
}
