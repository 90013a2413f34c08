//! `fusion completions`: a script that completes flags and subcommands.

use std::process::ExitCode;

use clap_complete::Shell;

use crate::cli::ending;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fusion completions bash > ~/.local/share/bash-completion/completions/fusion
  fusion completions zsh > ~/.zfunc/_fusion
  fusion completions fish > ~/.config/fish/completions/fusion.fish")]
pub(crate) struct Args {
    shell: Shell,
}

pub(crate) fn run(args: Args, mut command: clap::Command) -> ExitCode {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "fusion", &mut script);
    ending::print(script)
}
