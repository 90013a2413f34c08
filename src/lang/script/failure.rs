//! Why a script failed, in the terms of its own files.

use std::fmt::{self, Display};

use crate::source::{Source, Span, line_end};

/// How many calls a traceback lists.
const SHOWN_CALLS: usize = 12;

/// The whole report: the place, the message, the source line and the calls that led there.
pub struct Failure(String);

/// A call that is under way.
#[derive(PartialEq)]
pub(super) struct Frame {
    pub file: String,
    pub line: usize,
    /// Such as `function 'f'`.
    pub function: String,
}

impl Failure {
    /// `files` are those that the script has loaded, itself first. `frames` start at the innermost.
    pub(super) fn new(message: &str, mut frames: Vec<Frame>, files: &[Source]) -> Self {
        let file = |name: &str| files.iter().find(|file| file.name == name);
        frames.retain(|frame| file(&frame.file).is_some());

        let (stated, message) = without_places(message, files);
        let innermost = frames.first().and_then(|frame| Some((file(&frame.file)?, frame.line)));
        let report = match stated.or(innermost) {
            Some((file, line)) => file.annotate(line_span(file, line), "error", message, None),
            None => format!("{}: error: {message}", files[0].name),
        };
        Self(report + &traceback(&frames))
    }

    /// A report that already has its place.
    pub(super) fn located(report: String) -> Self {
        Self(report)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Takes the `file:line: ` off a message, and gives the innermost that is in one of `files`. Lua
/// adds one for each coroutine that an error leaves.
fn without_places<'m, 'f>(
    mut message: &'m str,
    files: &'f [Source],
) -> (Option<(&'f Source, usize)>, &'m str) {
    let mut innermost = None;
    while let Some((name, line, rest)) = split_place(message) {
        // Lua keeps only the end of a long name.
        let is_named = |file: &&Source| {
            file.name == name || name.strip_prefix("...").is_some_and(|it| file.name.ends_with(it))
        };
        match files.iter().find(is_named) {
            Some(file) => innermost = Some((file, line)),
            None if name.starts_with(super::vm::LIBRARY_PREFIX) => {}
            None => break,
        }
        message = rest;
    }
    (innermost, message)
}

/// Splits `name:line: rest`.
pub(super) fn split_place(message: &str) -> Option<(&str, usize, &str)> {
    message.match_indices(": ").find_map(|(end, _)| {
        let (name, line) = message[..end].rsplit_once(':')?;
        Some((name, line.parse().ok()?, &message[end + 2..]))
    })
}

/// A line, counted from 1, without the white space around it. Lua knows no columns.
pub(super) fn line_span(source: &Source, line: usize) -> Span {
    let mut lines = source.text.split_inclusive(line_end(&source.text));
    let start: usize = lines.by_ref().take(line.saturating_sub(1)).map(str::len).sum();
    let text = lines.next().unwrap_or_default().trim_end();
    Span::new(start + text.len() - text.trim_start().len(), start + text.len())
}

/// Nothing if the only call is the script itself. A recursion is listed once.
fn traceback(frames: &[Frame]) -> String {
    if frames.len() < 2 {
        return String::new();
    }
    let mut runs = frames.chunk_by(Frame::eq);
    let entry = |run: &[Frame]| {
        let Frame { file, line, function } = &run[0];
        let repeated = if run.len() > 1 { ", repeatedly" } else { "" };
        format!("\n  {file}:{line}: in {function}{repeated}")
    };
    let entries: String = runs.by_ref().take(SHOWN_CALLS).map(entry).collect();
    format!("\ntraceback:{entries}{}", if runs.next().is_some() { "\n  …" } else { "" })
}
