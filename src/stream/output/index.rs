//! Telling the results of a batch apart, for the stages that follow them.

use std::ops::Range;

/// The keys of one result, as bytes. Each is empty if its stage is not in use.
pub(in crate::stream) struct Keys<'k> {
    /// For `--unique-by`.
    pub identity: &'k [u8],
    /// For `--sort-by`.
    pub rank: &'k [u8],
    /// For `--split-by`.
    pub name: &'k [u8],
}

#[derive(Default)]
pub(in crate::stream) struct Index {
    pub entries: Vec<Entry>,
    /// Those of all entries, in the order of [`Keys`].
    pub keys: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
pub(in crate::stream) struct Entry {
    /// The bytes of its text, and of each of its keys.
    pub length: usize,
    pub key_lengths: [u32; 3],
    /// Whether its worker knows that it is not the first with its identity.
    pub is_duplicate: bool,
    /// What its batch held once its record was done, which is all that counts if it is the last.
    pub so_far: Option<SoFar>,
}

#[derive(Clone, Copy)]
pub(in crate::stream) struct SoFar {
    pub records: u32,
    pub remarks: u32,
}

impl Index {
    /// Each entry, with the place of its text and its keys.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&Entry, Range<usize>, Keys<'_>)> {
        let (mut start, mut keys) = (0, &self.keys[..]);
        self.entries.iter().map(move |entry| {
            let [identity, rank, name] = entry
                .key_lengths
                .map(|length| keys.split_off(..length as usize).expect("the keys are there"));
            start += entry.length;
            (entry, start - entry.length..start, Keys { identity, rank, name })
        })
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.keys.clear();
    }
}
