//! Appending a few bytes to a buffer. Most pieces of JSON are so short that calling `memcpy` would
//! cost more than the copy.

use crate::json::scanner::repeated;

pub(super) trait Append {
    /// Appends bytes that are likely to be few.
    fn append_short(&mut self, bytes: &[u8]);

    /// Appends them between quotes.
    fn append_quoted(&mut self, bytes: &[u8]);

    /// Appends the first `length` bytes of `chunk`, by copying all of it.
    fn append_start<const N: usize>(&mut self, chunk: &[u8; N], length: usize);

    fn append_integer(&mut self, integer: i64);

    /// Appends the shortest text that reads back as a finite `float`.
    fn append_float(&mut self, float: f64);
}

impl Append for Vec<u8> {
    #[inline(always)]
    fn append_short(&mut self, bytes: &[u8]) {
        self.reserve(bytes.len());
        let start = self.len();
        // SAFETY: the room was reserved, and is filled before it is counted.
        unsafe {
            copy(bytes, self.as_mut_ptr().add(start));
            self.set_len(start + bytes.len());
        }
    }

    #[inline(always)]
    fn append_quoted(&mut self, bytes: &[u8]) {
        self.reserve(bytes.len() + 2);
        let start = self.len();
        // SAFETY: the room was reserved, and is filled before it is counted.
        unsafe {
            let target = self.as_mut_ptr().add(start);
            target.write(b'"');
            copy(bytes, target.add(1));
            target.add(1 + bytes.len()).write(b'"');
            self.set_len(start + bytes.len() + 2);
        }
    }

    #[inline(always)]
    fn append_start<const N: usize>(&mut self, chunk: &[u8; N], length: usize) {
        self.reserve(N);
        let start = self.len();
        // SAFETY: the room was reserved, and is filled before any of it is counted.
        unsafe {
            self.as_mut_ptr().add(start).cast::<[u8; N]>().write(*chunk);
            self.set_len(start + length.min(N));
        }
    }

    #[inline(always)]
    fn append_integer(&mut self, integer: i64) {
        const EIGHT_DIGITS: u64 = 100_000_000;
        if integer < 0 {
            self.push(b'-');
        }
        let magnitude = integer.unsigned_abs();
        let (high, low) = (magnitude / EIGHT_DIGITS, magnitude % EIGHT_DIGITS);
        if high >= EIGHT_DIGITS {
            return self.extend_from_slice(itoa::Buffer::new().format(magnitude).as_bytes());
        }
        let leading = eight_digits(if high > 0 { high } else { low });
        let zeros = (leading | 1 << 56).trailing_zeros() / 8;
        let text = (leading | repeated(b'0')) >> (8 * zeros);
        self.append_start(&text.to_le_bytes(), 8 - zeros as usize);
        if high > 0 {
            self.append_start(&(eight_digits(low) | repeated(b'0')).to_le_bytes(), 8);
        }
    }

    /// The digits are made in place, since to copy them at once would wait for their stores.
    #[inline(always)]
    fn append_float(&mut self, float: f64) {
        const { assert!(align_of::<zmij::Buffer>() == 1) };
        self.reserve(size_of::<zmij::Buffer>());
        let start = self.len();
        // SAFETY: the reserved room holds a buffer, and its text is at the front when counted.
        unsafe {
            let target = self.as_mut_ptr().add(start);
            let buffer = target.cast::<zmij::Buffer>();
            buffer.write(zmij::Buffer::new());
            let text = (*buffer).format_finite(float);
            let (source, length) = (text.as_ptr(), text.len());
            if source != target {
                source.copy_to(target, length);
            }
            self.set_len(start + length);
        }
    }
}

/// The decimal digits of `number`, the first of them in the lowest byte. It splits every part in
/// two, three times over, dividing by multiplication.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (pairs - 10 * tens) << 8
}

/// # Safety
/// `target` must have room for `bytes`, and not overlap them.
#[inline(always)]
unsafe fn copy(bytes: &[u8], target: *mut u8) {
    // SAFETY: the caller vouches for the room, and each arm has at least the bytes that it moves.
    unsafe {
        match bytes.len() {
            0 => {}
            length @ ..4 => {
                for index in [0, length / 2, length - 1] {
                    target.add(index).write(bytes[index]);
                }
            }
            4..8 => copy_both_ends::<4>(bytes, target),
            8..16 => copy_both_ends::<8>(bytes, target),
            16..=32 => copy_both_ends::<16>(bytes, target),
            length => bytes.as_ptr().copy_to_nonoverlapping(target, length),
        }
    }
}

/// # Safety
/// As for [`copy`], and there must be at least `N` bytes.
#[inline(always)]
unsafe fn copy_both_ends<const N: usize>(bytes: &[u8], target: *mut u8) {
    for offset in [0, bytes.len() - N] {
        // SAFETY: `N` bytes follow both offsets.
        unsafe { bytes.as_ptr().add(offset).copy_to_nonoverlapping(target.add(offset), N) };
    }
}
