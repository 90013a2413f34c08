//! What `library/` needs from Rust: its own files, a script's modules, and the jail's boundary.
//!
//! These functions give `nil` and a message where they fail. An error from Rust would reach a
//! script's `pcall` as an object, where Lua's own are strings.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};
use std::rc::Rc;
use std::{env, fs};

use mlua::chunk::ChunkMode;
use mlua::{BString, Function, Lua, Table};

use super::{Settings, ending};
use crate::lang::script::translate::translate;
use crate::source::{self, Access, Files, Missing, Source, paths};

/// How the names of the library's files start in messages.
pub const LIBRARY_PREFIX: &str = "fusionscript/";

macro_rules! library {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../library/", $name, ".lua")))),*]
    };
}

const LIBRARY: [(&str, &str); 11] = library![
    "boot",
    "class",
    "fnl",
    "itr",
    "jail",
    "re/captures",
    "re/init",
    "re/matcher",
    "re/syntax",
    "runtime",
    "source"
];

/// A value, or why there is none. Lua gets both halves.
type Answer<T> = (Option<T>, Option<String>);

fn answer<T>(result: Result<T, String>) -> mlua::Result<Answer<T>> {
    Ok(result.map_or_else(|message| (None, Some(message)), |value| (Some(value), None)))
}

/// Adds to Lua's standard library, and takes from it what a jail forbids.
pub fn install(lua: &Lua, settings: &Settings) -> mlua::Result<()> {
    let access = Rc::new(Access::new(settings.files.clone()));
    let modules = Modules { directory: settings.directory.to_owned(), access: access.clone() };

    let host = lua.create_table()?;
    host.set("is_jailed", settings.files != Files::Anywhere)?;
    host.set("library", lua.create_function(library)?)?;
    let module = move |lua: &Lua, file: BString| answer(modules.load(lua, &file.to_string()));
    host.set("module", lua.create_function(module)?)?;
    let confine = move |_: &Lua, (name, is_entry): (BString, bool)| {
        Ok(confined(&access, &name, is_entry).map(bytes))
    };
    host.set("confine", lua.create_function(confine)?)?;
    let chdir = |_: &Lua, name: BString| {
        answer(env::set_current_dir(as_path(&name)).map(|()| true).map_err(|it| it.to_string()))
    };
    host.set("chdir", lua.create_function(chdir)?)?;
    let currentdir =
        |_: &Lua, ()| answer(env::current_dir().map(bytes).map_err(|it| it.to_string()));
    host.set("currentdir", lua.create_function(currentdir)?)?;

    library(lua, ("boot".to_owned(), lua.globals()))?.call(host)
}

/// Compiles one of the library's files, which will see `globals`.
fn library(lua: &Lua, (name, globals): (String, Table)) -> mlua::Result<Function> {
    let found = LIBRARY.iter().find(|(file, _)| *file == name);
    let (_, code) = found.ok_or_else(|| mlua::Error::runtime(format!("no library {name}")))?;
    let chunk = lua.load(*code).set_name(format!("={LIBRARY_PREFIX}{name}"));
    chunk.set_environment(globals).into_function()
}

struct Modules {
    directory: PathBuf,
    access: Rc<Access>,
}

impl Modules {
    /// Compiles a `.fuse` or `.lua` file beside the script. Nothing if there is none in reach.
    fn load(&self, lua: &Lua, file: &str) -> Result<Option<Function>, String> {
        let Ok(path) = self.access.find(&self.directory, file) else { return Ok(None) };
        let name = paths::shown(&path);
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

/// A mistake is put as Lua puts its own, since `require` raises it and a script may catch it.
fn translated(module: Source) -> Result<String, String> {
    let code = translate(&module.text).map_err(|error| {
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

/// The path to use in place of `name`, if that leads into the jail. To remove or rename is to
/// change an entry and not what it links to, so then the folder that holds it must be inside too.
fn confined(access: &Access, name: &[u8], is_entry: bool) -> Option<PathBuf> {
    let inside = |path: &Path| match access.find(path, "") {
        Ok(path) | Err(Missing::NotFound(path)) => Some(path),
        Err(_) => None,
    };
    // C would read the name only as far as a zero byte.
    if name.contains(&0) {
        return None;
    }
    let path = inside(&path::absolute(as_path(name)).ok()?)?;
    (!is_entry || path.parent().and_then(inside).is_some()).then_some(path)
}

fn as_path(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

fn bytes(path: PathBuf) -> BString {
    path.into_os_string().into_encoded_bytes().into()
}
