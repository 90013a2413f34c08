//! Kaeon FUSION, a language that a host extends with commands of its own.
//!
//! A script starts with a handful of commands, and gains more by naming an *interface* with `Use`.
//! `Standard` is built in. [`Interpreter::command`] adds others:
//!
//! ```
//! use fusion::kaeon::{Interpreter, Value};
//!
//! let interpreter = Interpreter::new().command("Geometry", "Hypotenuse", |values| {
//!     let side = |index: usize| values.get(index).and_then(Value::to_number).ok_or("no side");
//!     Ok(Value::Number(side(0)?.hypot(side(1)?)))
//! });
//!
//! let script = "
//! Use: Standard, Geometry
//! Hypotenuse: wide, tall
//! Catch: Log Line: those are no numbers
//! Return: Hypotenuse: 3, At: Arguments, 1
//! ";
//! let mut log = Vec::new();
//! let result = interpreter.run(script, &[Value::Number(4.0)], &mut log)?;
//!
//! assert_eq!(result, Value::Number(5.0));
//! assert_eq!(log, b"those are no numbers\n");
//! # Ok::<(), fusion::kaeon::Error>(())
//! ```

// Names are bound at run time and lists are mutable, so nothing is lowered to the IR. `syntax`
// reads elements, `resolve` makes a `tree` of them, and the `machine` runs that in its `memory`.

mod check;
mod commands;
mod host;
mod machine;
mod memory;
mod number;
mod resolve;
mod syntax;
mod tree;

pub(crate) use check::check;
pub use host::{Error, Interpreter, Value};
pub(crate) use tree::File;
