//! The subcommands: tools around the language.

mod completions;
mod fmt;
mod sources;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Tool {
    /// Lay out source files in the standard style
    Fmt(fmt::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Tool {
    pub(crate) fn run(self) -> ExitCode {
        match self {
            Tool::Fmt(args) => fmt::run(args),
            Tool::Completions(args) => completions::run(args),
        }
    }
}
