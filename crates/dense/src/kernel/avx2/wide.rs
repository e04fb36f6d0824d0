//! Four 64-bit residues a vector, for primes above 2^31. Each half of a residue is multiplied by each limb of a scalar.

use std::arch::x86_64::*;

use super::multiply_even;
use crate::kernel::lanes::Lanes;
use crate::kernel::limbs::LIMB_BITS;
use crate::kernel::{Job, Modulus, loops, wide};

#[target_feature(enable = "avx2,fma")]
pub(in crate::kernel) fn run(modulus: &Modulus<u64>, job: Job<'_, u64>) {
    let prime = modulus.field.prime();
    // These two jobs multiply vectors by vectors.
    if prime >> 31 == 0 || matches!(job, Job::Dot { .. } | Job::Minors { .. }) {
        return wide::run(modulus, job);
    }
    let modulus = &Modulus { delay: 126, pairs: false, ..*modulus };
    if prime >> (2 * LIMB_BITS) == 0 {
        loops::run(Halves::<2>::new(modulus), modulus, job);
    } else {
        loops::run(Halves::<3>::new(modulus), modulus, job);
    }
}

/// Made only in [`run`], so the instructions exist.
///
/// A sum is low + 2^32 · high, and a product adds less than 2^24 · p to it. It is folded when low < 2^56 and the whole is
/// below (2^31 + 2^24) · p. After 126 more products, low < 2^63 and the quotient by p is below 2^32 - 2^24.
#[derive(Clone, Copy)]
struct Halves<const LIMBS: usize> {
    prime: u64,
    /// How many low bits of a sum to drop, so that the rest fit a double.
    dropped: u32,
    /// What takes the rest to the quotient.
    scale: f64,
}

impl<const LIMBS: usize> Halves<LIMBS> {
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn new(modulus: &Modulus<u64>) -> Self {
        let prime = modulus.field.prime();
        let dropped = prime.ilog2() + 33 - 52;
        Self { prime, dropped, scale: modulus.inverse * (1_u64 << dropped) as f64 }
    }

    #[inline(always)]
    fn broadcast(self, word: u64) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_set1_epi64x(word as i64) }
    }

    /// Selects the first `length` lanes.
    #[inline(always)]
    fn mask(self, length: usize) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_cmpgt_epi64(self.broadcast(length as u64), _mm256_setr_epi64x(0, 1, 2, 3)) }
    }

    /// `negative` in the lanes where `sign` is, and `other` elsewhere.
    #[inline(always)]
    fn by_sign(self, sign: __m256i, negative: __m256i, other: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let (negative, other) = (_mm256_castsi256_pd(negative), _mm256_castsi256_pd(other));
            _mm256_castpd_si256(_mm256_blendv_pd(other, negative, _mm256_castsi256_pd(sign)))
        }
    }

    /// The same sum, with low below 2^32.
    #[inline(always)]
    fn carry(self, [low, high]: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            [_mm256_blend_epi32::<0xaa>(low, _mm256_setzero_si256()), _mm256_add_epi64(high, _mm256_srli_epi64::<32>(low))]
        }
    }

    /// The quotient of a sum by p, rounded one way or the other.
    #[inline(always)]
    fn quotient(self, [low, high]: [__m256i; 2]) -> __m256i {
        let (up, down) = (32_u32.saturating_sub(self.dropped), self.dropped.saturating_sub(32));
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let high = _mm256_srlv_epi64(_mm256_sllv_epi64(high, self.broadcast(up.into())), self.broadcast(down.into()));
            let top = _mm256_add_epi64(high, _mm256_srlv_epi64(low, self.broadcast(self.dropped.into())));
            // The low bits of a double near 2^52 are an integer, which converts in both directions.
            let shifter = _mm256_set1_pd((1_u64 << 52) as f64);
            let top = _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(top), shifter), shifter);
            _mm256_castpd_si256(_mm256_xor_pd(_mm256_fmadd_pd(top, _mm256_set1_pd(self.scale), shifter), shifter))
        }
    }
}

impl<const LIMBS: usize> Lanes for Halves<LIMBS> {
    type Word = u64;
    type Vector = __m256i;
    /// The low halves of the words, then the high ones, each in the low half of its lane.
    type Factor = [__m256i; 2];
    type Sum = [__m256i; 2];

    const WIDTH: usize = 4;
    const TILE: usize = 4;
    const LIMBS: usize = LIMBS;

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m256i {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                4.. => _mm256_loadu_si256(words.as_ptr().cast()),
                // An empty slice may point nowhere, and a masked load from there is very slow.
                0 => _mm256_setzero_si256(),
                length => _mm256_maskload_epi64(words.as_ptr().cast(), self.mask(length)),
            }
        }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: __m256i) {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                4.. => _mm256_storeu_si256(words.as_mut_ptr().cast(), vector),
                length => _mm256_maskstore_epi64(words.as_mut_ptr().cast(), self.mask(length), vector),
            }
        }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        self.sub(a, unsafe { _mm256_sub_epi64(self.broadcast(self.prime), b) })
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        let sign = self.broadcast(1 << 63);
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let borrow = _mm256_cmpgt_epi64(_mm256_xor_si256(b, sign), _mm256_xor_si256(a, sign));
            _mm256_add_epi64(_mm256_sub_epi64(a, b), _mm256_and_si256(borrow, self.broadcast(self.prime)))
        }
    }

    #[inline(always)]
    fn factor(self, vector: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [vector, unsafe { _mm256_srli_epi64::<32>(vector) }]
    }

    #[inline(always)]
    fn splat(self, limb: u64) -> [__m256i; 2] {
        [self.broadcast(limb); 2]
    }

    fn add_factors(self, _: [__m256i; 2], _: [__m256i; 2]) -> [__m256i; 2] {
        unreachable!("a half has no bit to spare, so products are not paired")
    }

    #[inline(always)]
    fn zero(self) -> [__m256i; 2] {
        self.splat(0)
    }

    #[inline(always)]
    fn mul_add(self, [low, high]: [__m256i; 2], a: [__m256i; 2], b: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm256_add_epi64(low, multiply_even(a[0], b[0])), _mm256_add_epi64(high, multiply_even(a[1], b[1]))] }
    }

    #[inline(always)]
    fn fold(self, sum: [__m256i; 2]) -> [__m256i; 2] {
        let [low, high] = self.carry(sum);
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            // p is odd, so 2^31 · p = 2^32 · ⌈p / 2⌉ - 2^31.
            let less = _mm256_sub_epi64(high, self.broadcast(self.prime.div_ceil(2)));
            [self.by_sign(less, low, _mm256_add_epi64(low, self.broadcast(1 << 31))), self.by_sign(less, high, less)]
        }
    }

    #[inline(always)]
    fn reduce(self, sum: [__m256i; 2]) -> __m256i {
        let (quotient, [low, high]) = (self.quotient(sum), self.carry(sum));
        // The remainder may take 65 bits with its sign, so it is found in halves: -p = 2^32 · (-1 - p₁) + (2^32 - p₀).
        let (complement, upper) = (self.broadcast(self.prime.wrapping_neg()), self.broadcast(self.prime >> 32));
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let low = _mm256_add_epi64(low, multiply_even(quotient, complement));
            let high = _mm256_sub_epi64(high, _mm256_add_epi64(multiply_even(quotient, upper), quotient));
            let high = _mm256_add_epi64(high, _mm256_srli_epi64::<32>(low));
            let remainder = _mm256_blend_epi32::<0xaa>(low, _mm256_slli_epi64::<32>(high));
            self.by_sign(high, _mm256_add_epi64(remainder, self.broadcast(self.prime)), remainder)
        }
    }
}
