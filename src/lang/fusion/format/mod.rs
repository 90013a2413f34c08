//! The one standard style: tokens are grouped into an [`outline`], which [`layout`] breaks into
//! lines.

#[cfg(fuzzing)]
pub mod fuzzing;
mod layout;
mod outline;

use super::syntax::{self, SyntaxError};

/// Line ends follow the first line's.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    syntax::parse(text)?;
    let (program, comments_after) = outline::outline(text, &syntax::tokenize(text)?);
    let formatted = layout::lay_out(&program, &comments_after);
    Ok(match text.split_once('\n') {
        Some((line, _)) if line.ends_with('\r') => formatted.replace('\n', "\r\n"),
        None if text.contains('\r') => formatted.replace('\n', "\r"),
        _ => formatted,
    })
}
