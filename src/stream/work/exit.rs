//! The way out for batches.

use parking_lot::Mutex;

use crate::stream::checkpoint::{Obstacle, Snapshot};
use crate::stream::output::batch::Batch;
use crate::stream::output::order::Turns;
use crate::stream::output::sink::Sink;

/// A batch this large is written before its block is done, so that memory stays flat.
pub(super) const LARGEST_BATCH: usize = 1 << 20;

pub(super) struct Exit<'s, 'o> {
    pub turns: Turns<Batch>,
    /// Only the holder of the turn waits for it.
    pub sink: Mutex<&'s mut Sink<'o>>,
    /// Whether the sink knows all that a checkpoint needs.
    is_stateless: bool,
}

impl<'s, 'o> Exit<'s, 'o> {
    pub fn new(sink: &'s mut Sink<'o>, threads: usize, is_stateless: bool) -> Self {
        Self { turns: Turns::new(2 * threads), sink: Mutex::new(sink), is_stateless }
    }

    /// Sees to it that the last batch of `ticket` is written in its turn.
    pub fn submit(&self, ticket: u64, batch: &mut Batch) {
        self.turns.submit(ticket, batch, |batch| self.write(batch));
    }

    /// The same, and a checkpoint follows it if one is still due.
    pub fn submit_and_save(
        &self,
        ticket: u64,
        batch: &mut Batch,
        snapshot: impl FnOnce() -> Result<Snapshot, Obstacle>,
    ) {
        self.turns.wait_for(ticket);
        // The first batch to be written is this one.
        let mut snapshot = Some(snapshot);
        self.turns.submit(ticket, batch, |batch| {
            self.write(batch);
            let mut sink = self.sink.lock();
            if let Some(snapshot) = snapshot.take().filter(|_| sink.wants_checkpoint()) {
                sink.save(snapshot);
            }
        });
    }

    /// Writes a batch that is not the last of `ticket`, and empties it.
    pub fn flush(&self, ticket: u64, batch: &mut Batch) {
        self.turns.wait_for(ticket);
        self.write(batch);
        batch.clear();
    }

    /// Whether a checkpoint is due, as far as can be told without waiting.
    pub fn wants_checkpoint(&self) -> bool {
        self.sink.try_lock().is_some_and(|sink| sink.wants_checkpoint())
    }

    fn write(&self, batch: &mut Batch) {
        let mut sink = self.sink.lock();
        sink.accept(batch);
        if self.is_stateless && sink.wants_checkpoint() {
            sink.save(|| Ok(Snapshot::default()));
        }
    }
}
