//! FusionScript, which its reference defines as a syntax for Lua 5.3.
//!
//! ```text
//! text → syntax/ → tree → translate/ → Lua → vm/
//! ```
//!
//! It shares nothing with the IR or the engines. What a script finds beside Lua's standard library
//! is itself Lua, in `library/`.

mod failure;
mod syntax;
mod translate;
mod vm;

pub use vm::{Settings, run};

use crate::source::{Finding, Source};

/// The Lua that runs for a script, or the first mistake in it.
pub fn to_lua(source: &Source) -> Result<String, Finding> {
    let lua = translate::translate(&source.text)?;
    // Lua has limits of its own, such as 200 locals to a function.
    match vm::refusal(&lua) {
        Some((line, message)) => {
            Err(syntax::SyntaxError::new(message, failure::line_span(source, line)).into())
        }
        None => Ok(lua),
    }
}
