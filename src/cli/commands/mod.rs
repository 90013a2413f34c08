//! What the command can do: a run, and a file or folder for each subcommand.
//!
//! A command imports from the rest of `cli`, and nothing there imports a command.

mod bench;
mod check;
mod completions;
mod doc;
mod explain;
mod fmt;
mod repl;
pub(super) mod run;
pub(super) mod script;
mod test;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(super) enum Tool {
    /// Run a script in Fusion, Ion Fusion, FUSE, FusionScript or Kaeon FUSION
    Run(script::Args),
    /// Find mistakes in programs without running them
    Check(check::Args),
    /// Lay out source files in the standard style
    Fmt(fmt::Args),
    /// Run the tests of programs
    Test(test::Args),
    /// Evaluate expressions interactively
    Repl(repl::Args),
    /// Describe the functions of the library
    Doc(doc::Args),
    /// Show a program's decision trees, optimised IR and native code
    Explain(explain::Args),
    /// Time a program in each engine, and beside other commands
    Bench(bench::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Tool {
    /// `describe` gives the whole command line, of which a tool knows only its own part. There is no
    /// status for `run` of a Fusion program, which is the bare command's work.
    pub fn run(self, describe: fn() -> clap::Command) -> Option<ExitCode> {
        Some(match self {
            Tool::Run(args) => script::run(&args)?,
            Tool::Check(args) => check::run(args),
            Tool::Fmt(args) => fmt::run(args),
            Tool::Test(args) => test::run(args),
            Tool::Repl(args) => repl::run(args),
            Tool::Doc(args) => doc::run(args),
            Tool::Explain(args) => explain::run(args),
            Tool::Bench(args) => bench::run(args),
            Tool::Completions(args) => completions::run(args, describe()),
        })
    }
}
