//! A group as bytes, the same in memory, in a temporary file and in a checkpoint.
//!
//! ```text
//! first: 8 │ length of the identity: 4 │ length of the key: 4 │ identity │ key │ content
//! ```
//!
//! The numbers have their least byte first.

pub(super) const HEADER: usize = 16;

#[derive(Clone, Copy)]
pub(in crate::stream) struct Entry<'b> {
    /// The sequence number of its first record.
    pub first: u64,
    /// As [`fusion_runtime::key`] writes it.
    pub identity: &'b [u8],
    /// Packed, as its first record gave it. Equal keys may be written in different ways.
    pub key: &'b [u8],
    /// A packed state or record.
    pub content: &'b [u8],
}

impl<'b> Entry<'b> {
    /// The content is whatever follows the key in `bytes`.
    #[inline]
    pub fn read(bytes: &'b [u8]) -> Self {
        let (header, rest) = bytes.split_first_chunk().expect("an entry has a header");
        let header = u128::from_le_bytes(*header);
        let (identity, rest) = rest.split_at((header >> 64) as u32 as usize);
        let (key, content) = rest.split_at((header >> 96) as usize);
        Self { first: header as u64, identity, key, content }
    }

    /// The identity and the key are shorter than 4 GiB.
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.first.to_le_bytes());
        for part in [self.identity, self.key] {
            out.extend_from_slice(&(part.len() as u32).to_le_bytes());
        }
        for part in [self.identity, self.key, self.content] {
            out.extend_from_slice(part);
        }
    }
}
