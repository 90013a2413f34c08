//! Why a record has no value.

use std::fmt::Write;

use fusion_runtime::Limit;
use memchr::memchr;

use crate::stream::records::framing::LineEnds;

pub(in crate::stream) enum Flaw {
    /// Where in the record, and why.
    Malformed(Box<str>),
    /// The same for a record that no program gets to see, as it is not Ion.
    #[cfg_attr(not(feature = "ion"), allow(dead_code))]
    NotIon(Box<str>),
    Limit(Box<Limit>),
}

impl Flaw {
    /// The flaw at `offset` in `record`.
    pub(super) fn at(record: &[u8], offset: usize, cause: &str) -> Self {
        Flaw::Malformed(Self::message(record, offset, cause))
    }

    pub(super) fn message(record: &[u8], offset: usize, cause: &str) -> Box<str> {
        let before = &record[..offset.min(record.len())];
        let line = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let column = line.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1;
        let mut message = String::with_capacity(cause.len() + 32);
        if memchr(b'\n', record.trim_ascii_end()).is_some() {
            let _ = write!(message, "line {}, ", LineEnds::Feed.count(before) + 1);
        }
        let _ = write!(message, "column {column}: {cause}");
        message.into()
    }
}

impl From<Limit> for Flaw {
    fn from(limit: Limit) -> Self {
        Flaw::Limit(Box::new(limit))
    }
}
