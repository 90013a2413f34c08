//! Looking at many bytes at once. For the short distances between delimiters, this beats a call to
//! `memchr`.

const CHUNK: usize = 16;
pub(super) const WINDOW: usize = 64;

/// The first byte from `start` on that is `wanted`, or the end of the text.
#[inline(always)]
pub(super) fn find(text: &[u8], start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    let (chunks, tail) = text[start..].as_chunks();
    for (index, chunk) in chunks.iter().enumerate() {
        if let places @ 1.. = places_in(chunk, &wanted) {
            return start + CHUNK * index + places.trailing_zeros() as usize;
        }
    }
    text.len() - tail.iter().skip_while(|&&byte| !wanted(byte)).count()
}

/// A bit for each place in `window` that holds `byte`, with the first place lowest.
#[inline(always)]
pub(super) fn places_of(byte: u8, window: &[u8; WINDOW]) -> u64 {
    places_where(window, |it| it == byte)
}

/// The same for each byte that is `wanted`.
#[inline(always)]
pub(super) fn places_where(window: &[u8; WINDOW], wanted: impl Fn(u8) -> bool) -> u64 {
    let chunks = window.as_chunks().0.iter();
    chunks.rfold(0, |places, chunk| places << CHUNK | u64::from(places_in(chunk, &wanted)))
}

#[inline(always)]
fn places_in(chunk: &[u8; CHUNK], wanted: impl Fn(u8) -> bool) -> u16 {
    // Written so that it compiles to a few vector instructions.
    let mut marks = [0; CHUNK];
    for (mark, &byte) in marks.iter_mut().zip(chunk) {
        *mark = if wanted(byte) { 0xFF } else { 0 };
    }
    top_bits(marks)
}

#[inline(always)]
#[cfg(target_arch = "x86_64")]
fn top_bits(bytes: [u8; CHUNK]) -> u16 {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
    // SAFETY: every x86-64 has SSE2, and the load takes exactly `bytes`.
    unsafe { _mm_movemask_epi8(_mm_loadu_si128(bytes.as_ptr().cast())) as u16 }
}

#[cfg(not(target_arch = "x86_64"))]
use portable_top_bits as top_bits;

#[inline(always)]
#[cfg(any(test, not(target_arch = "x86_64")))]
fn portable_top_bits(bytes: [u8; CHUNK]) -> u16 {
    /// Multiplying by this brings the lowest bit of each byte to the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    const LOWEST: u64 = 0x0101_0101_0101_0101;
    bytes.as_chunks().0.iter().rfold(0, |bits, &half| {
        bits << 8 | ((u64::from_le_bytes(half) >> 7 & LOWEST).wrapping_mul(GATHER) >> 56) as u16
    })
}

#[test]
fn both_ways_gather_every_bit() {
    for bits in (0..=u16::MAX).step_by(7) {
        let bytes = std::array::from_fn(|at| if bits >> at & 1 == 1 { 0xFF } else { 0x7F });
        assert_eq!([top_bits(bytes), portable_top_bits(bytes)], [bits; 2]);
    }
}
