//! A Bloom filter with all the bits of a hash in one word, so that a test is one load.
//!
//! Its size is fixed. As it fills up it says "perhaps" more often, which only costs time.

pub(super) struct Filter(Vec<u64>);

impl Filter {
    pub fn new(bytes: usize) -> Self {
        Self(vec![0; bytes.div_ceil(size_of::<u64>())])
    }

    pub fn add(&mut self, hash: u64) {
        let (index, bits) = self.place_of(hash);
        self.0[index] |= bits;
    }

    #[inline]
    pub fn may_contain(&self, hash: u64) -> bool {
        let (index, bits) = self.place_of(hash);
        self.0[index] & bits == bits
    }

    /// The top of the hash picks the word, and its bottom picks four bits.
    #[inline]
    fn place_of(&self, hash: u64) -> (usize, u64) {
        let bits = (0..4).fold(0, |bits, turn| bits | 1 << (hash >> (6 * turn) & 63));
        (super::scale(hash, self.0.len()), bits)
    }
}
