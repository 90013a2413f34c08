//! What the fuzz targets need of the parser and the formatter.

use crate::lang::fusion::syntax;
use crate::stack::on_big_stack;

/// What `fusion fmt` makes of a source, if it parses.
pub fn formatted(text: &str) -> Option<String> {
    on_big_stack(|| super::format(text).ok())
}

/// The syntax tree without its spans, if the source parses.
pub fn syntax_tree(text: &str) -> Option<String> {
    let tree = on_big_stack(|| syntax::parse(text).ok().map(|tree| format!("{tree:?}")))?;
    let pieces = tree.split("Span { start: ");
    Some(pieces.map(|piece| piece.trim_start_matches(|c| "0123456789, end:".contains(c))).collect())
}
