//! Recalling and remembering the results of work that depends on no input.

use fusion_runtime::Value;

use super::machine::Machine;
use crate::ir::Memo;
use crate::ir::eval::absent;

/// What one worker knows of the module's memos, which spares it the module's lock.
#[derive(Default)]
pub struct MemoCache {
    /// Each with the count of host calls when its work last began.
    memos: Vec<(Memo, u64)>,
    host_calls: u64,
    /// Whether some work has turned out to vary. Other work may start from its result, so nothing
    /// is remembered after that.
    is_spoilt: bool,
}

impl MemoCache {
    pub fn note_host_call(&mut self) {
        self.host_calls += 1;
    }

    pub fn spoil(&mut self) {
        self.is_spoilt = true;
    }
}

impl Machine {
    #[inline]
    pub fn recall(&mut self, memo: usize) -> Value {
        let state = match self.memos.memos.get(memo) {
            Some(&(Memo::Known(value), _)) => return value,
            Some((Memo::Refused, _)) => Memo::Refused,
            _ => self.with_module(|module| module.memo(memo)),
        };
        let MemoCache { memos, host_calls, .. } = &mut self.memos;
        memos.resize(memos.len().max(memo + 1), (Memo::Unused, 0));
        memos[memo] = (state, *host_calls);
        if let Memo::Known(value) = state { value } else { absent() }
    }

    pub fn remember(&mut self, memo: usize, result: Value) {
        let (state, host_calls_before) = self.memos.memos[memo];
        self.memos.is_spoilt |= self.memos.host_calls != host_calls_before;
        if self.memos.is_spoilt {
            self.memos.memos[memo].0 = Memo::Refused;
        } else if !matches!(state, Memo::Refused) {
            let module = &self.shared.module;
            self.context.heap.off_the_clock(|heap| module.lock().offer(memo, heap, result));
        }
    }
}
