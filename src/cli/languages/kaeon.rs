//! Kaeon FUSION's part in `fusion run` and `fusion check`.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::time::Duration;
use std::{env, process, thread};

use super::{Launch, Tools};
use crate::cli::ending::{FAILED, tell};
use crate::cli::measurements;
use crate::console;
use crate::lang::kaeon::{File, Interpreter, Value, check};
use crate::source::paths::directory_of;
use crate::stack::on_big_stack;

/// How long after its timeout a program has to report that itself.
const GRACE: Duration = Duration::from_secs(1);

pub(super) const TOOLS: Tools = Tools {
    name: "kaeon",
    title: "Kaeon FUSION",
    run,
    check: |source, path, _| on_big_stack(|| check(source, path)),
    test: None,
    explain: None,
    doc: None,
    repl: None,
    for_streams: None,
};

fn run(launch: &Launch) -> io::Result<u8> {
    if launch.measurements.profile {
        return Err(TOOLS.lacks("--profile"));
    }
    let arguments = launch.arguments.iter().map(|argument| {
        let refusal = || io::Error::other(format!("the argument {argument:?} is not UTF-8"));
        argument.to_str().map(|text| Value::Text(text.to_owned())).ok_or_else(refusal)
    });
    let arguments = arguments.collect::<io::Result<Vec<_>>>()?;

    let mut interpreter = Interpreter::new()
        .files(launch.run.files())
        .stress(env::var_os("FUSION_STRESS").is_some())
        .on_warning(|warning| tell(warning));
    if let Some(bytes) = launch.run.max_memory {
        interpreter = interpreter.max_memory(bytes);
    }
    if let Some(timeout) = launch.run.timeout {
        interpreter = interpreter.timeout(timeout);
        end_if_blocked(timeout, launch.source.name.clone())?;
    }

    let directory = directory_of(launch.path.unwrap_or(Path::new("")));
    let file = File { source: launch.source.clone(), directory };
    let outcome =
        interpreter.run_file(file, &arguments, &mut BufReader::new(Console), &mut Console);
    let status = outcome.map_or_else(|error| launch.fail(error), |()| 0);
    measurements::show_uncompiled(launch.measurements, status == FAILED);
    Ok(status)
}

/// A program that waits to read or write cannot notice that its time is up.
fn end_if_blocked(timeout: Duration, name: String) -> io::Result<()> {
    let watch = move || {
        thread::sleep(timeout.saturating_add(GRACE));
        let seconds = timeout.as_secs_f64();
        tell(format_args!("{name}: error: the program ran for more than {seconds} s"));
        process::exit(FAILED.into())
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// Standard input and output. What has been printed is shown before any wait for input.
struct Console;

impl Read for Console {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        console::flush();
        io::stdin().read(buffer)
    }
}

impl Write for Console {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        console::print(text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        console::flush();
        Ok(())
    }
}
