//! The `fusion` command: flags, messages and exit statuses.

mod allocator;
mod commands;
mod ending;
mod flags;
mod languages;
mod measurements;
mod show;
mod sources;

use std::convert::identity;
use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser, Subcommand};

pub use allocator::Allocator;
use commands::{Tool, run, script};
use flags::Flags;

const USAGE: &str = "\
fusion [OPTIONS] FILE.fsn [JSON]
       fusion [OPTIONS] -e SOURCE [JSON]
       fusion --stream [OPTIONS] FILE.fsn [INPUT]...
       fusion --stream [OPTIONS] -e SOURCE [INPUT]...
       fusion <COMMAND>";

const EXAMPLES: &str = r#"Examples:
  One value in, one value out
    fusion -e '(n => n * 2)' 21
  Keep the records that match
    fusion --stream --skip-null -e '(r ? ({"level": "error"} => true) => r)' app.ndjson
  Add up a member
    fusion --stream --fold 0 -e '([sum, r] => sum + r.cents)' orders.ndjson.gz
  Turn one large array into a table
    fusion --stream --from array --to csv -e '(r => {"id": r.id, "name": r.name})' users.json
  A long job that survives a kill and bad records
    fusion --stream clean.fsn logs/*.zst -o clean.zst --errors rejects --checkpoint job

Exit status:
  0  success
  1  the program, or at least one record, failed
  2  wrong usage, or a file that cannot be read or written"#;

/// Run a Fusion program on one JSON value, or on each record of a stream
#[derive(Parser)]
#[command(name = "fusion", version, override_usage = USAGE, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    tool: Option<Tool>,
    #[command(flatten)]
    flags: Flags,
}

/// Runs the command with the arguments of this process.
pub fn main() -> ExitCode {
    allocator::keep_to_budget();
    obey(std::env::args_os().collect())
}

fn obey(mut arguments: Vec<OsString>) -> ExitCode {
    // A script gets its arguments as they were typed.
    let is_script = arguments.get(1).is_some_and(|first| first == "run");
    let shielded = arguments.iter().cloned().map(if is_script { identity } else { shield_number });
    let shielded: Vec<_> = shielded.collect();
    let matches =
        without_tools(&shielded).unwrap_or_else(|| Cli::command().get_matches_from(shielded));
    let mut cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(tool) = cli.tool {
        return tool.run(Cli::command).unwrap_or_else(|| {
            arguments.remove(1);
            obey(arguments)
        });
    }
    cli.flags.program.run.order_arguments(&matches);
    script::run_bare(&cli.flags).unwrap_or_else(|| ExitCode::from(run::run(&cli.flags)))
}

/// Describing the subcommands is a tenth of a short run, so that is left to runs that need them.
fn without_tools(arguments: &[OsString]) -> Option<ArgMatches> {
    let first = arguments.get(1)?.to_str()?;
    if first == "help" || Tool::has_subcommand(first) {
        return None;
    }
    let command = Command::new("fusion").args_override_self(true);
    Flags::augment_args(command).try_get_matches_from(arguments).ok()
}

/// Keeps `-5` and `-1e-3` from being taken for flags, with a space that JSON ignores.
fn shield_number(argument: OsString) -> OsString {
    let is_number = |text: &&str| text.starts_with('-') && text.parse::<f64>().is_ok();
    argument.to_str().filter(is_number).map(|text| format!(" {text}").into()).unwrap_or(argument)
}
