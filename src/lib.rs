//! A JIT runtime for Fusion.

mod syntax;
