//! A JIT runtime for Fusion.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod syntax;
#[cfg(feature = "cli")]
mod tools;
