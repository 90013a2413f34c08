//! Running one engine or command as a child process, and measuring it from outside.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::mem::MaybeUninit;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use tempfile::tempfile;

use super::Problem;
use crate::cli::ending::FAILED;

pub(super) enum Input {
    Records { path: PathBuf, bytes: u64 },
    Value(String),
}

impl Input {
    pub fn bytes(&self) -> u64 {
        match self {
            Input::Records { bytes, .. } => *bytes,
            Input::Value(json) => json.len() as u64,
        }
    }
}

pub(super) struct Contestant<'a> {
    name: String,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Engine { engine: &'a str, program: &'a Path, flags: &'a [OsString] },
    Shell,
}

/// A contestant's first run, whose output is kept.
pub(super) struct Trial {
    pub name: String,
    pub output: File,
    pub peak_bytes: u64,
    /// Only engines have them.
    pub stats: Option<Stats>,
    status: ExitStatus,
}

/// The line that `--stats` prints.
#[derive(Clone, Copy, serde::Deserialize)]
pub(super) struct Stats {
    pub records: u64,
    pub failed: u64,
    pub compiled_functions: u64,
    pub compile_ms: f64,
}

impl Trial {
    pub fn has_failed_records(&self) -> bool {
        self.stats.is_some_and(|stats| stats.failed > 0)
    }
}

impl<'a> Contestant<'a> {
    pub fn engine(engine: &'a str, program: &'a Path, flags: &'a [OsString]) -> Self {
        Self { name: format!("fusion {engine}"), kind: Kind::Engine { engine, program, flags } }
    }

    pub fn shell(command: impl Into<String>) -> Self {
        Self { name: command.into(), kind: Kind::Shell }
    }

    /// Runs once. Some failed records are part of the work, and where `records_fail` a command
    /// may report them with any exit status.
    pub fn try_out(&self, input: &Input, records_fail: bool) -> Result<Trial, Problem> {
        let (output, errors) = (tempfile()?, tempfile()?);
        let mut command = self.command(input)?;
        let (status, peak_bytes) =
            wait_for(command.stdout(output.try_clone()?).stderr(errors.try_clone()?))?;
        let (complaint, last_line) = first_and_last(errors)?;
        let (stats, is_excused) = match self.kind {
            Kind::Engine { .. } => {
                let stats: Option<Stats> = serde_json::from_str(&last_line).ok();
                let did_work =
                    stats.is_some_and(|stats| (1..stats.records).contains(&stats.failed));
                (stats, did_work && status.code() == Some(FAILED.into()))
            }
            Kind::Shell => (None, records_fail && status.code().is_some()),
        };
        if !status.success() && !is_excused {
            return Err(Problem::Failed { name: self.name.clone(), status, complaint });
        }
        Ok(Trial { name: self.name.clone(), output, peak_bytes, stats, status })
    }

    /// The seconds of one more run, which must end as `trial` did.
    pub fn time(&self, input: &Input, trial: &Trial) -> Result<f64, Problem> {
        let mut command = self.command(input)?;
        let start = Instant::now();
        let (status, _) = wait_for(command.stdout(Stdio::null()).stderr(Stdio::null()))?;
        let seconds = start.elapsed().as_secs_f64();
        if status != trial.status {
            let complaint = format!("Its first run ended with {}.", trial.status);
            return Err(Problem::Failed { name: self.name.clone(), status, complaint });
        }
        Ok(seconds)
    }

    fn command(&self, input: &Input) -> io::Result<Command> {
        let (subject, stdin) = match input {
            Input::Records { path, .. } => (path.as_os_str(), File::open(path)?),
            Input::Value(json) => (json.as_ref(), file_of(json)?),
        };
        let mut command;
        match self.kind {
            Kind::Engine { engine, program, flags } => {
                command = Command::new(std::env::current_exe()?);
                command.args(matches!(input, Input::Records { .. }).then_some("--stream"));
                command
                    .args(["--stats", "--engine", engine])
                    .args(flags)
                    .arg("--")
                    .arg(program)
                    .arg(subject);
            }
            Kind::Shell => {
                command = Command::new("sh");
                command.args(["-c", &self.name]).env("INPUT", subject);
            }
        }
        command.stdin(stdin);
        Ok(command)
    }
}

fn file_of(line: &str) -> io::Result<File> {
    let mut file = tempfile()?;
    writeln!(file, "{line}")?;
    file.rewind()?;
    Ok(file)
}

/// The first few lines of a file that may be large, and its last.
fn first_and_last(mut file: File) -> io::Result<(String, String)> {
    const FEW: usize = 5;
    file.rewind()?;
    let (mut first, mut last) = (String::new(), String::new());
    for (number, line) in BufReader::new(file).split(b'\n').enumerate() {
        last = String::from_utf8_lossy(&line?).into_owned();
        if number < FEW {
            first.extend([&last, "\n"]);
        }
    }
    Ok((first, last))
}

/// Runs `command` to its end, and returns the peak resident bytes of its largest process too.
fn wait_for(command: &mut Command) -> io::Result<(ExitStatus, u64)> {
    const BYTES_PER_UNIT: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let child = command.spawn()?.id() as libc::pid_t;
    let (mut status, mut usage) = (0, MaybeUninit::<libc::rusage>::uninit());
    // SAFETY: both pointers are to locals of the types that `wait4` writes.
    while unsafe { libc::wait4(child, &mut status, 0, usage.as_mut_ptr()) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    // SAFETY: a successful `wait4` has filled it in.
    let peak = unsafe { usage.assume_init() }.ru_maxrss as u64;
    Ok((ExitStatus::from_raw(status), peak * BYTES_PER_UNIT))
}
