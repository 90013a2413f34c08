//! The files that `require` loads.

use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use mlua::chunk::ChunkMode;
use mlua::{Function, Lua};

use super::ending;
use super::stack::{self, MAIN_CHUNK};
use crate::lang::script::translate::translate;
use crate::source::{self, Access, Source, paths};

/// The files that may hold a module, in the order in which they are tried.
pub fn module_files(name: &str) -> [String; 3] {
    [".fuse", "/init.fuse", ".lua"].map(|ending| name.replace('.', "/") + ending)
}

pub struct Modules {
    pub directory: PathBuf,
    pub access: Rc<Access>,
}

impl Modules {
    /// Compiles a `.fuse` or `.lua` file beside the script. Nothing if there is none in reach.
    pub fn load(&self, lua: &Lua, file: &str) -> Result<Option<Function>, String> {
        let Ok(path) = self.access.find(&self.directory, file) else { return Ok(None) };
        let name = paths::shown(&path);
        if is_in_a_cycle(lua, &name) {
            return Err(format!("{name} requires itself, directly or through other modules"));
        }
        let unreadable = |cause: String| format!("cannot read {name}: {cause}");
        let content = fs::read(&path).map_err(|error| unreadable(error.to_string()))?;
        let code = if file.ends_with(".lua") {
            let code = without_preamble(content);
            let text = String::from_utf8_lossy(&code).into_owned();
            ending::add_file(Source { name: name.clone(), text });
            code
        } else {
            let text = source::decode(&content).map_err(unreadable)?;
            translated(Source { name: name.clone(), text })?.into_bytes()
        };
        let chunk = lua.load(code).set_name(format!("@{name}")).set_mode(ChunkMode::Text);
        chunk.into_function().map(Some).map_err(|error| match error {
            mlua::Error::SyntaxError { message, .. } if message.contains(": ") => message,
            other => unreadable(other.to_string()),
        })
    }
}

/// Lua lets a module be required while it loads, and one that guards against that does no harm. So
/// only a second round is taken to be endless.
fn is_in_a_cycle(lua: &Lua, name: &str) -> bool {
    let frames = stack::frames_of_caller(lua);
    frames.iter().filter(|frame| frame.file == name && frame.function == MAIN_CHUNK).count() > 1
}

/// A mistake is put as Lua puts its own, since `require` raises it and a script may catch it.
fn translated(module: Source) -> Result<String, String> {
    let code = translate(&module.text).map(|translation| translation.lua).map_err(|error| {
        format!("{}:{}: {}", module.name, module.position(error.span.start).0, error.message)
    });
    ending::add_file(module);
    code
}

/// Drops a byte-order mark and a `#!` line, as Lua does when it reads a file itself.
fn without_preamble(mut code: Vec<u8>) -> Vec<u8> {
    if code.starts_with(b"\xef\xbb\xbf") {
        code.drain(..3);
    }
    if code.starts_with(b"#") {
        code.drain(..memchr::memchr(b'\n', &code).unwrap_or(code.len()));
    }
    code
}
