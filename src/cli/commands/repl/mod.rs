//! `fusion repl`: evaluates expressions as they are typed.

mod editor;
mod other;

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use fusion_runtime::Value;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::cli::ending::{self, FAILED};
use crate::cli::flags::{LanguageFlags, RunFlags};
use crate::cli::languages;
use crate::cli::show::{Style, show};
use crate::engine::{Builder, Fault, Session};
use crate::lang::fusion::entry::{Code, Entry};
use crate::source::Source;
use crate::stack::on_big_stack;
use editor::Input;

const HELP: &str = "\
EXPRESSION         print its value; an unfinished one goes on in the next line
NAME = EXPRESSION  name its value; bare @ in it is that value, for recursion
:reload            read files again, and compute the names again
:help              print this
:quit              leave, as Ctrl-D does
Tab completes names and @references. Ctrl-C drops the entry, or stops its evaluation.";

/// Code looks for an interrupt only when it has a timeout to look for.
const NO_TIMEOUT: Duration = Duration::from_secs(u32::MAX as u64);

#[derive(clap::Args)]
#[command(after_help = format!("Entries:\n{HELP}"))]
pub(crate) struct Args {
    #[command(flatten)]
    language: LanguageFlags,
    #[command(flatten)]
    flags: RunFlags,
}

pub(crate) fn run(args: Args) -> ExitCode {
    ending::conclude(on_big_stack(|| converse(&args)))
}

fn converse(args: &Args) -> io::Result<u8> {
    let mut input = Input::open()?;
    let is_interactive = matches!(input, Input::Terminal { .. });
    let builder = args.flags.builder().timeout(args.flags.timeout.unwrap_or(NO_TIMEOUT));
    let (other, interrupt) = (languages::chosen(&args.language), Arc::default());
    let conversation = other.map(|it| it.repl.as_ref().ok_or_else(|| it.lacks("`fusion repl`")));
    let conversation = conversation.transpose()?;
    if is_interactive {
        // A second Ctrl-C ends the process, in case the first goes unheard.
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupt))?;
        flag::register(SIGINT, Arc::clone(&interrupt))?;
        let language = other.map(|tools| format!(", in {}", tools.title)).unwrap_or_default();
        writeln!(
            io::stdout(),
            "Fusion {}{language}. Type :help for help.",
            env!("CARGO_PKG_VERSION")
        )?;
    }
    if let Some(conversation) = conversation {
        let builder = (conversation.language)(builder, &args.language);
        return other::converse(input, builder, conversation, &interrupt);
    }
    let mut repl = Repl::new(builder, interrupt)?;
    while let Some(text) = input.next(repl.names(), Entry::is_unfinished)? {
        match Entry::new(&text) {
            Entry::Blank => {}
            Entry::Code(code) => repl.enter(code)?,
            Entry::Command("reload") => repl = repl.reloaded()?,
            Entry::Command("help") => writeln!(io::stdout(), "{HELP}")?,
            Entry::Command("quit" | "q") => break,
            Entry::Command(other) => repl.complain(&format!("unknown command :{other}; try :help")),
        }
    }
    Ok(if repl.has_failed && !is_interactive { FAILED } else { 0 })
}

struct Repl {
    builder: Builder,
    session: Session,
    interrupt: Arc<AtomicBool>,
    /// In order, so a later one hides an earlier one of the same name.
    definitions: Vec<(Code, Value)>,
    has_failed: bool,
}

impl Repl {
    fn new(builder: Builder, interrupt: Arc<AtomicBool>) -> io::Result<Self> {
        let session = Session::new(builder.clone(), Some(Arc::clone(&interrupt)));
        let session = session.map_err(io::Error::other)?;
        Ok(Self { builder, session, interrupt, definitions: Vec::new(), has_failed: false })
    }

    /// A session reads each file once, so reading them again takes a new one.
    fn reloaded(self) -> io::Result<Self> {
        let mut fresh = Self::new(self.builder, self.interrupt)?;
        fresh.has_failed = self.has_failed;
        self.definitions.into_iter().try_for_each(|(code, _)| fresh.enter(code))?;
        Ok(fresh)
    }

    fn names(&self) -> Vec<String> {
        self.definitions.iter().filter_map(|(code, _)| code.name.clone()).collect()
    }

    fn enter(&mut self, code: Code) -> io::Result<()> {
        let outcome = self.evaluate(code);
        let was_interrupted = self.interrupt.swap(false, Ordering::Relaxed);
        match outcome {
            Ok(text) => return io::stdout().write_all(text.as_bytes()),
            Err(_) if was_interrupted => self.complain("interrupted"),
            Err(fault) => self.complain(&fault.error.to_string()),
        }
        Ok(())
    }

    /// What there is to print.
    fn evaluate(&mut self, code: Code) -> Result<String, Fault> {
        let names = self
            .definitions
            .iter()
            .filter_map(|(code, value)| Some((code.name.as_deref()?, *value)));
        let name = code.name.clone().unwrap_or_else(|| "entry".to_owned());
        let source = Source { name: format!("<{name}>"), text: code.text.clone() };
        let value = self.session.evaluate(source, &names.collect::<Vec<_>>())?;
        if code.name.is_some() {
            self.definitions.push((code, value));
            return Ok(String::new());
        }
        self.session.inspect(|heap| show(heap, value, Style { sorts_keys: false }) + "\n")
    }

    fn complain(&mut self, message: &str) {
        self.has_failed = true;
        eprintln!("{message}");
    }
}
