//! What Lua would say of a script's parts, asked in a state that runs none of them.

use std::path::Path;

use mlua::{Function, Lua, LuaOptions, StdLib, Table, Value};

use super::host;
use crate::lang::script::failure;
use crate::lang::script::translate::Mention;
use crate::source::{Files, Span};

/// The line and the reason, if Lua will not compile `code`.
pub fn refusal(code: &str) -> Option<(usize, String)> {
    let lua = Lua::new_with(StdLib::NONE, LuaOptions::new()).ok()?;
    let error = lua.load(code).set_name("=script").into_function().err()?;
    let mlua::Error::SyntaxError { message, .. } = error else { return None };
    let (_, line, reason) = failure::split_place(&message).unwrap_or(("", 1, &message));
    Some((line, reason.to_owned()))
}

/// The patterns that will not compile, each with the reason.
pub fn pattern_mistakes(patterns: &[Mention]) -> mlua::Result<Vec<(Span, String)>> {
    let mut mistakes = Vec::new();
    if patterns.is_empty() {
        return Ok(mistakes);
    }
    let lua = Lua::new();
    host::install(&lua, Path::new(""), &Files::Anywhere)?;
    let runtime: Table = lua.load("return require 'fusionscript'").call(())?;
    let compile: Function = runtime.get("pattern")?;
    let pcall: Function = lua.globals().get("pcall")?;
    for pattern in patterns {
        if let (false, Value::String(reason)) = pcall.call((&compile, pattern.text.as_str()))? {
            mistakes.push((pattern.span, reason.to_string_lossy()));
        }
    }
    Ok(mistakes)
}
