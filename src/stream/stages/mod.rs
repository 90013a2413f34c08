//! What the stages keep across records: each part holds what fits in its share of the memory, and
//! puts the rest in temporary files.
//!
//! These parts know bytes and values, and no program. `work/` applies the stages' functions, and
//! `output/tail.rs` runs those stages that follow the results.

pub(super) mod groups;
pub(super) mod sorter;
pub(super) mod split;
pub(super) mod temporary;
#[cfg(test)]
mod tests;
pub(super) mod unique;

use std::ops::ControlFlow;

use super::common::control::{Control, Phase};
use super::common::error::StreamError;
use sorter::{Merge, Progress, Sorter};

/// Ends a sort, and shows how far its passes over the disk have come.
pub(super) fn merged(sorter: &Sorter, control: &Control) -> Result<Merge, StreamError> {
    Ok(sorter.finish(showing("merging on disk", control))?.expect("nothing breaks it off"))
}

/// A watcher that shows a sort's progress as the phase of this `name`.
pub(super) fn showing(
    name: &'static str,
    control: &Control,
) -> impl Fn(Progress) -> ControlFlow<()> {
    move |Progress { done, total }| {
        control.set_phase(Phase { name, done, total });
        ControlFlow::Continue(())
    }
}

/// Appends a length, and so many bytes.
pub(super) fn put_run(run: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(&run.len().to_ne_bytes());
    out.extend_from_slice(run);
}

/// Takes what [`put_run`] wrote from the front of `bytes`.
pub(super) fn take_run<'b>(bytes: &mut &'b [u8]) -> Option<&'b [u8]> {
    let (&length, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    bytes.split_off(..usize::from_ne_bytes(length))
}
