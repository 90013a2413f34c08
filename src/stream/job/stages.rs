//! Setting up the stages of a run, or saying why they cannot be had.

use std::io;
use std::sync::Arc;

use super::Job;
use crate::Program;
use crate::stream::common::error::StreamError;
use crate::stream::common::settings::{Mode, Settings};
use crate::stream::output::destination::Target;
use crate::stream::output::printer::{Columns, Printer};
use crate::stream::output::tail::Tail;
use crate::stream::stages::sorter::{Plan, Sorter};
use crate::stream::stages::split::{Pattern, Split};
use crate::stream::stages::unique::Seen;

/// What the stages of one run hold.
pub(super) struct Staging {
    /// The bytes of memory for each stage that holds anything.
    pub share: usize,
    pub sorter: Option<Arc<Sorter>>,
    pub pattern: Option<Pattern>,
    split: Option<Split>,
}

impl Staging {
    /// A split takes the path of `results` for its pattern, and leaves a target that keeps nothing.
    pub fn new(
        program: &Program,
        settings: &Settings,
        results: &mut Target,
    ) -> Result<Self, StreamError> {
        let (stages, threads) = (&settings.stages, settings.thread_count());
        let holders = stages.result_keys().into_iter().chain([stages.group_by]).flatten().count();
        let share = program.memory_for_stages() / holders.max(1);
        let (is_descending, limit) = (stages.descending, stages.limit);
        let plan = Plan { is_descending, limit, budget: share, threads };
        let pattern = stages.split_by.map(|_| Pattern::new(results.path().unwrap_or("-".as_ref())));
        let pattern = pattern.transpose()?;
        let split = pattern.clone().map(|it| Split::open(it, share, threads)).transpose()?;
        if split.is_some() {
            *results = Target::Writer { name: "the results", writer: Box::new(io::sink()) };
        }
        Ok(Self { share, sorter: stages.sort_by.map(|_| Sorter::new(plan)), pattern, split })
    }

    /// The stages that follow the results, if there are any, after `count` have been written.
    pub fn tail<'a>(
        &mut self,
        settings: &'a Settings,
        columns: &'a Columns,
        count: u64,
    ) -> Option<Tail<'a>> {
        let seen = settings.stages.unique_by.map(|_| Seen::new(self.share));
        let (limit, printer) = (settings.stages.limit, Printer::new(&settings.printing, columns));
        let tail =
            || Tail::new(seen, self.sorter.clone(), limit, self.split.take(), printer, count);
        settings.has_tail().then(tail)
    }
}

impl Job<'_> {
    pub(super) fn check_stages(&self) -> Result<(), StreamError> {
        let Settings { reading, mode, stages, .. } = self.settings;
        let (is_grouped, is_scan) = (stages.group_by.is_some(), matches!(mode, Mode::Scan(_)));
        let refuse = |objection: String| Err(StreamError::Usage(objection));
        if stages.then.is_some() && mode.initial().is_none() && !is_grouped {
            return refuse("--then needs --fold, --scan or --group-by".to_owned());
        }
        let first = |flags: &[(&'static str, bool)]| flags.iter().find(|it| it.1).map(|it| it.0);
        // Results that come at the end are made again from the last checkpoint, and sorted anew.
        let sorts_early = stages.sort_by.is_some() && (self.settings.is_map() || is_scan);
        let unsaved = [("--sort-by", sorts_early), ("--split-by", stages.split_by.is_some())];
        if let Some(flag) = first(&unsaved).filter(|_| self.checkpoint.is_some()) {
            return refuse(format!(
                "--checkpoint cannot be used with {flag}, which holds the results back in \
                 temporary files that do not survive a kill"
            ));
        }
        let unsharded = [
            ("--scan", is_scan),
            ("--group-by without --fold", is_grouped && mode.initial().is_none()),
            ("--unique-by", stages.unique_by.is_some()),
            ("--sort-by", stages.sort_by.is_some()),
            ("--limit", stages.limit.is_some()),
            ("--split-by", stages.split_by.is_some()),
        ];
        match first(&unsharded).filter(|_| reading.shard.is_some()) {
            Some(flag) => refuse(format!(
                "--shard cannot be used with {flag}, which would have to see the records of the \
                 other shards too"
            )),
            None => Ok(()),
        }
    }
}
