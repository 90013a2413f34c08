//! The flags for work across records.

use clap::Args;

use crate::stream::Stages;
use crate::{Error, Program};

#[derive(Args)]
pub(in crate::cli) struct StageFlags {
    /// Keep the records for which F gives true
    #[arg(long = "where", value_name = "F", requires = "stream")]
    filter: Option<String>,
    /// Run the program on each [key, records], or give each key its own --fold or --scan
    #[arg(long, value_name = "F", requires = "stream", conflicts_with = "slurp")]
    group_by: Option<String>,
    /// Turn each last state, or [key, state], into a result
    #[arg(long, value_name = "F", requires = "stream")]
    then: Option<String>,
    /// Keep the first result for each key
    #[arg(long, value_name = "F", requires = "stream")]
    unique_by: Option<String>,
    /// Order the results by their keys, as @sort would
    #[arg(long, value_name = "F", requires = "stream")]
    sort_by: Option<String>,
    /// Put the greatest key first
    #[arg(long, requires = "sort_by")]
    descending: bool,
    /// Stop after N results
    #[arg(long, value_name = "N", requires = "stream")]
    limit: Option<u64>,
    /// Write a file for each key, which takes the place of {} in the name of -o
    #[arg(long, value_name = "F", requires_all = ["stream", "output"])]
    split_by: Option<String>,
}

impl StageFlags {
    pub(super) fn are_given(&self) -> bool {
        let Self { filter, group_by, then, unique_by, sort_by, descending: _, limit, split_by } =
            self;
        [filter, group_by, then, unique_by, sort_by, split_by].iter().any(|it| it.is_some())
            || limit.is_some()
    }

    /// Adds the functions to `program`.
    pub fn compile(&self, program: &Program) -> Result<Stages, Error> {
        let add = |flag, source: &Option<String>| {
            source.as_ref().map(|source| program.add_function(flag, source)).transpose()
        };
        Ok(Stages {
            filter: add("--where", &self.filter)?,
            group_by: add("--group-by", &self.group_by)?,
            then: add("--then", &self.then)?,
            unique_by: add("--unique-by", &self.unique_by)?,
            sort_by: add("--sort-by", &self.sort_by)?,
            descending: self.descending,
            limit: self.limit,
            split_by: add("--split-by", &self.split_by)?,
        })
    }
}
