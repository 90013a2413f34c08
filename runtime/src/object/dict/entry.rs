//! One entry of a table's log.

use crate::Value;

/// The link of an entry that has no such neighbour, and the content of an unused bucket.
pub const NONE: u32 = u32::MAX;

#[repr(C)]
pub struct Entry {
    pub pair: [Value; 2],
    pub links: Links,
    pub sample: Sample,
}

/// What an entry does to its key.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// Gives it a new value in its old place.
    Replace,
    PutLast,
    PutFirst,
    Remove,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Links {
    pub hash: u32,
    /// The entry for the same key that this one supersedes.
    pub earlier: u32,
    /// The nearest earlier entry for the same key that has a higher [`level`].
    pub shortcut: u32,
    /// The entry that supersedes this one.
    pub later: u32,
    pub effect: Effect,
}

/// An [`Action`], and the number of keys in the version that it makes.
#[derive(Clone, Copy)]
pub struct Effect(u32);

impl Effect {
    pub const MAX_KEYS: usize = (u32::MAX >> 2) as usize;

    #[inline]
    pub fn new(action: Action, keys: usize) -> Self {
        Self((keys as u32) << 2 | action as u32)
    }

    #[inline]
    pub fn action(self) -> Action {
        [Action::Replace, Action::PutLast, Action::PutFirst, Action::Remove][self.0 as usize & 3]
    }

    #[inline]
    pub fn keys(self) -> usize {
        (self.0 >> 2) as usize
    }
}

/// As in a skip list, each level is an eighth as common as the one below. It depends on the
/// position alone, so that finding it touches no entry.
#[inline]
pub fn level(position: u32) -> u32 {
    /// 2³² divided by the golden ratio.
    const SCATTER: u32 = 0x9E37_79B9;
    position.wrapping_mul(SCATTER).leading_zeros() / 3
}

/// Bytes from both ends of a key, which with its length are all of a short one. Comparing them
/// spares a lookup the cache miss on the key's text.
#[repr(C, packed(4))]
#[derive(Clone, Copy, PartialEq)]
pub struct Sample(u64, u32);

impl Sample {
    #[inline]
    pub fn of(key: &[u8]) -> Self {
        if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            Self(u64::from_ne_bytes(*last), u32::from_ne_bytes(*first))
        } else if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
            Self(u32::from_ne_bytes(*last).into(), u32::from_ne_bytes(*first))
        } else {
            Self(0, key.iter().fold(0, |bytes, &byte| bytes << 8 | u32::from(byte)))
        }
    }
}
