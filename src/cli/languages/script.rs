//! The tools for FusionScript.

use std::io::{self, Write};
use std::path::Path;

use super::{Findings, Launch, Tools};
use crate::cli::ending::{FAILED, tell};
use crate::cli::flags::LanguageFlags;
use crate::lang::script::{self, Settings};
use crate::memory::Budget;
use crate::source::{Source, paths};
use crate::stack::on_big_stack;

pub(super) const TOOLS: Tools = Tools {
    name: "script",
    title: "FusionScript",
    run,
    check,
    test: None,
    explain: Some(explain),
    doc: None,
    for_streams: None,
    repl: None,
};

fn run(launch: &Launch) -> io::Result<u8> {
    if launch.measurements.stats || launch.measurements.profile {
        tell("fusion: --stats and --profile have nothing to show for FusionScript");
    }
    let settings = Settings {
        directory: &paths::directory_of(launch.path.unwrap_or(Path::new(""))),
        arguments: launch.arguments,
        files: launch.run.files(),
        max_memory: Budget::get().allowance(1, launch.run.max_memory).arena,
        timeout: launch.run.timeout,
        report: |failure| tell(failure),
    };
    Ok(if script::run(launch.source, &settings)? { 0 } else { FAILED })
}

fn check(source: &Source, path: &Path, _: &LanguageFlags) -> Findings {
    script::check(source, path)
}

fn explain(launch: &Launch) -> io::Result<u8> {
    match on_big_stack(|| script::to_lua(launch.source)) {
        Ok(lua) => io::stdout().write_all(lua.as_bytes()).map(|()| 0),
        Err(finding) => Ok(launch.fail(finding.text(launch.source))),
    }
}
