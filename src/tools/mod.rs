//! The subcommands: tools around the language.

mod bench;
mod check;
mod completions;
mod doc;
mod ending;
mod explain;
pub(crate) mod fmt;
pub(crate) mod profile;
mod repl;
mod show;
mod sources;
mod spelling;
mod test;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Tool {
    /// Find mistakes in programs without running them
    Check(check::Args),
    /// Lay out source files in the standard style
    Fmt(fmt::Args),
    /// Run the tests in *.test.fsn files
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
    pub(crate) fn run(self) -> ExitCode {
        match self {
            Tool::Check(args) => check::run(args),
            Tool::Fmt(args) => fmt::run(args),
            Tool::Test(args) => test::run(args),
            Tool::Repl(args) => repl::run(args),
            Tool::Doc(args) => doc::run(args),
            Tool::Explain(args) => explain::run(args),
            Tool::Bench(args) => bench::run(args),
            Tool::Completions(args) => completions::run(args),
        }
    }
}
