//! Tests of the reader and the writer, and what they share.

mod examples;
mod generate;
mod oracle;
mod properties;

use super::scanner::Backend;
use super::*;
use crate::View;
use oracle::text_of;

const LINES: Options = Options { lenient: false, lines: true };
const LENIENT: Options = Options { lenient: true, lines: false };

/// A reader with a heap of its own.
struct Rig {
    reader: Reader,
    heap: Heap,
}

impl Rig {
    fn new(demand: &Demand, options: Options) -> Self {
        Self { reader: Reader::new(demand, options), heap: Heap::default() }
    }

    /// One for each scanner that this processor can run.
    fn for_each_backend(demand: &Demand, options: Options) -> Vec<Self> {
        let reader = |backend| Reader::with_backend(demand, options, backend);
        Backend::available().map(|it| Self { reader: reader(it), heap: Heap::default() }).collect()
    }

    /// Reads a document and looks at its value.
    fn look<T>(
        &mut self,
        text: &[u8],
        look: impl FnOnce(&Heap, Value) -> T,
    ) -> Result<T, SyntaxError> {
        // SAFETY: each value is used only within this call, while its text is borrowed.
        let value = unsafe {
            self.heap.reset();
            self.reader.read_document(&mut self.heap, text)
        };
        Ok(look(&self.heap, value?))
    }

    /// Reads a document and writes it again.
    fn echo(&mut self, text: impl AsRef<[u8]>) -> Result<String, SyntaxError> {
        self.look(text.as_ref(), text_of)
    }
}

fn parts(members: &[(&str, Demand)], others: Demand, elements: Demand) -> Demand {
    let mut members: Vec<_> =
        members.iter().map(|(key, it)| (key.to_string(), it.clone())).collect();
    members.sort_by(|left, right| left.0.cmp(&right.0));
    members.dedup_by(|left, right| left.0 == right.0);
    Demand::Parts(Box::new(Parts { members, others, elements }))
}
