//! Sixteen residues a vector, with AVX-512 F and DQ.

mod half;

use std::arch::asm;
use std::arch::x86_64::*;

use super::lanes::Lanes;
use super::words::Words;
use super::{Definition, Job, Modulus, NarrowJob, avx2, butterflies, ifma, loops};

pub(super) const KERNEL: Definition = Definition {
    name: "avx512",
    supported: || is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") && (avx2::KERNEL.supported)(),
    narrow: run,
    half: half::run,
    transforms: transform,
    wide: ifma::run,
    wide_prime_bits: || ifma::supported().then_some(ifma::BITS),
};

#[target_feature(enable = "avx512f,avx512dq")]
fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    loops::run(Avx512::new(modulus), modulus, job);
}

#[target_feature(enable = "avx512f,avx512dq")]
fn transform(modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    butterflies::run(Avx512::new(modulus), modulus, job);
}

/// Made only where the instructions are enabled, so they exist.
#[derive(Clone, Copy)]
struct Avx512 {
    prime: i32,
    fold: u32,
    inverse: f64,
}

/// The products of the even lanes. The intrinsic is not used because LLVM may turn it into a full 64-bit product.
#[inline]
#[target_feature(enable = "avx512f,avx512dq")]
fn multiply_even(a: __m512i, b: __m512i) -> __m512i {
    let product;
    // SAFETY: one instruction of the enabled set, on registers alone.
    unsafe {
        asm!("vpmuludq {}, {}, {}", lateout(zmm_reg) product, in(zmm_reg) a, in(zmm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

impl Avx512 {
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq")]
    fn new(modulus: &Modulus<u32>) -> Self {
        Self { prime: modulus.field.prime() as i32, fold: modulus.fold, inverse: modulus.inverse }
    }

    /// The lanes of a pair, numbered from 0 to 31, that `lanes` names.
    #[inline(always)]
    fn select(self, [a, b]: [__m512i; 2], lanes: [u32; 16]) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_permutex2var_epi32(a, self.load(&lanes), b) }
    }

    /// In the low half of each lane, a signed remainder smaller than p: the rounded quotient is off by less than 1.
    #[inline(always)]
    fn remainder(self, sum: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            // Adding 2^52 leaves the rounded quotient in the low bits of the double.
            let shifter = _mm512_set1_pd((1_u64 << 52) as f64);
            let quotient = _mm512_fmadd_pd(_mm512_cvtepu64_pd(sum), _mm512_set1_pd(self.inverse), shifter);
            _mm512_sub_epi32(sum, multiply_even(_mm512_castpd_si512(quotient), _mm512_set1_epi32(self.prime)))
        }
    }

    /// From `-p..p` to `0..p`.
    #[inline(always)]
    fn lift(self, signed: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_min_epu32(signed, _mm512_add_epi32(signed, _mm512_set1_epi32(self.prime))) }
    }
}

impl Lanes for Avx512 {
    type Word = u32;
    type Vector = __m512i;
    /// The even lanes, then the odd ones, each in the low halves of 64-bit lanes.
    type Factor = [__m512i; 2];
    type Sum = [__m512i; 2];

    const WIDTH: usize = 16;
    const TILE: usize = 8;

    #[inline(always)]
    fn load(self, words: &[u32]) -> __m512i {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                16.. => _mm512_loadu_si512(words.as_ptr().cast()),
                // An empty slice may point nowhere, and a masked load from there is very slow.
                0 => _mm512_setzero_si512(),
                length => _mm512_maskz_loadu_epi32((1 << length) - 1, words.as_ptr().cast()),
            }
        }
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: __m512i) {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                16.. => _mm512_storeu_si512(words.as_mut_ptr().cast(), vector),
                length => _mm512_mask_storeu_epi32(words.as_mut_ptr().cast(), (1 << length) - 1, vector),
            }
        }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let sum = _mm512_add_epi32(a, b);
            _mm512_min_epu32(sum, _mm512_sub_epi32(sum, _mm512_set1_epi32(self.prime)))
        }
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm512_sub_epi32(a, b) })
    }

    #[inline(always)]
    fn factor(self, vector: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [vector, unsafe { _mm512_srli_epi64::<32>(vector) }]
    }

    #[inline(always)]
    fn add_factors(self, a: [__m512i; 2], b: [__m512i; 2]) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm512_add_epi32(a[0], b[0]), _mm512_add_epi32(a[1], b[1])] }
    }

    #[inline(always)]
    fn zero(self) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [unsafe { _mm512_setzero_si512() }; 2]
    }

    #[inline(always)]
    fn splat(self, word: u32) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [unsafe { _mm512_set1_epi32(word as i32) }; 2]
    }

    #[inline(always)]
    fn mul_add(self, [even, odd]: [__m512i; 2], a: [__m512i; 2], b: [__m512i; 2]) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm512_add_epi64(even, multiply_even(a[0], b[0])), _mm512_add_epi64(odd, multiply_even(a[1], b[1]))] }
    }

    #[inline(always)]
    fn fold(self, [even, odd]: [__m512i; 2]) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let bound = _mm512_set1_epi64((u64::from(self.fold) << 32) as i64);
            [_mm512_min_epu32(even, _mm512_sub_epi32(even, bound)), _mm512_min_epu32(odd, _mm512_sub_epi32(odd, bound))]
        }
    }

    #[inline(always)]
    fn reduce(self, [even, odd]: [__m512i; 2]) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm512_mask_shuffle_epi32::<0xa0>(self.remainder(even), 0xaaaa, self.remainder(odd)) })
    }
}

impl Words for Avx512 {
    #[inline(always)]
    fn broadcast(self, word: u32) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_set1_epi32(word as i32) }
    }

    #[inline(always)]
    fn wrapping_add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_add_epi32(a, b) }
    }

    #[inline(always)]
    fn wrapping_sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_sub_epi32(a, b) }
    }

    #[inline(always)]
    fn lower(self, a: __m512i, bound: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_min_epu32(a, _mm512_sub_epi32(a, bound)) }
    }

    #[inline(always)]
    fn mul_low(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_mullo_epi32(a, b) }
    }

    #[inline(always)]
    fn mul_high(self, a: __m512i, b: __m512i) -> __m512i {
        let [even, odd] = self.mul_add(self.zero(), self.factor(a), self.factor(b));
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_mask_shuffle_epi32::<0xf5>(odd, 0x5555, even) }
    }

    #[inline(always)]
    fn repeat(self, words: &[u32], period: usize) -> __m512i {
        self.select([self.load(words); 2], std::array::from_fn(|lane| (lane % period) as u32))
    }

    #[inline(always)]
    fn interleave(self, pair: [__m512i; 2]) -> [__m512i; 2] {
        let low = std::array::from_fn(|lane| (lane / 2 + lane % 2 * 16) as u32);
        [self.select(pair, low), self.select(pair, low.map(|lane| lane + 8))]
    }

    #[inline(always)]
    fn deinterleave(self, pair: [__m512i; 2]) -> [__m512i; 2] {
        let even = std::array::from_fn(|lane| 2 * lane as u32);
        [self.select(pair, even), self.select(pair, even.map(|lane| lane + 1))]
    }
}
