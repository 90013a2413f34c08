//! The `fusion` command: flags, messages and exit statuses.

use std::process::ExitCode;

use clap::Parser;

use crate::tools::Tool;

/// The exit status when the program, or at least one record, failed.
pub(crate) const FAILED: u8 = 1;
/// The exit status for wrong usage, or a file that cannot be read or written.
pub(crate) const TROUBLE: u8 = 2;

/// Run Fusion programs over JSON
#[derive(Parser)]
#[command(name = "fusion", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    tool: Tool,
}

/// Runs the command with the arguments of this process.
pub fn main() -> ExitCode {
    Cli::parse().tool.run()
}
