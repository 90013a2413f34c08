//! Source text to syntax tree.

pub mod ast;
mod lexer;
mod numbers;
mod parser;
mod strings;

pub use lexer::is_word;
pub use numbers::TWO_TO_THE_63;
pub use parser::parse;

use crate::source::{Finding, Problem, Span};

/// The first thing found wrong with a source text.
#[derive(Clone, Debug)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    /// What the author may have meant.
    pub hint: Option<&'static str>,
}

impl SyntaxError {
    pub fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span, hint: None }
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }
}

impl From<SyntaxError> for Finding {
    fn from(error: SyntaxError) -> Self {
        Finding::new(Problem::Error("syntax"), error.span, error.message)
            .hint(error.hint.map(str::to_owned))
    }
}
