//! What a run does across its records, before and after the program.

use crate::engine::Function;

/// In the order in which they run.
#[derive(Clone, Default)]
pub(crate) struct Stages {
    pub filter: Option<Function>,
    pub group_by: Option<Function>,
    pub then: Option<Function>,
    pub unique_by: Option<Function>,
    pub sort_by: Option<Function>,
    pub descending: bool,
    pub limit: Option<u64>,
    pub split_by: Option<Function>,
}

impl Stages {
    /// Whether any of them looks at the results, which must then be told apart after printing.
    pub fn follow_results(&self) -> bool {
        self.result_keys().iter().any(Option::is_some) || self.limit.is_some()
    }

    /// The functions that are applied to each result.
    pub fn result_keys(&self) -> [Option<Function>; 3] {
        [self.unique_by, self.sort_by, self.split_by]
    }

    /// Each function that is given, with the name of its flag.
    pub fn functions(&self) -> impl Iterator<Item = (&'static str, Function)> {
        let all = [
            ("where", self.filter),
            ("group-by", self.group_by),
            ("then", self.then),
            ("unique-by", self.unique_by),
            ("sort-by", self.sort_by),
            ("split-by", self.split_by),
        ];
        all.into_iter().filter_map(|(name, function)| Some((name, function?)))
    }
}
