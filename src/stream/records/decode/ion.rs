//! Records that are Ion.

use std::borrow::Cow;
use std::ops::Range;

use fusion_runtime::ion::{self, ReadError, Reader};
use fusion_runtime::{Heap, Limit, Value};

use super::{Flaw, Record};
use crate::stream::records::block::Block;
use crate::stream::records::framing::ion::Follower;

#[derive(Default)]
pub(super) struct IonDecoder {
    follower: Follower,
    /// How many records of the block have been passed, and how many directives.
    records: usize,
    directives: usize,
}

impl IonDecoder {
    pub fn begin(&mut self, block: &Block) {
        self.follower.context = block.directives.before.clone();
        (self.records, self.directives) = (0, 0);
    }

    pub fn next(&mut self, heap: &mut Heap, block: &Block) -> Option<Record> {
        loop {
            let extent = block.extents.get(self.records)?.clone();
            self.records += 1;
            let directives = &block.directives.extents[self.directives..];
            for directive in directives.iter().take_while(|it| it.start < extent.start) {
                // The scanner has followed it in the same way, and found nothing wrong.
                let _ = self.follower.follow(&block.text()[directive.clone()]);
                self.directives += 1;
            }
            if let Some(content) = self.read(heap, block, extent.clone()).transpose() {
                return Some(Record { content, extent });
            }
        }
    }

    fn read(
        &mut self,
        heap: &mut Heap,
        block: &Block,
        extent: Range<usize>,
    ) -> Result<Option<Value>, Flaw> {
        let bytes = &block.text()[extent.clone()];
        let mut reader = Reader::resume(bytes, 0, std::mem::take(&mut self.follower.context));
        let outcome = Limit::catch(|| {
            let value = reader.next(heap)?;
            // The scanner lets a record go on after a value only if there is damage, which is
            // found by reading on.
            let end = reader.position();
            if end < bytes.len() && reader.next(heap)?.is_some() {
                let cause = "expected the end of the value".into();
                return Err(ReadError { offset: end as u64, position: Some((1, 1)), cause });
            }
            Ok(value)
        });
        self.follower.context = reader.into_context();
        outcome?.map_err(|mut error| {
            Flaw::NotIon(match error.position {
                Some(_) => Flaw::message(bytes, error.offset as usize, &error.cause),
                None => {
                    error.offset += block.offset + extent.start as u64;
                    error.to_string().into()
                }
            })
        })
    }

    /// The last record, which is binary, as text if it is sound. Its bytes mean little without
    /// their symbol table.
    pub fn as_text<'b>(&mut self, bytes: &'b [u8]) -> Cow<'b, [u8]> {
        let text = self.follower.with_scratch(|heap, context| {
            let value = Reader::resume(bytes, 0, context.clone()).next(heap).ok()??;
            let mut text = Vec::new();
            ion::ionize(heap, value, &mut text).ok().map(|()| text)
        });
        text.ok().flatten().map_or(bytes.into(), Cow::Owned)
    }
}
