//! A JIT runtime for Fusion.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod loader;
mod syntax;
#[cfg(feature = "cli")]
mod tools;
