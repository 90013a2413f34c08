//! What `fusion check` reports, for people and for editors.

use serde_json::json;

use super::{Source, Span};

pub struct Finding {
    pub problem: Problem,
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
}

/// A kind of finding. It holds the `code` of `--json`, on which editors rely.
#[derive(Clone, Copy)]
pub enum Problem {
    Error(&'static str),
    Warning(&'static str),
}

impl Problem {
    pub fn is_error(self) -> bool {
        matches!(self, Self::Error(_))
    }

    fn code(self) -> &'static str {
        let (Self::Error(code) | Self::Warning(code)) = self;
        code
    }

    fn severity(self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }
}

impl Finding {
    pub fn new(problem: Problem, span: Span, message: impl Into<String>) -> Self {
        Self { problem, span, message: message.into(), hint: None }
    }

    pub fn hint(self, hint: Option<String>) -> Self {
        Self { hint, ..self }
    }

    pub fn text(&self, source: &Source) -> String {
        source.annotate(self.span, self.problem.severity(), &self.message, self.hint.as_deref())
    }

    pub fn json(&self, source: &Source) -> String {
        let (line, column) = source.position(self.span.start);
        let (end_line, end_column) = source.position(self.span.end);
        let report = json!({
            "file": source.name,
            "line": line,
            "column": column,
            "end_line": end_line,
            "end_column": end_column,
            "severity": self.problem.severity(),
            "code": self.problem.code(),
            "message": self.message,
            "hint": self.hint,
        });
        report.to_string()
    }
}
