//! The errors for which a program is refused.

use std::fmt::{self, Display};
use std::sync::Arc;

use crate::source::{Finding, Source};

/// How many errors are displayed. Beyond so many, they hide the first more than they help.
const SHOWN: usize = 50;

/// The files that have errors, each with its errors in order.
#[derive(Default)]
pub struct Refusal {
    pub files: Vec<(Arc<Source>, Vec<Finding>)>,
}

impl Refusal {
    pub(super) fn add(&mut self, source: &Arc<Source>, mut findings: Vec<Finding>) {
        findings.sort_by_key(|finding| finding.span.start);
        findings.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        if !findings.is_empty() {
            self.files.push((Arc::clone(source), findings));
        }
    }

    /// Gives `value` if there is no error.
    pub(super) fn or<T>(self, value: T) -> Result<T, Self> {
        if self.files.is_empty() { Ok(value) } else { Err(self) }
    }
}

/// Without a final line feed.
impl Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut all = (self.files.iter())
            .flat_map(|(source, findings)| findings.iter().map(move |finding| (source, finding)));
        let shown = all.by_ref().take(SHOWN).map(|(source, finding)| finding.text(source));
        f.write_str(&shown.collect::<Vec<_>>().join("\n\n"))?;
        match all.count() {
            0 => Ok(()),
            rest => write!(f, "\n\nand {rest} more, which `fusion check` lists"),
        }
    }
}
