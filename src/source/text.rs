//! A named source text, and places in it as people read them.

use std::fmt::{self, Display};
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::{Span, line_end};

/// How many characters of a long line an excerpt shows on each side of the span's start.
const CONTEXT: usize = 80;

#[derive(Clone, Debug)]
pub struct Source {
    /// The path as shown to users, or `-e`.
    pub name: String,
    pub text: String,
}

/// A place in a source. It displays as `name:line:column`.
#[derive(Clone, Debug)]
pub struct Location {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Source {
    /// The line and the column of a byte offset, both from 1. Columns count characters.
    pub fn position(&self, offset: u32) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset as usize)];
        let line_end = line_end(&self.text);
        (before.matches(line_end).count() + 1, last_line(before, line_end).chars().count() + 1)
    }

    /// The line on which `span` starts, and below it carets, without a final line feed.
    pub fn excerpt(&self, span: Span) -> String {
        let (before, from) = self.text.split_at(self.text.floor_char_boundary(span.start as usize));
        let line_end = line_end(&self.text);
        let (before, from) = (last_line(before, line_end), first_line(from, line_end));
        let start = before.char_indices().rev().take(CONTEXT).last().map_or(0, |(index, _)| index);
        let end = from.char_indices().nth(CONTEXT).map_or(from.len(), |(index, _)| index);
        let ellipsis = |cut: bool| if cut { "…" } else { "" };

        let lead = format!("{}{}", ellipsis(start > 0), printable(&before[start..]));
        let tail = format!("{}{}", printable(&from[..end]), ellipsis(end < from.len()));
        let marked = &from[..from.floor_char_boundary(span.range().len().min(end))];
        let carets = "^".repeat(printable(marked).width().max(1));
        let number = self.position(span.start).0.to_string();
        let (gutter, indent) = (" ".repeat(number.len()), " ".repeat(lead.width()));
        format!(" {number} | {lead}{tail}\n {gutter} | {indent}{carets}")
    }

    /// A diagnostic: `name:line:column: label: message`, the excerpt, and the hint if there is one.
    pub fn annotate(&self, span: Span, label: &str, message: &str, hint: Option<&str>) -> String {
        let (line, column) = self.position(span.start);
        let hint = hint.map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
        format!("{}:{line}:{column}: {label}: {message}\n{}{hint}", self.name, self.excerpt(span))
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.source.position(self.span.start);
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

fn first_line(text: &str, line_end: char) -> &str {
    text.lines().flat_map(|line| line.split(line_end)).next().unwrap_or_default()
}

fn last_line(text: &str, line_end: char) -> &str {
    text.rsplit(line_end).next().unwrap_or_default()
}

/// Control characters would move the cursor away from the carets, or command the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, "\u{fffd}")
}
