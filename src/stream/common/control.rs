//! What another thread can see of a run, and how it stops one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::Mutex;

/// Shared between a run and whoever watches it.
#[derive(Default)]
pub(crate) struct Control {
    stopped: AtomicBool,
    halted: AtomicBool,
    /// Positions count the stored bytes of all inputs, laid end to end.
    position: AtomicU64,
    first: AtomicU64,
    /// Zero when an input has no size.
    last: AtomicU64,
    records: AtomicU64,
    failed: AtomicU64,
    earlier_records: AtomicU64,
    phase: Mutex<Option<Phase>>,
}

/// What a run is doing after its last record, and how far it has come with that.
#[derive(Clone, Copy)]
pub(crate) struct Phase {
    pub name: &'static str,
    pub done: u64,
    pub total: u64,
}

/// How far a run has come.
pub(crate) struct Progress {
    pub bytes: u64,
    pub total_bytes: Option<u64>,
    pub records: u64,
    pub failed: u64,
    /// Without those from before a checkpoint.
    pub new_records: u64,
    pub phase: Option<Phase>,
}

impl Control {
    /// Asks the run to finish the blocks in hand and take no more.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// Stops the run, and tells the workers that nothing more of theirs will be written.
    pub(in crate::stream) fn halt(&self) {
        self.halted.store(true, Relaxed);
        self.stop();
    }

    #[inline]
    pub(in crate::stream) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    pub fn progress(&self) -> Progress {
        let first = self.first.load(Relaxed);
        let total_bytes = self.last.load(Relaxed).checked_sub(first).filter(|&total| total > 0);
        let bytes = self.position.load(Relaxed).saturating_sub(first);
        let records = self.records.load(Relaxed);
        Progress {
            bytes: total_bytes.map_or(bytes, |total| bytes.min(total)),
            total_bytes,
            records,
            new_records: records.saturating_sub(self.earlier_records.load(Relaxed)),
            failed: self.failed.load(Relaxed),
            phase: *self.phase.lock(),
        }
    }

    pub(in crate::stream) fn set_phase(&self, phase: Phase) {
        *self.phase.lock() = Some(phase);
    }

    pub(in crate::stream) fn set_extent(&self, first: u64, last: u64) {
        self.first.store(first, Relaxed);
        self.last.store(last, Relaxed);
    }

    pub(in crate::stream) fn set_position(&self, position: u64) {
        self.position.store(position, Relaxed);
    }

    pub(in crate::stream) fn advance(&self, bytes: u64) {
        self.position.fetch_add(bytes, Relaxed);
    }

    pub(in crate::stream) fn start_counts(&self, records: u64, failed: u64) {
        self.earlier_records.store(records, Relaxed);
        self.set_counts(records, failed);
    }

    pub(in crate::stream) fn set_counts(&self, records: u64, failed: u64) {
        self.records.store(records, Relaxed);
        self.failed.store(failed, Relaxed);
    }
}
