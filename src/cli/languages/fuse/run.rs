//! `fusion run` and `fusion test` for FUSE.

use std::io;
use std::path::Path;
use std::sync::Arc;

use fusion_runtime::Value;

use super::{flags, service};
use crate::cli::ending::{TROUBLE, tell};
use crate::cli::flags::LanguageFlags;
use crate::cli::languages::{Launch, Tally, Tested};
use crate::engine::{Failure, Worker};
use crate::lang::fuse::natives::{effects, problem};
use crate::lang::fuse::{self, Task, typed};
use crate::source::paths::identity;
use crate::source::{Access, Source};
use crate::stack::on_big_stack;
use crate::{Builder, Program, console};

/// A program that has been checked, and whose config is resolved.
#[derive(Clone)]
pub(super) struct Script {
    pub checked: Arc<typed::Program>,
    pub program: Program,
}

/// How a run ends early.
enum Ending {
    /// With this JSON.
    BadFlags(String),
    Failed(Failure),
}

pub(super) fn run(launch: &Launch) -> io::Result<u8> {
    let checked = match check(launch) {
        Ok(checked) => checked,
        Err(report) => return Ok(launch.fail(report)),
    };
    let runs_app = checked.app.is_some() && launch.arguments.is_empty();
    let main = match checked.main {
        _ if runs_app => None,
        Some(main) => Some(&checked[main]),
        None if checked.app.is_some() => {
            return Err(io::Error::other(format!(
                "{} takes no arguments: it has no `fn main`",
                launch.source.name
            )));
        }
        None => {
            return Ok(launch.fail(format_args!(
                "fusion: {} has no `app` and no `fn main` to run",
                launch.source.name
            )));
        }
    };
    if let Some(main) = main.filter(|main| flags::asks_for_help(main, launch.arguments)) {
        console::print(flags::help(&checked, main, &launch.source.name).as_bytes());
        return Ok(0);
    }
    let script = match Script::load(launch, &checked) {
        Ok(script) => script,
        Err(report) => return Ok(launch.fail(report)),
    };
    let status = script.program.with_worker(|worker| {
        let served = script.clone();
        effects::set_server(
            worker.heap(),
            Some(Arc::new(move |port| service::serve(&served, port))),
        );
        let outcome = match main {
            None => script.perform(worker, Task::App, Value::NULL).map_err(Ending::Failed),
            Some(main) => script.main(worker, main, launch),
        };
        // The server holds the program, which holds this worker.
        effects::set_server(worker.heap(), None);
        match outcome {
            Ok(_) => 0,
            Err(Ending::Failed(failure)) => launch.fail(worker.error(&failure)),
            Err(Ending::BadFlags(report)) => {
                tell(report);
                TROUBLE
            }
        }
    });
    launch.show_measurements(&script.program, status);
    Ok(status)
}

pub(super) fn test(launch: &Launch, tally: &mut Tally, tested: &mut Tested) -> io::Result<()> {
    let checked = match check(launch) {
        Ok(checked) => checked,
        Err(report) => return tally.record(&launch.source.name, Err(report)),
    };
    let is_new = |file: &Arc<Source>| tested.insert(identity(Path::new(&file.name)));
    let is_new: Vec<_> = checked.files.iter().map(is_new).collect();
    let tests = checked.tests.iter().map(|&test| &checked[test]).enumerate();
    let tests: Vec<_> = tests.filter(|(_, test)| is_new[test.place.file.0]).collect();
    if tests.is_empty() {
        return Ok(());
    }
    let script = match Script::load(launch, &checked) {
        Ok(script) => script,
        Err(report) => return tally.record(&launch.source.name, Err(report)),
    };
    for (number, test) in tests {
        let verdict = script.program.with_worker(|worker| {
            let outcome = script.perform(worker, Task::Test(number), Value::NULL);
            outcome.map(drop).map_err(|failure| worker.error(&failure).to_string())
        });
        tally.record(&format!("{}: {}", checked[test.place.file].name, test.name), verdict)?;
    }
    Ok(())
}

pub(super) fn for_streams(builder: Builder, _: &LanguageFlags) -> Builder {
    console::divert();
    builder.language(fuse::for_stream())
}

fn check(launch: &Launch) -> Result<Arc<typed::Program>, String> {
    let (path, access) = (launch.path.unwrap_or(Path::new("-e")), Access::new(launch.run.files()));
    on_big_stack(|| {
        fuse::load(launch.source.clone(), path, &access)
            .map(Arc::new)
            .map_err(|refusal| refusal.to_string())
    })
}

impl Script {
    fn load(launch: &Launch, checked: &Arc<typed::Program>) -> Result<Self, String> {
        let builder = launch.builder().language(fuse::for_script(Arc::clone(checked)));
        let program = launch.compile(builder).map_err(|error| error.to_string())?;
        Ok(Self { checked: Arc::clone(checked), program })
    }

    pub fn perform(
        &self,
        worker: &mut Worker,
        task: Task,
        argument: Value,
    ) -> Result<Value, Failure> {
        let input = worker.guard(|heap| task.input(heap, &self.checked, argument))?;
        worker.apply(input)
    }

    fn main(
        &self,
        worker: &mut Worker,
        main: &typed::Function,
        launch: &Launch,
    ) -> Result<Value, Ending> {
        let given = worker.attempt(|heap| flags::values(heap, main, launch.arguments));
        let arguments = given.and_then(|given| self.perform(worker, Task::Flags, given)).map_err(
            |failure| {
                let report = worker.guard(|heap| problem::for_client(heap, failure.payload()?));
                report.ok().flatten().map_or(Ending::Failed(failure), Ending::BadFlags)
            },
        )?;
        self.perform(worker, Task::Main, arguments).map_err(Ending::Failed)
    }
}
