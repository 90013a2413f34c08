//! Searching 32 bytes at once. All vector intrinsics are in this file, and the reader and writer
//! are generic over them.

use std::sync::LazyLock;

/// The bytes that one search covers.
pub(super) const WIDTH: usize = 32;

pub(super) type Window = [u8; WIDTH];

/// One processor's way of searching a window.
pub(super) trait Scanner: Copy {
    /// Calls `work` in a function of its own, compiled for this scanner's instructions. Only what
    /// is inlined into that function can use them, so `work` and its callees are `inline(always)`.
    /// The largest are excused in a debug build, where they would make recursion's frames huge.
    ///
    /// `subject` is passed apart from what `work` captures, so that both travel in registers.
    fn call<A, T>(self, subject: A, work: impl FnOnce(A) -> T) -> T;

    /// The first byte that JSON escapes: a quote, a backslash or a control character.
    fn find_escaped(self, window: &Window) -> Option<usize>;

    /// The first byte that JSON escapes or that is not ASCII.
    fn find_escaped_or_wide(self, window: &Window) -> Option<usize>;

    /// How many bytes at the start are the same in both windows.
    fn common_prefix(self, left: &Window, right: &Window) -> usize;

    /// A bit for each byte that is `byte`, the first of them lowest.
    fn mask_equal(self, window: &Window, byte: u8) -> u32;

    /// A bit for each byte that is a space or a control character.
    fn mask_blank(self, window: &Window) -> u32;

    /// A bit for each byte that is a decimal digit.
    fn mask_digits(self, window: &Window) -> u32;

    /// The bytes of `word` that have a bit in `kept`, moved to the front.
    fn compress(self, word: [u8; 8], kept: u8) -> [u8; 8];
}

/// A scanner chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(super) enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    Portable(Portable),
}

/// Evaluates an expression with `$scanner` bound to the [`Scanner`] of a [`Backend`].
macro_rules! with_scanner {
    ($backend:expr, |$scanner:ident| $body:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            $crate::json::scanner::Backend::Avx2($scanner) => $body,
            $crate::json::scanner::Backend::Portable($scanner) => $body,
        }
    };
}
pub(super) use with_scanner;

impl Backend {
    /// The fastest that this processor has, unless `FUSION_SCANNER=portable` is set.
    pub fn chosen() -> Self {
        static CHOSEN: LazyLock<Backend> = LazyLock::new(|| {
            let forced = std::env::var_os("FUSION_SCANNER").is_some_and(|name| name == "portable");
            Backend::available().next().filter(|_| !forced).unwrap_or(Backend::Portable(Portable))
        });
        *CHOSEN
    }

    /// All that this processor can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let detected = [
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            Some(Self::Portable(Portable)),
        ];
        detected.into_iter().flatten()
    }
}

/// Searches eight bytes at a time in an ordinary register.
#[derive(Clone, Copy, Debug)]
pub(super) struct Portable;

/// A word of eight equal bytes.
pub(super) const fn repeated(byte: u8) -> u64 {
    u64::from_ne_bytes([byte; 8])
}

impl Portable {
    /// The first byte in which `marks` sets a bit.
    #[inline(always)]
    fn find(window: &Window, marks: impl Fn(usize, u64) -> u64) -> Option<usize> {
        window.as_chunks().0.iter().enumerate().find_map(|(index, &word)| {
            let marked = marks(index, u64::from_le_bytes(word));
            (marked != 0).then(|| 8 * index + marked.trailing_zeros() as usize / 8)
        })
    }

    /// A bit for each byte that is below `limit` once the bits of `flipped` are inverted in it.
    #[inline(always)]
    fn mask_below(window: &Window, flipped: u8, limit: u8) -> u32 {
        const GATHER_TOP_BITS: u64 = 0x0002_0408_1020_4081;
        window.as_chunks().0.iter().rev().fold(0, |mask, &word| {
            let word = u64::from_le_bytes(word) ^ repeated(flipped);
            let below = !(((word & repeated(0x7F)) + repeated(0x80 - limit)) | word);
            mask << 8 | ((below & repeated(0x80)).wrapping_mul(GATHER_TOP_BITS) >> 56) as u32
        })
    }

    /// Sets the top bit of each byte that JSON escapes. A borrow may also mark bytes after the
    /// first of them.
    #[inline(always)]
    fn mark_escaped(word: u64) -> u64 {
        let below = |word: u64, limit| word.wrapping_sub(repeated(limit));
        let equal = |byte| below(word ^ repeated(byte), 1);
        (below(word, b' ') | equal(b'"') | equal(b'\\')) & !word & repeated(0x80)
    }
}

impl Scanner for Portable {
    #[inline(never)]
    fn call<A, T>(self, subject: A, work: impl FnOnce(A) -> T) -> T {
        work(subject)
    }

    #[inline(always)]
    fn find_escaped(self, window: &Window) -> Option<usize> {
        Self::find(window, |_, word| Self::mark_escaped(word))
    }

    #[inline(always)]
    fn find_escaped_or_wide(self, window: &Window) -> Option<usize> {
        Self::find(window, |_, word| Self::mark_escaped(word) | word & repeated(0x80))
    }

    #[inline(always)]
    fn common_prefix(self, left: &Window, right: &Window) -> usize {
        let right = right.as_chunks().0;
        Self::find(left, |index, word| word ^ u64::from_le_bytes(right[index])).unwrap_or(WIDTH)
    }

    #[inline(always)]
    fn mask_equal(self, window: &Window, byte: u8) -> u32 {
        Self::mask_below(window, byte, 1)
    }

    #[inline(always)]
    fn mask_blank(self, window: &Window) -> u32 {
        Self::mask_below(window, 0, b' ' + 1)
    }

    #[inline(always)]
    fn mask_digits(self, window: &Window) -> u32 {
        Self::mask_below(window, b'0', 10)
    }

    #[inline(always)]
    fn compress(self, word: [u8; 8], kept: u8) -> [u8; 8] {
        let last_first = word.into_iter().enumerate().rev();
        let bytes = last_first.filter(|(index, _)| kept >> index & 1 != 0);
        bytes.fold(0, |packed, (_, byte)| packed << 8 | u64::from(byte)).to_le_bytes()
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{Scanner, Window, repeated};

    /// Proof that the processor has AVX2, and the bit instructions that came with it.
    #[derive(Clone, Copy, Debug)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            let present = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt");
            present.then_some(Self(()))
        }

        #[inline(always)]
        fn load(self, window: &Window) -> __m256i {
            // SAFETY: `self` proves the instruction set, and a window is as wide as a vector.
            unsafe { _mm256_loadu_si256(window.as_ptr().cast()) }
        }

        #[inline(always)]
        fn at_most(self, bytes: __m256i, limit: u8) -> __m256i {
            // SAFETY: `self` proves the instruction set.
            unsafe {
                _mm256_cmpeq_epi8(bytes, _mm256_min_epu8(bytes, _mm256_set1_epi8(limit as i8)))
            }
        }

        /// The first byte that is a quote or a backslash, or that `others` marks.
        #[inline(always)]
        fn find_delimiter_or(self, bytes: __m256i, others: __m256i) -> Option<usize> {
            // SAFETY: `self` proves the instruction set.
            let marks = unsafe {
                let quotes = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'"' as i8));
                let backslashes = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\\' as i8));
                _mm256_movemask_epi8(_mm256_or_si256(_mm256_or_si256(quotes, backslashes), others))
            };
            (marks != 0).then_some(marks.trailing_zeros() as usize)
        }
    }

    impl Scanner for Avx2 {
        #[inline(never)]
        fn call<A, T>(self, subject: A, work: impl FnOnce(A) -> T) -> T {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn with_avx2<A, T>(subject: A, work: impl FnOnce(A) -> T) -> T {
                work(subject)
            }
            // SAFETY: `self` proves the instruction set.
            unsafe { with_avx2(subject, work) }
        }

        #[inline(always)]
        fn find_escaped(self, window: &Window) -> Option<usize> {
            let bytes = self.load(window);
            self.find_delimiter_or(bytes, self.at_most(bytes, 0x1F))
        }

        #[inline(always)]
        fn find_escaped_or_wide(self, window: &Window) -> Option<usize> {
            let bytes = self.load(window);
            // The comparison is signed, so the bytes of wide characters are below a space too.
            // SAFETY: `self` proves the instruction set.
            let low = unsafe { _mm256_cmpgt_epi8(_mm256_set1_epi8(b' ' as i8), bytes) };
            self.find_delimiter_or(bytes, low)
        }

        #[inline(always)]
        fn common_prefix(self, left: &Window, right: &Window) -> usize {
            let (left, right) = (self.load(left), self.load(right));
            // SAFETY: `self` proves the instruction set.
            unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(left, right)).trailing_ones() as usize }
        }

        #[inline(always)]
        fn mask_equal(self, window: &Window, byte: u8) -> u32 {
            let bytes = self.load(window);
            // SAFETY: `self` proves the instruction set.
            unsafe {
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8))) as u32
            }
        }

        #[inline(always)]
        fn mask_blank(self, window: &Window) -> u32 {
            // SAFETY: `self` proves the instruction set.
            unsafe { _mm256_movemask_epi8(self.at_most(self.load(window), b' ')) as u32 }
        }

        #[inline(always)]
        fn mask_digits(self, window: &Window) -> u32 {
            // SAFETY: `self` proves the instruction set.
            unsafe {
                let values = _mm256_xor_si256(self.load(window), _mm256_set1_epi8(b'0' as i8));
                _mm256_movemask_epi8(self.at_most(values, 9)) as u32
            }
        }

        #[inline(always)]
        fn compress(self, word: [u8; 8], kept: u8) -> [u8; 8] {
            // SAFETY: `self` proves the instruction set.
            unsafe {
                let bytes = _pdep_u64(kept.into(), repeated(1)) * 0xFF;
                _pext_u64(u64::from_le_bytes(word), bytes).to_le_bytes()
            }
        }
    }
}
