//! Source text to syntax tree.

pub mod ast;
mod hints;
mod layout;
mod lexer;
mod parser;
mod token;

pub use parser::parse;

use crate::source::{Finding, Problem, Span};

/// How deep a tree may be. Each block, bracket and operator is a level.
pub const MAX_NESTING: usize = 1000;

fn syntax_error(span: Span, message: impl Into<String>) -> Finding {
    Finding::new(Problem::Error("syntax_error"), span, message)
}
