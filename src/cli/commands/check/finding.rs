//! What `fusion check` reports, for people and for editors.

use serde::Serialize;
use serde_json::json;

use crate::source::{Source, Span};

pub(super) struct Finding {
    pub(super) problem: Problem,
    pub(super) span: Span,
    message: String,
    hint: Option<String>,
}

/// The names are the `code`s of `--json`, on which editors rely.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Problem {
    Syntax,
    Unbound,
    Unresolved,
    MissingFile,
    Unreachable,
    BoundTwice,
    Shadowing,
}

impl Problem {
    pub(super) fn is_error(self) -> bool {
        matches!(self, Self::Syntax | Self::Unbound | Self::Unresolved)
    }

    fn severity(self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }
}

impl Finding {
    pub(super) fn new(problem: Problem, span: Span, message: impl Into<String>) -> Self {
        Self { problem, span, message: message.into(), hint: None }
    }

    pub(super) fn hint(self, hint: Option<String>) -> Self {
        Self { hint, ..self }
    }

    pub(super) fn text(&self, source: &Source) -> String {
        source.annotate(self.span, self.problem.severity(), &self.message, self.hint.as_deref())
    }

    pub(super) fn json(&self, source: &Source) -> String {
        let (line, column) = source.position(self.span.start);
        let (end_line, end_column) = source.position(self.span.end);
        let report = json!({
            "file": source.name,
            "line": line,
            "column": column,
            "end_line": end_line,
            "end_column": end_column,
            "severity": self.problem.severity(),
            "code": self.problem,
            "message": self.message,
            "hint": self.hint,
        });
        report.to_string()
    }
}
