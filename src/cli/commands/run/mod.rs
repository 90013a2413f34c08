//! A run of a program, on one value or on a stream.

mod interrupt;
mod mistakes;
mod progress;

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use progress::Display;
use serde_json::json;

use crate::cli::ending::{FAILED, TROUBLE, tell};
use crate::cli::flags::Flags;
use crate::cli::{languages, measurements};
use crate::stream::{
    Checkpoint, Control, Detail, Ending, Input, Job, Once, Refusal, Settings, Target, is_same_file,
    unbuffered,
};
use crate::{ErrorKind, Program, StreamError};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);

/// Returns the exit status.
pub(in crate::cli) fn run(flags: &Flags) -> u8 {
    // A limit on file size should fail the write, as a full disk does, and not kill the process.
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let status = attempt(flags).unwrap_or_else(|error| status_after(&error));
    interrupt::pass_on();
    status
}

fn attempt(flags: &Flags) -> Result<u8, StreamError> {
    let usage = |message: &str| StreamError::Usage(format!("{message}; see `fusion --help`"));
    let mut settings = flags.settings().map_err(usage)?;
    let file_count = usize::from(flags.program.source.is_none());
    let Some((file, operands)) = flags.operands.split_at_checked(file_count) else {
        return Err(usage("no program: name its file, or give it with -e"));
    };
    if !flags.stream.stream && operands.len() > 1 {
        return Err(usage("only one JSON value may follow the program; files need --stream"));
    }

    let interval = flags.stream.checkpoint_every.unwrap_or(CHECKPOINT_INTERVAL);
    let checkpoint = flags.stream.checkpoint.as_ref().map(|path| Checkpoint::open(path, interval));
    let checkpoint = checkpoint.transpose()?;
    let mut builder = flags.program.builder();
    if let Some(tools) = languages::chosen(&flags.program.language) {
        let refusal = || usage(&tools.lacks("--stream").to_string());
        builder = tools.for_streams.ok_or_else(refusal)?(builder, &flags.program.language);
    }
    if let Some(checkpoint) = &checkpoint {
        builder = builder.start_time(checkpoint.start_time());
    }
    let compiled = match &flags.program.source {
        Some(source) => builder.compile(source),
        None => builder.compile_file(&file[0]),
    };
    let program = match compiled.and_then(|program| program.check_is_function().map(|()| program)) {
        Ok(program) => program,
        Err(error) => return Ok(status_after_loading(&error, flags)),
    };
    settings.stages = match flags.stages.compile(&program) {
        Ok(stages) => stages,
        Err(error) => return Ok(status_after_loading(&error, flags)),
    };

    let run = Run { flags, settings, program, control: Arc::default() };
    let outcome = match flags.stream.stream {
        true => run.stream(operands, checkpoint),
        false => run.once(operands.first()),
    };
    let status = outcome.unwrap_or_else(|error| status_after(&error));
    run.show_measurements(status);
    Ok(status)
}

fn status_after(error: &StreamError) -> u8 {
    if error.is_closed_pipe() {
        return 0;
    }
    tell(format_args!("fusion: {error}"));
    TROUBLE
}

fn status_after_loading(error: &crate::Error, flags: &Flags) -> u8 {
    if error.kind() == ErrorKind::Unreadable {
        tell(format_args!("fusion: {error}"));
        return TROUBLE;
    }
    // Only Fusion's own errors in loading have payloads that a script could use.
    let is_fusion = languages::chosen(&flags.program.language).is_none();
    if is_fusion {
        tell(error.payload_json());
    }
    if !is_fusion || wants_explanations() {
        tell(error);
    }
    let file = flags.operands.first().filter(|_| flags.program.source.is_none()).map(Path::new);
    if let Some(file) =
        file.filter(|it| is_fusion && !languages::is_fusion(it, &flags.program.language))
    {
        tell(format_args!(
            "hint: for a file in another language, use `fusion run {}`",
            file.display()
        ));
    }
    FAILED
}

/// A script gets the payload of an error and nothing else; a person also gets the reason.
fn wants_explanations() -> bool {
    io::stderr().is_terminal() || env::var_os("FUSION_DEBUG").is_some()
}

struct Run<'a> {
    flags: &'a Flags,
    settings: Settings,
    program: Program,
    control: Arc<Control>,
}

impl Run<'_> {
    fn once(&self, operand: Option<&OsString>) -> Result<u8, StreamError> {
        if io::stderr().is_terminal() {
            mistakes::show(&self.program);
        }
        let argument = match operand {
            Some(text) if text != "-" => Some(text.as_encoded_bytes()),
            None if io::stdin().is_terminal() => Some(&[][..]),
            _ => None,
        };
        let (program, settings) = (&self.program, &self.settings);
        let Err(refusal) = Once { program, settings, argument, results: self.results() }.run()?
        else {
            return Ok(0);
        };
        tell(&refusal.payload);
        if wants_explanations() {
            explain(&refusal, operand.map(Path::new));
        }
        Ok(FAILED)
    }

    fn stream(
        &self,
        operands: &[OsString],
        checkpoint: Option<Checkpoint>,
    ) -> Result<u8, StreamError> {
        mistakes::note(&self.program);
        let input =
            |name: &OsString| if name == "-" { Input::Stdin } else { Input::File(name.into()) };
        let mut inputs: Vec<_> = operands.iter().map(input).collect();
        if inputs.is_empty() && !io::stdin().is_terminal() {
            inputs.push(Input::Stdin);
        }
        let display = self.flags.shows_progress().then(|| Display::start(self.control.clone()));
        let stderr = || match &display {
            Some(display) => Target::Writer { name: "standard error", writer: display.writer() },
            None => Target::Stderr,
        };
        let results = self.results();
        let (reports, notes, detail) = match &self.flags.stream.errors {
            Some(path) => (Some(Target::File(path.clone())), Some(stderr()), Detail::Whole),
            None if matches!(results, Target::Stdout) && streams_are_joined() => {
                (None, None, Detail::Excerpt)
            }
            None => (Some(stderr()), None, Detail::Excerpt),
        };
        if checkpoint.is_some() {
            interrupt::watch(self.control.clone());
        }
        let job = Job {
            program: &self.program,
            settings: &self.settings,
            control: &self.control,
            inputs,
            results,
            reports,
            detail,
            notes,
            checkpoint: checkpoint.map(|checkpoint| (checkpoint, self.flags.program.run.limits())),
        };
        let outcome = job.run();
        if let Some(display) = display {
            display.finish(outcome.is_ok());
        }
        let summary = outcome?;
        let why_untouched = match summary.ending {
            Ending::Interrupted => return Ok(interrupt::conclude()),
            Ending::InputKept => Some("records failed; --errors FILE would keep them"),
            Ending::OutputKept => Some("records failed, and none gave a result"),
            Ending::Complete | Ending::Failed => None,
        };
        if let Some((why, path)) = why_untouched.zip(self.flags.output.file()) {
            let note = format!("left untouched, because {why}");
            tell(json!({ "file": path.to_string_lossy(), "note": note }));
        }
        Ok(if summary.failed > 0 { FAILED } else { 0 })
    }

    fn results(&self) -> Target<'static> {
        self.flags.output.file().map_or(Target::Stdout, |path| Target::File(path.to_owned()))
    }

    fn show_measurements(&self, status: u8) {
        let progress = self.control.progress();
        let (records, failed) = match self.flags.stream.stream {
            true => (progress.records, progress.failed),
            false => (1, u64::from(status == FAILED)),
        };
        measurements::show(self.flags.program.measurements, &self.program, records, failed);
    }
}

fn explain(refusal: &Refusal, operand: Option<&Path>) {
    tell(&refusal.explanation);
    if let Some(file) = operand.filter(|path| refusal.is_input_malformed && path.is_file()) {
        tell(format_args!("hint: to read the file, use `< {}` or --stream", file.display()));
    }
}

/// Whether standard output and standard error lead to the same place, as after `2>&1`.
fn streams_are_joined() -> bool {
    let files = [unbuffered(io::stdout()), unbuffered(io::stderr())].map(|file| file?.metadata());
    matches!(&files, [Ok(out), Ok(error)] if is_same_file(out, error))
}
