//! What the stages keep across records: each part holds what fits in its share of the memory, and
//! puts the rest in temporary files.
//!
//! These parts know bytes and values, and no program. `work/` applies the stages' functions, and
//! `output/tail.rs` runs those stages that follow the results.

pub(super) mod groups;
pub(super) mod sieve;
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

/// The bytes in the [head](head_of) of an identity.
const HEAD: usize = 16;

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

/// The start of `identity`, filled up with zeros. As no identity is the start of another, that
/// tells a short one from all others.
#[inline(always)]
fn head_of(identity: &[u8]) -> [u64; 2] {
    let head = &identity[..identity.len().min(HEAD)];
    let Some((&first, &last)) = head.first_chunk().zip(head.last_chunk()) else {
        return [head.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)), 0];
    };
    let rest = u64::from_le_bytes(last).unbounded_shr(8 * (HEAD - head.len()) as u32);
    [u64::from_le_bytes(first), rest]
}
