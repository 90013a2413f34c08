//! The errors that `fusion check` would find, told before any input is read.
//!
//! They do not stop the run: the clause that holds one may never be reached.

use serde_json::json;

use crate::Program;
use crate::cli::ending::tell;

/// Gives each as a note, like the others on a stream's standard error.
pub(super) fn note(program: &Program) {
    for (source, findings) in program.errors() {
        for finding in findings {
            let (line, column) = source.position(finding.span.start);
            let hint = finding.hint.map(|hint| format!("; {hint}")).unwrap_or_default();
            let note = format!("column {column}: {}{hint}", finding.message);
            tell(json!({ "file": source.name, "line": line, "note": note }));
        }
    }
}

/// Shows each in its line of source, for a person.
pub(super) fn show(program: &Program) {
    for (source, findings) in program.errors() {
        for finding in findings {
            tell(source.annotate(finding.span, "note", &finding.message, finding.hint.as_deref()));
        }
    }
}
