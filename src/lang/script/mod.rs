//! FusionScript, which its reference defines as a syntax for Lua 5.3.
//!
//! ```text
//! text → syntax/ → tree → translate/ → Lua → vm/
//! ```
//!
//! It shares nothing with the IR or the engines. What a script finds beside Lua's standard library
//! is itself Lua, in `library/`.

mod check;
mod failure;
mod syntax;
mod translate;
mod vm;

pub use check::{check, to_lua};
pub use vm::{Settings, run};
