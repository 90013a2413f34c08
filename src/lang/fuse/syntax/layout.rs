//! Indentation: which blocks a line opens or closes.

use super::token::Kind;

/// Every step of indentation equals the file's first, so a count of levels is all the state.
#[derive(Default)]
pub struct Layout {
    step: Option<usize>,
    level: usize,
}

impl Layout {
    /// The token that must come before a line that starts with `indentation`, and how many times.
    pub fn enter_line(&mut self, indentation: &str) -> Result<(Kind, usize), String> {
        if indentation.contains('\t') {
            return Err("a tab cannot indent a line; use spaces".to_owned());
        }
        let (width, before) = (indentation.len(), self.level);
        if width == 0 {
            self.level = 0;
            return Ok((Kind::Dedent, before));
        }
        let step = *self.step.get_or_insert(width);
        let current = before * step;
        if width > current && width != current + step {
            let found = width - current;
            return Err(format!("this file indents by {step}, but this line indents by {found}"));
        }
        if !width.is_multiple_of(step) {
            return Err("this line's indentation matches that of no enclosing block".to_owned());
        }
        self.level = width / step;
        Ok(if width > current { (Kind::Indent, 1) } else { (Kind::Dedent, before - self.level) })
    }

    pub fn open_blocks(&self) -> usize {
        self.level
    }
}
