//! Work across records.

pub(super) mod sorter;
pub(super) mod split;
mod temporary;
pub(super) mod unique;
