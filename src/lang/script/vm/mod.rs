//! Runs a script on the embedded Lua.
//!
//! The limits are not Lua errors: they end the process. So `pcall` has nothing to catch, and they
//! hold even where Lua runs no hooks, as in a finalizer or in the middle of `string.find`. A
//! process can therefore run only one script.

mod clock;
mod ending;
mod host;
mod memory;
mod modules;
mod output;
mod stack;
mod state;
mod trial;

use std::cell::Cell;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use mlua::{Function, Lua, Value, Variadic};

pub(super) use host::LIBRARY_PREFIX;
pub(super) use modules::module_files;
pub(super) use trial::{pattern_mistakes, refusal};

use super::failure::Failure;
use super::translate::{Translation, translate};
use crate::source::{Files, Finding, Source};
use crate::stack::on_big_stack;

pub struct Settings<'a> {
    /// Where `require` looks.
    pub directory: &'a Path,
    pub arguments: &'a [OsString],
    /// Anything but [`Files::Anywhere`] also closes the environment and other processes.
    pub files: Files,
    pub max_memory: usize,
    pub timeout: Option<Duration>,
    /// Tells the user of a failure. After a limit, the process then exits with status 1.
    pub report: fn(&Failure),
}

/// Runs a script, and gives whether it succeeded. An error is one of writing its output.
pub fn run(script: &Source, settings: &Settings) -> io::Result<bool> {
    ending::prepare(script, settings.report);
    output::exit_when_unread();
    let Settings { max_memory, timeout, .. } = *settings;
    let has_succeeded = on_big_stack(|| match translate(&script.text) {
        Ok(Translation { lua: code, .. }) => state::with_lua(max_memory, timeout, |lua| {
            let outcome = execute(lua, &script.name, &code, settings).unwrap_or_else(|error| {
                let message = match error {
                    mlua::Error::SyntaxError { message, .. } => message,
                    other => other.to_string(),
                };
                Err(ending::failure(&message, Vec::new()))
            });
            Ok(outcome.inspect_err(ending::report).is_ok())
        }),
        Err(error) => {
            ending::report(&Failure::located(Finding::from(error).text(script)));
            Ok(false)
        }
    })?;
    ending::claim();
    output::finish()?;
    Ok(has_succeeded)
}

fn execute(
    lua: &Lua,
    name: &str,
    code: &str,
    settings: &Settings,
) -> mlua::Result<Result<(), Failure>> {
    let main = lua.load(code).set_name(format!("@{name}")).into_function()?;
    let arguments = settings.arguments.iter().map(|it| lua.create_string(it.as_encoded_bytes()));
    let arguments = arguments.collect::<mlua::Result<Variadic<_>>>()?;
    let arg = lua.create_sequence_from(arguments.iter())?;
    arg.set(0, name)?;
    lua.globals().set("arg", arg)?;
    host::install(lua, settings.directory, &settings.files)?;

    // The handler runs where the error is raised, while the calls are still there to see. Lua
    // skips it for an error in a finalizer.
    let frames = Rc::new(Cell::new(Vec::new()));
    let seen = Rc::clone(&frames);
    let handler = lua.create_function(move |lua, error: Value| {
        seen.set(stack::frames_of_caller(lua));
        Ok(error)
    })?;
    let xpcall: Function = lua.globals().get("xpcall")?;
    let (has_succeeded, error): (bool, Value) = xpcall.call((main, handler, arguments))?;
    Ok(if has_succeeded { Ok(()) } else { Err(ending::failure(&describe(&error), frames.take())) })
}

/// Any value can be an error.
fn describe(error: &Value) -> String {
    let can_be_shown = match error {
        Value::String(message) => return message.to_string_lossy(),
        Value::Table(table) => table
            .metatable()
            .is_some_and(|it| it.raw_get("__tostring").is_ok_and(|it: Value| !it.is_nil())),
        _ => error.is_integer() || error.is_number(),
    };
    let shown = can_be_shown.then(|| error.to_string().ok()).flatten();
    shown.unwrap_or_else(|| format!("the error is a {} value, not a message", error.type_name()))
}
