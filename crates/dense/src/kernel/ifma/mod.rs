//! Eight 64-bit residues a vector, with AVX-512 IFMA: the wide half of the `avx512` kernel.

mod limbs;

use std::arch::x86_64::*;

use super::lanes::Lanes;
use super::{Job, Modulus, avx2, loops};

/// The size of the largest primes for which one multiplication of 52-bit limbs suffices.
pub(super) const BITS: u32 = 50;

pub(super) fn supported() -> bool {
    is_x86_feature_detected!("avx512ifma")
}

/// Runs the job here if the CPU and the prime allow it, and with AVX2 otherwise.
#[target_feature(enable = "avx512f,avx512dq")]
pub(super) fn run(modulus: &Modulus<u64>, job: Job<'_, u64>) {
    if modulus.field.prime() >= 1 << 16 && supported() {
        // SAFETY: the one feature that this function lacks was just detected.
        unsafe { run_vectors(modulus, job) }
    } else {
        avx2::wide::run(modulus, job);
    }
}

#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn run_vectors(modulus: &Modulus<u64>, job: Job<'_, u64>) {
    let lanes = Ifma { prime: modulus.field.prime() as i64, inverse: modulus.inverse };
    let modulus = &Modulus { delay: 512, ..*modulus };
    if modulus.field.prime() >> BITS == 0 {
        loops::run(lanes, modulus, job);
    } else {
        loops::run(limbs::TwoLimbs::new(lanes, modulus.field), modulus, job);
    }
}

/// Made only in [`run_vectors`], so the instructions exist.
///
/// A sum is low + 2^52 · high. It is folded when low < 2^52 and high < 2^9 · p. After 512 more products, low < 2^62 and
/// high < 2^10 · p.
#[derive(Clone, Copy)]
struct Ifma {
    prime: i64,
    inverse: f64,
}

impl Ifma {
    /// `value` less p times the integer nearest `estimate` · `scale`, modulo 2^64.
    #[inline(always)]
    fn remainder(self, value: __m512i, estimate: __m512i, scale: f64) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let quotient = _mm512_cvtpd_epi64(_mm512_mul_pd(_mm512_cvtepi64_pd(estimate), _mm512_set1_pd(scale)));
            _mm512_sub_epi64(value, _mm512_mullo_epi64(quotient, _mm512_set1_epi64(self.prime)))
        }
    }

    /// From `-p..p` to `0..p`.
    #[inline(always)]
    fn lift(self, signed: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_min_epu64(signed, _mm512_add_epi64(signed, _mm512_set1_epi64(self.prime))) }
    }

    /// From `0..2 · bound` to `0..bound`.
    #[inline(always)]
    fn lower(self, value: __m512i, bound: i64) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_min_epu64(value, _mm512_sub_epi64(value, _mm512_set1_epi64(bound))) }
    }
}

impl Lanes for Ifma {
    type Word = u64;
    type Vector = __m512i;
    type Factor = __m512i;
    type Sum = [__m512i; 2];

    const WIDTH: usize = 8;
    const TILE: usize = 8;

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m512i {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                8.. => _mm512_loadu_si512(words.as_ptr().cast()),
                // An empty slice may point nowhere, and a masked load from there is very slow.
                0 => _mm512_setzero_si512(),
                length => _mm512_maskz_loadu_epi64((1 << length) - 1, words.as_ptr().cast()),
            }
        }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: __m512i) {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                8.. => _mm512_storeu_si512(words.as_mut_ptr().cast(), vector),
                length => _mm512_mask_storeu_epi64(words.as_mut_ptr().cast(), (1 << length) - 1, vector),
            }
        }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        self.lower(self.add_factors(a, b), self.prime)
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm512_sub_epi64(a, b) })
    }

    #[inline(always)]
    fn factor(self, vector: __m512i) -> __m512i {
        vector
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_set1_epi64(word as i64) }
    }

    #[inline(always)]
    fn add_factors(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_add_epi64(a, b) }
    }

    #[inline(always)]
    fn zero(self) -> [__m512i; 2] {
        [self.splat(0); 2]
    }

    #[inline(always)]
    fn mul_add(self, [low, high]: [__m512i; 2], a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm512_madd52lo_epu64(low, a, b), _mm512_madd52hi_epu64(high, a, b)] }
    }

    #[inline(always)]
    fn fold(self, [low, high]: [__m512i; 2]) -> [__m512i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let high = _mm512_add_epi64(high, _mm512_srli_epi64::<52>(low));
            [_mm512_and_si512(low, self.splat((1 << 52) - 1)), self.lower(high, self.prime << 9)]
        }
    }

    #[inline(always)]
    fn reduce(self, [low, high]: [__m512i; 2]) -> __m512i {
        // SAFETY: `self` proves the instructions exist.
        let value = unsafe { _mm512_add_epi64(low, _mm512_slli_epi64::<52>(high)) };
        // The first quotient is below 2^62 and off by less than 2^11, so its remainder fits 63 bits with `low` in it.
        // The second is below 2^47 and off by less than 1.
        let rough = self.remainder(value, high, self.inverse * (1_u64 << 52) as f64);
        self.lift(self.remainder(rough, rough, self.inverse))
    }
}
