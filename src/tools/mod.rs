//! The subcommands: tools around the language.

mod completions;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Tool {
    /// Print a completion script for a shell
    Completions(completions::Args),
}

impl Tool {
    pub(crate) fn run(self) -> ExitCode {
        match self {
            Tool::Completions(args) => completions::run(args),
        }
    }
}
