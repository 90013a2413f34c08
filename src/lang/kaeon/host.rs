//! What a Rust host sees: the [`Interpreter`], and its values and errors.

use std::fmt::{self, Display};
use std::io::{self, BufRead, Write};
use std::time::Duration;

use super::machine::{Limits, Machine, World, current_directory};
use super::number::{self, Decimal};
use super::tree::File;
use crate::source::{Access, Files, Source};

/// Runs scripts, with the host's interfaces and limits. Each run starts afresh.
///
/// A script has no input, and no files until [`files`](Self::files) opens some.
#[derive(Default)]
pub struct Interpreter {
    commands: Vec<HostCommand>,
    on_warning: Option<Box<Listener>>,
    files: Files,
    timeout: Option<Duration>,
    max_memory: Option<usize>,
    is_stressed: bool,
}

type Listener = dyn Fn(&str) + Send + Sync;
type Action = dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync;

pub struct HostCommand {
    /// In lower case.
    pub interface: String,
    pub name: String,
    pub function: Box<Action>,
}

impl Interpreter {
    /// An interpreter that knows the Standard interface alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a command, which scripts have after `Use: interface`. Both names ignore case.
    ///
    /// The function gets copies of the values of the command's children. An `Err` is an exception,
    /// and its text is the message if nothing catches that. An available built-in command of the
    /// same name comes first.
    pub fn command(
        mut self,
        interface: &str,
        name: &str,
        function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) -> Self {
        let (interface, name) = (interface.to_lowercase(), name.to_owned());
        self.commands.push(HostCommand { interface, name, function: Box::new(function) });
        self
    }

    /// Has `listener` told of each unknown interface that a script tries to use.
    pub fn on_warning(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_warning: Some(Box::new(listener)), ..self }
    }

    /// Sets the files that `Import`, `Open` and `Save` may read and write. Relative paths start at
    /// the current directory.
    pub fn files(self, files: Files) -> Self {
        Self { files, ..self }
    }

    /// Limits the time of a run. A host's command is not interrupted.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Limits the bytes that a run's values may take.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Has garbage collected at every chance, for tests.
    pub(crate) fn stress(self, is_stressed: bool) -> Self {
        Self { is_stressed, ..self }
    }

    /// Runs `script`, which logs to `output`. Gives what it returns, or else null.
    pub fn run(
        &self,
        script: &str,
        arguments: &[Value],
        mut output: impl Write,
    ) -> Result<Value, Error> {
        let text = script.strip_prefix('\u{feff}').unwrap_or(script).to_owned();
        let source = Source { name: "script".to_owned(), text };
        let file = File { source, directory: current_directory() };
        self.with_machine(&mut io::empty(), &mut output, |machine| {
            machine.run(file, arguments, true)
        })
    }

    /// Runs a file for what it does.
    pub(crate) fn run_file(
        &self,
        file: File,
        arguments: &[Value],
        input: &mut dyn BufRead,
        output: &mut dyn Write,
    ) -> Result<(), Error> {
        self.with_machine(input, output, |machine| machine.run(file, arguments, false)).map(drop)
    }

    pub(super) fn with_machine<T>(
        &self,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        work: impl FnOnce(Machine) -> T,
    ) -> T {
        let warn = |warning: &str| self.on_warning.iter().for_each(|listener| listener(warning));
        let access = Access::new(self.files.clone());
        Limits::impose(self.timeout, self.max_memory, |limits| {
            let world = World { input, output, warn: &warn, access, commands: &self.commands };
            work(Machine::new(world, limits, self.is_stressed))
        })
    }
}

/// A value on its way to or from the host. A state cannot be one.
///
/// The language does not tell the text `5` from the number, so a command may get either. It should
/// convert what it gets, with [`to_number`](Self::to_number), [`is_true`](Self::is_true) or
/// `to_string`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// What a command gives if it has nothing to give.
    Null,
    /// The result of a comparison, for example.
    Boolean(bool),
    /// A 64-bit float.
    Number(f64),
    /// Any text.
    Text(String),
    /// A copy of a list: changing it does not change the script's.
    List(Vec<Value>),
}

impl Value {
    /// The number that the value is or spells.
    pub fn to_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => number::parse(text),
            _ => None,
        }
    }

    /// Whether the value's text is `true`, in any case.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Boolean(truth) => *truth,
            Self::Text(text) => text.eq_ignore_ascii_case("true"),
            _ => false,
        }
    }
}

/// The text that `Concatenate` would make of it.
impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Number(number) => write!(f, "{}", Decimal(*number)),
            Self::Text(text) => f.write_str(text),
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// Why a script did not run to its end: a syntax error, an exception that nothing caught, a limit,
/// or output that could not be written. It displays as an explanation with the source line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(super) String);
