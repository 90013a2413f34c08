//! Records as `{"file": …, "line": …, "record": …}`.

use fusion_runtime::json::Demand;
use fusion_runtime::{Heap, Limit, Shape, Value};

use super::Record;
use crate::stream::records::block::{Block, LineCounter};

const KEYS: [&str; 3] = ["file", "line", RECORD];
const RECORD: &str = "record";

/// What is asked of a record, when `demand` is asked of the object around it.
pub(super) fn demand_on_record(demand: &Demand) -> &Demand {
    let Demand::Parts(parts) = demand else { return demand };
    parts.members.iter().find(|(key, _)| key == RECORD).map_or(&parts.others, |(_, inner)| inner)
}

/// Labels the records of one block, in order.
#[derive(Default)]
pub(super) struct Labeller {
    counter: LineCounter,
    shape: Option<Shape>,
}

impl Labeller {
    /// # Safety
    /// The record then borrows from the block's origin.
    pub unsafe fn label(&mut self, heap: &mut Heap, block: &Block, record: &mut Record) {
        let Ok(value) = record.content else { return };
        let before = block.lines_before.expect("the source counts lines for this");
        let line = before + self.counter.lines_before(block, record.extent.start) + 1;
        // SAFETY: the caller keeps the origin, and the name of a file is short.
        let file = unsafe { Value::borrowed_string(&block.origin.name, false) };
        let slots = [file, Value::from(line as i64), value];
        let labelled = Limit::catch(|| match self.shape {
            Some(shape) => heap.shaped(shape, &slots),
            None => heap.object(&[0, 1, 2].map(|slot| (KEYS[slot].into(), slots[slot]))),
        });
        self.shape = labelled.ok().and_then(Value::shape);
        record.content = labelled.map_err(Into::into);
    }
}
