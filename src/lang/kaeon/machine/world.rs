//! What a program reaches outside itself: its input and output, files, and the host's interfaces.

use std::fs;
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use super::Machine;
use super::fault::{Fault, Outcome};
use crate::lang::kaeon::commands::{STANDARD, unknown_interface};
use crate::lang::kaeon::host::HostCommand;
use crate::lang::kaeon::memory::Value;
use crate::lang::kaeon::tree::{Node, Place};
use crate::source::{Access, Missing, decode, paths};

/// No more unknown interfaces than this get a warning.
const MOST_WARNINGS: usize = 100;

pub struct World<'w> {
    /// It should show the output so far before it waits.
    pub input: &'w mut dyn BufRead,
    pub output: &'w mut dyn Write,
    pub warn: &'w dyn Fn(&str),
    pub access: Access,
    pub commands: &'w [HostCommand],
}

impl Machine<'_> {
    pub(super) fn use_interfaces(&mut self, node: &Node) -> Outcome {
        for child in &node.children.nodes {
            let name = self.text(child.literal).unwrap_or_default().into_owned();
            if !self.use_interface(&name.to_lowercase()) {
                self.warn_once(&name, &child.place).map_err(|it| self.fail(it, &child.place))?;
            }
        }
        Ok(Value::NULL)
    }

    fn warn_once(&mut self, interface: &str, place: &Place) -> Result<(), Fault> {
        let warned = &mut self.unknown_interfaces;
        if warned.len() < MOST_WARNINGS && warned.insert(interface.to_lowercase()) {
            self.flush()?;
            let message = unknown_interface(interface);
            (self.world.warn)(&place.file.source.annotate(place.span, "warning", &message, None));
        }
        Ok(())
    }

    /// Whether there is one of that name, which is in lower case.
    fn use_interface(&mut self, interface: &str) -> bool {
        let mut is_known = interface == STANDARD;
        self.has_standard |= is_known;
        self.takes_shortcuts = self.has_standard && self.may_take_shortcuts;
        for command in self.world.commands.iter().filter(|it| it.interface == interface) {
            let name = self.scopes.intern(&mut self.heap, &command.name);
            self.scopes.make_command(name);
            self.host_commands.insert(name, command);
            is_known = true;
        }
        is_known
    }

    pub(super) fn call_host(&mut self, command: &HostCommand, base: usize) -> Result<Value, Fault> {
        let values = self.stack[base..].iter().map(|&value| self.export(value));
        let result = (command.function)(&values.collect::<Result<Vec<_>, _>>()?);
        let value = self.import(&result.map_err(Fault::Thrown)?);
        self.stack.push(value);
        self.reserve(0).map(|()| value)
    }

    pub(super) fn log(&mut self, base: usize, end: &str) -> Result<Value, Fault> {
        let shown = self.stack[base..].iter().copied().filter(|&value| value != Value::NULL);
        let text = self.joined(shown)? + end;
        self.world.output.write_all(text.as_bytes()).map_err(Fault::Output)?;
        Ok(Value::NULL)
    }

    pub(super) fn flush(&mut self) -> Result<(), Fault> {
        self.world.output.flush().map_err(Fault::Output)
    }

    pub(super) fn input(&mut self, base: usize) -> Result<Value, Fault> {
        self.log(base, "")?;
        let mut line = Vec::new();
        let read = self.world.input.take(self.heap.limit() as u64 + 1).read_until(b'\n', &mut line);
        self.check_progress(line.len())?;
        let unreadable = |cause| Fault::Thrown(format!("cannot read the input: {cause}"));
        if read.map_err(|error| unreadable(error.to_string()))? == 0 {
            return Err(Fault::Thrown("the input has ended".into()));
        }
        let line = String::from_utf8(line).map_err(|_| unreadable("it is not UTF-8".into()))?;
        self.reserve(line.len())?;
        Ok(self.heap.add_text_or_number(without_line_break(line)))
    }

    pub(super) fn open(&mut self, name: Value) -> Result<Value, Fault> {
        let path = self.locate(&current_directory(), &self.text(name)?)?;
        // The file may be a pipe or a terminal.
        self.flush()?;
        self.new_text(without_line_break(self.read(&path)?))
    }

    pub(super) fn save(&mut self, text: Value, name: Value) -> Result<Value, Fault> {
        let path = self.locate(&current_directory(), &self.text(name)?)?;
        self.flush()?;
        fs::write(&path, &*self.text(text)?).map_err(|cause| cannot("write", &path, cause))?;
        // The file may be one of them.
        self.imports.clear();
        Ok(Value::NULL)
    }

    /// The path that `name` means in `directory`, if the program may go there.
    pub(super) fn locate(&self, directory: &Path, name: &str) -> Result<PathBuf, Fault> {
        match self.world.access.find(directory, name) {
            Ok(path) | Err(Missing::NotFound(path)) => Ok(path),
            Err(_) if self.world.access.is_closed() => {
                Err(Fault::Thrown(format!("cannot reach {name}: the program may use no files")))
            }
            Err(missing) => {
                Err(Fault::Thrown(format!("{} is outside the jail", missing.subject())))
            }
        }
    }

    pub(super) fn read(&self, path: &Path) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        fs::File::open(path)
            .and_then(|file| file.take(self.heap.limit() as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| cannot("read", path, cause))?;
        self.check_progress(bytes.len())?;
        decode(&bytes).map_err(|cause| cannot("read", path, io::Error::other(cause)))
    }
}

pub fn current_directory() -> PathBuf {
    paths::directory_of(Path::new(""))
}

fn cannot(verb: &str, path: &Path, cause: io::Error) -> Fault {
    let shown = paths::shown(path);
    let name = if shown.is_empty() { "the current directory" } else { &shown };
    Fault::Thrown(format!("cannot {verb} {name}: {cause}"))
}

fn without_line_break(mut text: String) -> String {
    let line = text.strip_suffix("\r\n").or_else(|| text.strip_suffix('\n'));
    text.truncate(line.map_or(text.len(), str::len));
    text
}
