//! The portable kernel on x86-64.

use std::arch::x86_64::*;

use super::{padded, put};
use crate::kernel::Modulus;
use crate::kernel::lanes::Lanes;
use crate::kernel::words::Words;

#[derive(Clone, Copy)]
pub(super) struct Vectors {
    prime: u32,
    fold: u32,
    dropped: u32,
    scale: f64,
}

impl Vectors {
    pub(super) fn new(modulus: &Modulus<u32>) -> Self {
        let (dropped, scale) = modulus.shortened_inverse();
        Self { prime: modulus.field.prime() as u32, fold: modulus.fold, dropped, scale }
    }

    /// In the low half of each lane, a signed remainder smaller than p: the rounded quotient is off by less than 1.
    #[inline(always)]
    fn remainder(self, sum: __m128i) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe {
            // The low bits of a double near 2^52 are an integer, which converts in both directions.
            let shifter = _mm_set1_pd((1_u64 << 52) as f64);
            let high = _mm_srl_epi64(sum, _mm_cvtsi32_si128(self.dropped as i32));
            let high = _mm_sub_pd(_mm_or_pd(_mm_castsi128_pd(high), shifter), shifter);
            let quotient = _mm_add_pd(_mm_mul_pd(high, _mm_set1_pd(self.scale)), shifter);
            _mm_sub_epi32(sum, multiply_even(_mm_castpd_si128(quotient), self.broadcast(self.prime)))
        }
    }

    /// From `-p..p` to `0..p`.
    #[inline(always)]
    fn lift(self, signed: __m128i) -> __m128i {
        self.add_if_negative(signed, self.broadcast(self.prime))
    }

    #[inline(always)]
    fn add_if_negative(self, signed: __m128i, term: __m128i) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { _mm_add_epi32(signed, _mm_and_si128(term, _mm_srai_epi32::<31>(signed))) }
    }

    /// The low halves of the even and the odd sums, in order.
    #[inline(always)]
    fn low_halves(self, [even, odd]: [__m128i; 2]) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { _mm_unpacklo_epi32(_mm_shuffle_epi32::<0b1000>(even), _mm_shuffle_epi32::<0b1000>(odd)) }
    }
}

/// The products of the even lanes. The intrinsic is not used because LLVM may turn it into a full 64-bit product.
#[inline(always)]
fn multiply_even(mut a: __m128i, b: __m128i) -> __m128i {
    // SAFETY: one instruction that every CPU of this architecture has, on registers alone.
    unsafe {
        std::arch::asm!("pmuludq {}, {}", inout(xmm_reg) a, in(xmm_reg) b, options(pure, nomem, nostack, preserves_flags))
    };
    a
}

impl Lanes for Vectors {
    type Word = u32;
    type Vector = __m128i;
    /// The even lanes, then the odd ones, each in the low halves of 64-bit lanes.
    type Factor = [__m128i; 2];
    type Sum = [__m128i; 2];

    const WIDTH: usize = 4;
    const TILE: usize = 4;

    #[inline(always)]
    fn load(self, words: &[u32]) -> __m128i {
        let words = words.first_chunk().copied().unwrap_or_else(|| padded(words));
        // SAFETY: every CPU of this architecture has the instruction, and there are four words.
        unsafe { _mm_loadu_si128(words.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: __m128i) {
        let mut lanes = [0_u32; 4];
        // SAFETY: every CPU of this architecture has the instruction, and there are four words.
        unsafe { _mm_storeu_si128(lanes.as_mut_ptr().cast(), vector) };
        put(words, lanes);
    }

    #[inline(always)]
    fn add(self, a: __m128i, b: __m128i) -> __m128i {
        self.lower(self.wrapping_add(a, b), self.broadcast(self.prime))
    }

    #[inline(always)]
    fn sub(self, a: __m128i, b: __m128i) -> __m128i {
        self.lift(self.wrapping_sub(a, b))
    }

    #[inline(always)]
    fn factor(self, vector: __m128i) -> [__m128i; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [vector, _mm_shuffle_epi32::<0xf5>(vector)] }
    }

    #[inline(always)]
    fn splat(self, word: u32) -> [__m128i; 2] {
        [self.broadcast(word); 2]
    }

    #[inline(always)]
    fn add_factors(self, a: [__m128i; 2], b: [__m128i; 2]) -> [__m128i; 2] {
        [self.wrapping_add(a[0], b[0]), self.wrapping_add(a[1], b[1])]
    }

    #[inline(always)]
    fn zero(self) -> [__m128i; 2] {
        self.splat(0)
    }

    #[inline(always)]
    fn mul_add(self, [even, odd]: [__m128i; 2], a: [__m128i; 2], b: [__m128i; 2]) -> [__m128i; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [_mm_add_epi64(even, multiply_even(a[0], b[0])), _mm_add_epi64(odd, multiply_even(a[1], b[1]))] }
    }

    #[inline(always)]
    fn fold(self, [even, odd]: [__m128i; 2]) -> [__m128i; 2] {
        let bound = self.load(&[0, self.fold, 0, self.fold]);
        [self.lower(even, bound), self.lower(odd, bound)]
    }

    #[inline(always)]
    fn reduce(self, [even, odd]: [__m128i; 2]) -> __m128i {
        self.lift(self.low_halves([self.remainder(even), self.remainder(odd)]))
    }
}

impl Words for Vectors {
    #[inline(always)]
    fn broadcast(self, word: u32) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { _mm_set1_epi32(word as i32) }
    }

    #[inline(always)]
    fn repeat(self, words: &[u32], period: usize) -> __m128i {
        self.load(&[words[0], words[1 % period], words[2 % period], words[3 % period]])
    }

    #[inline(always)]
    fn wrapping_add(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { _mm_add_epi32(a, b) }
    }

    #[inline(always)]
    fn wrapping_sub(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { _mm_sub_epi32(a, b) }
    }

    #[inline(always)]
    fn lower(self, a: __m128i, bound: __m128i) -> __m128i {
        self.add_if_negative(self.wrapping_sub(a, bound), bound)
    }

    #[inline(always)]
    fn mul_low(self, a: __m128i, b: __m128i) -> __m128i {
        self.low_halves(self.mul_add(self.zero(), self.factor(a), self.factor(b)))
    }

    #[inline(always)]
    fn mul_high(self, a: __m128i, b: __m128i) -> __m128i {
        let [even, odd] = self.mul_add(self.zero(), self.factor(a), self.factor(b));
        self.low_halves([self.factor(even)[1], self.factor(odd)[1]])
    }

    #[inline(always)]
    fn interleave(self, [a, b]: [__m128i; 2]) -> [__m128i; 2] {
        // SAFETY: every CPU of this architecture has the instructions.
        unsafe { [_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b)] }
    }

    #[inline(always)]
    fn deinterleave(self, pair: [__m128i; 2]) -> [__m128i; 2] {
        self.interleave(self.interleave(pair))
    }
}
