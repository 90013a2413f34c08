//! What `library/` needs from Rust: its own files, a script's modules, and the jail's boundary.
//!
//! These functions give `nil` and a message where they fail. An error from Rust would reach a
//! script's `pcall` as an object, where Lua's own are strings.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};
use std::rc::Rc;

use mlua::{BString, Function, Lua, Table};

use super::modules::{Modules, module_files};
use crate::source::{Access, Files, Missing};

/// How the names of the library's files start in messages.
pub const LIBRARY_PREFIX: &str = "fusionscript/";

macro_rules! library {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../library/", $name, ".lua")))),*]
    };
}

const LIBRARY: [(&str, &str); 12] = library![
    "argument",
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
pub fn install(lua: &Lua, directory: &Path, files: &Files) -> mlua::Result<()> {
    let access = Rc::new(Access::new(files.clone()));
    let modules = Modules { directory: directory.to_owned(), access: access.clone() };

    let host = lua.create_table()?;
    host.set("is_jailed", *files != Files::Anywhere)?;
    host.set("library", lua.create_function(library)?)?;
    let files_of = |_: &Lua, name: BString| Ok(module_files(&name.to_string()));
    host.set("module_files", lua.create_function(files_of)?)?;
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
    let name = as_path(name);
    let path = inside(&path::absolute(name).ok()?)?;
    if is_entry {
        inside(path.parent()?)?;
    }
    // Lua quotes the path in its messages, so a name that needed no tidying stays as it is.
    let is_plain = env::current_dir().is_ok_and(|it| it.join(name).as_os_str() == path.as_os_str());
    Some(if is_plain { name.to_owned() } else { path })
}

fn as_path(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

fn bytes(path: PathBuf) -> BString {
    path.into_os_string().into_encoded_bytes().into()
}
