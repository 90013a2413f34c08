//! JSON Pointers, as in RFC 6901.

use std::fmt;
use std::str::FromStr;

/// The keys and indices that lead to a part of a value. With none, it is the whole.
#[derive(Clone, Default)]
pub(crate) struct Pointer {
    pub steps: Vec<String>,
}

impl FromStr for Pointer {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if !text.is_empty() && !text.starts_with('/') {
            return Err("expected a `/` before each key, as in /data/items");
        }
        let steps = text.split('/').skip(1).map(|step| step.replace("~1", "/").replace("~0", "~"));
        Ok(Self { steps: steps.collect() })
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut spelled = self.steps.iter().map(|step| step.replace('~', "~0").replace('/', "~1"));
        spelled.try_for_each(|step| write!(f, "/{step}"))
    }
}
