//! Eight residues a vector, each in the low half of a 64-bit lane, for bands of few rows. A product takes half the
//! instructions that it does with AVX2.

use std::arch::x86_64::*;

use super::{Avx512, Job, Lanes, Modulus, loops, multiply_even};

#[target_feature(enable = "avx512f,avx512dq")]
pub(super) fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    loops::run(Half(Avx512::new(modulus)), modulus, job);
}

#[derive(Clone, Copy)]
struct Half(Avx512);

impl Lanes for Half {
    type Word = u32;
    type Vector = __m512i;
    type Factor = __m512i;
    type Sum = __m512i;

    const WIDTH: usize = 8;
    const TILE: usize = 8;

    #[inline(always)]
    fn load(self, words: &[u32]) -> __m512i {
        // SAFETY: `self` proves the instructions exist, and the plain load reads eight words of the slice.
        unsafe {
            _mm512_cvtepu32_epi64(match words.len() {
                8.. => _mm256_loadu_si256(words.as_ptr().cast()),
                _ => _mm512_castsi512_si256(self.0.load(words)),
            })
        }
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: __m512i) {
        // SAFETY: `self` proves the instructions exist, and the plain store writes eight words of the slice.
        unsafe {
            let packed = _mm512_cvtepi64_epi32(vector);
            match words.len() {
                8.. => _mm256_storeu_si256(words.as_mut_ptr().cast(), packed),
                _ => self.0.store(words, _mm512_zextsi256_si512(packed)),
            }
        }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        self.0.sub(a, b)
    }

    #[inline(always)]
    fn factor(self, vector: __m512i) -> __m512i {
        vector
    }

    #[inline(always)]
    fn add_factors(self, a: __m512i, b: __m512i) -> __m512i {
        self.0.add_factors([a; 2], [b; 2])[0]
    }

    #[inline(always)]
    fn zero(self) -> __m512i {
        self.0.zero()[0]
    }

    #[inline(always)]
    fn splat(self, word: u32) -> __m512i {
        self.0.splat(word)[0]
    }

    #[inline(always)]
    fn mul_add(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_add_epi64(sum, multiply_even(a, b)) }
    }

    #[inline(always)]
    fn fold(self, sum: __m512i) -> __m512i {
        self.0.fold([sum; 2])[0]
    }

    #[inline(always)]
    fn reduce(self, sum: __m512i) -> __m512i {
        self.0.lift(self.0.remainder(sum))
    }
}
