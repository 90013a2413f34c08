//! A JIT runtime for Fusion, a small pure language for transforming JSON.
//!
//! Load a [`Program`] once, and apply it from any number of threads:
//!
//! ```
//! use fusion::Program;
//! use serde_json::json;
//!
//! let program = Program::compile(r#"({"items": items} => items |: (item => item.price) | @sum)"#)?;
//! assert_eq!(program.apply(&json!({"items": [{"price": 3}, {"price": 4}]}))?, json!(7));
//! # Ok::<(), fusion::Error>(())
//! ```
//!
//! A program sees no files and no environment until the host opens them with a [`Builder`], which
//! also sets limits and adds functions of the host's own:
//!
//! ```
//! use std::time::Duration;
//!
//! use fusion::{ErrorKind, Program};
//! use serde_json::json;
//!
//! let program = Program::builder()
//!     .timeout(Duration::from_millis(50))
//!     .function("rate", |code| if code == "EUR" { Ok(json!(1.25)) } else { Err(code) })
//!     .compile(r#"([amount, code] => amount * code | @rate, forever => forever | @)"#)?;
//!
//! assert_eq!(program.apply(&json!([8, "EUR"]))?, json!(10.0));
//! assert_eq!(program.apply(&json!([8, "XXX"])).unwrap_err().payload(), json!("XXX"));
//! assert_eq!(program.apply(&json!(0)).unwrap_err().kind(), ErrorKind::Limit);
//! # Ok::<(), fusion::Error>(())
//! ```
//!
//! A [`Stream`] applies a program to each record of a reader, on all cores.
//!
//! The `cli` feature, on by default, is the `fusion` command. An embedder can turn it off. Limits
//! end a program by unwinding, so the host must not be built with `panic = "abort"`.

#![warn(missing_docs)]
// The command reaches further into each layer than the public API does.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod console;
mod engine;
mod interp;
mod ir;
mod jit;
mod lang;
mod memory;
#[cfg(feature = "fuse")]
mod serve;
mod source;
mod stack;
mod stream;

pub use engine::{Builder, Engine, Error, ErrorKind, Program, Stats};
#[cfg(all(fuzzing, feature = "cli"))]
pub use lang::fusion::format::fuzzing::{formatted, syntax_tree};
#[cfg(feature = "kaeon")]
pub use lang::kaeon;
pub use source::Files;
pub use stream::{InputFormat, OutputFormat, Stream, StreamError, Summary};
