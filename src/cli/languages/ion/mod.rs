//! Ion Fusion's part in each subcommand.

#[cfg(test)]
mod generated;

use std::io;

use fusion_runtime::Value;

use super::{Conversation, Launch, Tally, Tested, Tools};
use crate::cli::flags::LanguageFlags;
use crate::lang::ion::{self, Options, Purpose};
use crate::{Builder, Error, Program, console};

pub(super) const TOOLS: Tools = Tools {
    name: "ion",
    title: "Ion Fusion",
    run,
    check: |source, path, flags| ion::check(source, path, &flags.repositories),
    test: Some((".test.fusion", test)),
    explain: None,
    doc: None,
    repl: Some(Conversation {
        language: |builder, flags| speaking(builder, flags, Purpose::Repl),
        is_unfinished: ion::is_unfinished,
        names: ion::names,
    }),
    for_streams: Some(|builder, flags| {
        console::divert();
        speaking(builder, flags, Purpose::Stream)
    }),
};

fn speaking(builder: Builder, flags: &LanguageFlags, purpose: Purpose) -> Builder {
    builder.language(ion::language(Options { purpose, repositories: flags.repositories.clone() }))
}

fn run(launch: &Launch) -> io::Result<u8> {
    if !launch.arguments.is_empty() {
        let advice = "give it input on standard input, or files with --stream --lang ion";
        return Err(io::Error::other(format!("an Ion Fusion script takes no arguments; {advice}")));
    }
    let program = match launch.compile(speaking(launch.builder(), launch.language, Purpose::Script))
    {
        Ok(program) => program,
        Err(error) => return Ok(launch.fail(error)),
    };
    let status = perform(&program).map_or_else(|error| launch.fail(error), |()| 0);
    launch.show_measurements(&program, status);
    Ok(status)
}

/// A file is one test, which ends at the first check that fails.
fn test(launch: &Launch, tally: &mut Tally, _: &mut Tested) -> io::Result<()> {
    let program = launch.compile(speaking(launch.builder(), launch.language, Purpose::Tests));
    let verdict = program.and_then(|program| perform(&program)).map_err(|error| error.to_string());
    tally.record(&launch.source.name, verdict)
}

fn perform(program: &Program) -> Result<(), Error> {
    program
        .with_worker(|worker| worker.apply(Value::NULL).map(drop).map_err(|it| worker.error(&it)))
}
