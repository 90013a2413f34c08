//! Fusion, the small pure language for transforming JSON.

pub mod loader;
pub mod syntax;
