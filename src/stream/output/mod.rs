//! From results to files: each worker prints into a batch, the batches are put back in order, and
//! the sink passes them through the last stages and writes them to their targets.

pub(super) mod batch;
mod cells;
pub(super) mod destination;
pub(super) mod index;
#[cfg(feature = "ion")]
mod ion;
pub(super) mod order;
pub(super) mod printer;
pub(super) mod sink;
pub(super) mod tail;
