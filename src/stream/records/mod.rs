//! From text to records: the source cuts the text into blocks where the framing says that a record
//! ends, and each worker decodes its own blocks.

pub(super) mod block;
pub(super) mod decode;
pub(super) mod framing;
pub(super) mod source;
