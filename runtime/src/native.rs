//! The Rust functions that a language's library and lowering call with any number of operands.

use crate::{Heap, Outcome, TagSet, Value};

/// One with state, such as an open file, keeps that in [`Heap::cache`]. None calls back into a program.
pub struct NativeFunction {
    pub name: &'static str,
    /// Whether a call can be dropped, shared, moved or made at compile time. Other calls run exactly
    /// as often as the program says, and in its order.
    pub pure: bool,
    /// The tags of its results, with [`TagSet::ERROR`] if it can fail.
    pub gives: TagSet,
    pub run: fn(&mut Heap, &[Value]) -> Outcome,
}
