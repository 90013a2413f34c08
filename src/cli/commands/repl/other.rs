//! The REPL of another language than Fusion, whose program keeps the definitions itself.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::editor::Input;
use crate::cli::ending::{FAILED, tell};
use crate::cli::languages::Conversation;
use crate::{Builder, console};

const HELP: &str = "\
Type a form to print its results; an unfinished one goes on in the next line.
Tab completes names. Ctrl-C drops the entry, or stops its evaluation. :quit or Ctrl-D leaves.";

pub(super) fn converse(
    mut input: Input,
    builder: Builder,
    conversation: &Conversation,
    interrupt: &Arc<AtomicBool>,
) -> io::Result<u8> {
    let program = builder.compile("").map_err(io::Error::other)?;
    let mut has_failed = false;
    while let Some(text) = input.next((conversation.names)(), conversation.is_unfinished)? {
        let outcome = match text.trim() {
            ":quit" | ":q" => break,
            ":help" => Ok(writeln!(io::stdout(), "{HELP}")?),
            _ => program.with_worker(|worker| {
                worker.heap().set_interrupt(Some(Arc::clone(interrupt)));
                let entry = worker.guard(|heap| heap.string(&text));
                entry
                    .and_then(|entry| worker.apply(entry))
                    .map(drop)
                    .map_err(|it| worker.error(&it))
            }),
        };
        console::flush();
        has_failed |= outcome.is_err();
        match (outcome, interrupt.swap(false, Ordering::Relaxed)) {
            (Ok(()), _) => {}
            (Err(_), true) => tell("interrupted"),
            (Err(error), false) => tell(error),
        }
    }
    Ok(if has_failed && matches!(input, Input::Lines) { FAILED } else { 0 })
}
