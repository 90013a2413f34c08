//! Source text to syntax tree.

pub mod ast;
mod hints;
mod lexer;
mod parser;
pub mod token;
mod unescape;

pub use lexer::tokenize;
pub use parser::parse;

use crate::source::{Source, Span};

/// How deep brackets may nest, and how deep prefix operators may.
const MAX_NESTING: usize = 1000;

/// The first thing found wrong with a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    /// What the author may have meant.
    pub hint: Option<String>,
}

impl SyntaxError {
    fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span, hint: None }
    }

    fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    fn too_deep(span: Span) -> Self {
        Self::new(format!("the source nests more than {MAX_NESTING} levels deep"), span)
    }

    /// The message with its position, its source line and its hint, without a final line feed.
    pub fn render(&self, source: &Source) -> String {
        source.annotate(self.span, "syntax error", &self.message, self.hint.as_deref())
    }
}
