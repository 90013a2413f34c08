//! The results of work that [depends on no input](crate::ir::passes), which all threads share.

use fusion_runtime::{Heap, Limit, Value};

use super::Module;

/// A copy may take twice the memory that is in use, and this much more. Only a value made of many
/// slices or versions of one array comes to more.
const SPARE_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Memo {
    /// The work has never been done.
    Unused,
    /// It has been done once, which in a program that runs once is not worth a copy.
    UsedOnce,
    Known(Value),
    /// The result is an error, or too large or deep to copy.
    Refused,
}

impl Module {
    pub(in crate::ir) fn new_memo(&mut self) -> usize {
        self.memos.push(Memo::Unused);
        self.memos.len() - 1
    }

    pub fn memo(&self, memo: usize) -> Memo {
        self.memos[memo]
    }

    /// Notes that the work of `memo` has given `result`, which lies in `heap`.
    pub fn offer(&mut self, memo: usize, heap: &Heap, result: Value) {
        self.memos[memo] = match self.memos[memo] {
            _ if result.is_error() => Memo::Refused,
            Memo::Unused => Memo::UsedOnce,
            Memo::UsedOnce => {
                let bytes = 2 * heap.used() + SPARE_BYTES;
                let copy = Limit::catch(|| self.constants.keep_within(heap, result, bytes));
                copy.map_or(Memo::Refused, Memo::Known)
            }
            settled => settled,
        };
    }
}
