//! Eight residues a vector, with AVX2 and FMA.

pub(super) mod wide;

use std::arch::asm;
use std::arch::x86_64::*;

use super::lanes::Lanes;
use super::words::Words;
use super::{Definition, Job, Modulus, NarrowJob, butterflies, loops};

pub(super) const KERNEL: Definition = Definition {
    name: "avx2",
    supported: || is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
    narrow: run,
    half: run,
    transforms: transform,
    wide: wide::run,
    wide_prime_bits: || None,
};

#[target_feature(enable = "avx2,fma")]
fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    loops::run(Avx2::new(modulus), modulus, job);
}

#[target_feature(enable = "avx2,fma")]
fn transform(modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    butterflies::run(Avx2::new(modulus), modulus, job);
}

/// Made only where the instructions are enabled, so they exist.
#[derive(Clone, Copy)]
struct Avx2 {
    prime: i32,
    fold: u32,
    dropped: u32,
    scale: f64,
}

/// The products of the even lanes. The intrinsic is not used because LLVM may turn it into a full 64-bit product.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn multiply_even(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: one instruction of the enabled set, on registers alone.
    unsafe {
        asm!("vpmuludq {}, {}, {}", lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags));
    }
    product
}

/// Six sums leave just the registers that this needs. LLVM would load the scalars early, and spill a sum.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn add_multiples<const N: usize>(sums: &mut [[__m256i; 2]; N], scalars: &[u32; N], factor: [__m256i; 2]) {
    const { assert!(N <= 8) };
    macro_rules! each {
        ($($index:literal)*) => {$(if let Some([even, odd]) = sums.get_mut($index) {
            // SAFETY: instructions of the enabled set, which read one of the scalars.
            unsafe {
                asm!("vbroadcastss {scalar}, [{scalars} + {offset}]",
                    "vpmuludq {product}, {scalar}, {0}", "vpaddq {even}, {even}, {product}",
                    "vpmuludq {product}, {scalar}, {1}", "vpaddq {odd}, {odd}, {product}",
                    in(ymm_reg) factor[0], in(ymm_reg) factor[1], even = inout(ymm_reg) *even, odd = inout(ymm_reg) *odd,
                    scalars = in(reg) scalars, offset = const $index * size_of::<u32>(),
                    scalar = out(ymm_reg) _, product = out(ymm_reg) _, options(pure, readonly, nostack, preserves_flags));
            }
        })*};
    }
    each!(0 1 2 3 4 5 6 7);
}

impl Avx2 {
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn new(modulus: &Modulus<u32>) -> Self {
        let (dropped, scale) = modulus.shortened_inverse();
        Self { prime: modulus.field.prime() as i32, fold: modulus.fold, dropped, scale }
    }

    /// In the low half of each lane, a signed remainder smaller than p: the rounded quotient is off by less than 1.
    #[inline(always)]
    fn remainder(self, sum: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            // The low bits of a double near 2^52 are an integer, which converts in both directions.
            let shifter = _mm256_set1_pd((1_u64 << 52) as f64);
            let high = _mm256_srlv_epi64(sum, _mm256_set1_epi64x(i64::from(self.dropped)));
            let high = _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(high), shifter), shifter);
            let quotient = _mm256_fmadd_pd(high, _mm256_set1_pd(self.scale), shifter);
            _mm256_sub_epi32(sum, multiply_even(_mm256_castpd_si256(quotient), _mm256_set1_epi32(self.prime)))
        }
    }

    /// From `-p..p` to `0..p`.
    #[inline(always)]
    fn lift(self, signed: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_min_epu32(signed, _mm256_add_epi32(signed, _mm256_set1_epi32(self.prime))) }
    }

    /// Selects the first `length` lanes.
    #[inline(always)]
    fn mask(self, length: usize) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_cmpgt_epi32(_mm256_set1_epi32(length as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)) }
    }
}

impl Lanes for Avx2 {
    type Word = u32;
    type Vector = __m256i;
    /// The even lanes, then the odd ones, each in the low halves of 64-bit lanes.
    type Factor = [__m256i; 2];
    type Sum = [__m256i; 2];

    const WIDTH: usize = 8;
    const TILE: usize = 4;
    const TARGETS: usize = 6;

    #[inline(always)]
    fn load(self, words: &[u32]) -> __m256i {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                8.. => _mm256_loadu_si256(words.as_ptr().cast()),
                // An empty slice may point nowhere, and a masked load from there is very slow.
                0 => _mm256_setzero_si256(),
                length => _mm256_maskload_epi32(words.as_ptr().cast(), self.mask(length)),
            }
        }
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: __m256i) {
        // SAFETY: `self` proves the instructions exist, and the mask covers only words of the slice.
        unsafe {
            match words.len() {
                8.. => _mm256_storeu_si256(words.as_mut_ptr().cast(), vector),
                length => _mm256_maskstore_epi32(words.as_mut_ptr().cast(), self.mask(length), vector),
            }
        }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm256_sub_epi32(_mm256_add_epi32(a, b), _mm256_set1_epi32(self.prime)) })
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm256_sub_epi32(a, b) })
    }

    #[inline(always)]
    fn factor(self, vector: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [vector, unsafe { _mm256_srli_epi64::<32>(vector) }]
    }

    #[inline(always)]
    fn add_factors(self, a: [__m256i; 2], b: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm256_add_epi32(a[0], b[0]), _mm256_add_epi32(a[1], b[1])] }
    }

    #[inline(always)]
    fn zero(self) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [unsafe { _mm256_setzero_si256() }; 2]
    }

    #[inline(always)]
    fn splat(self, word: u32) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        [unsafe { _mm256_set1_epi32(word as i32) }; 2]
    }

    #[inline(always)]
    fn mul_add(self, [even, odd]: [__m256i; 2], a: [__m256i; 2], b: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe { [_mm256_add_epi64(even, multiply_even(a[0], b[0])), _mm256_add_epi64(odd, multiply_even(a[1], b[1]))] }
    }

    #[inline(always)]
    fn add_multiples<const N: usize>(self, sums: &mut [[__m256i; 2]; N], scalars: &[u32; N], factor: [__m256i; 2]) {
        // SAFETY: `self` proves the instructions exist.
        unsafe { add_multiples(sums, scalars, factor) }
    }

    #[inline(always)]
    fn fold(self, [even, odd]: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let bound = _mm256_set1_epi64x((u64::from(self.fold) << 32) as i64);
            [_mm256_min_epu32(even, _mm256_sub_epi32(even, bound)), _mm256_min_epu32(odd, _mm256_sub_epi32(odd, bound))]
        }
    }

    #[inline(always)]
    fn reduce(self, [even, odd]: [__m256i; 2]) -> __m256i {
        let (even, odd) = (self.remainder(even), self.remainder(odd));
        // SAFETY: `self` proves the instructions exist.
        self.lift(unsafe { _mm256_blend_epi32::<0xaa>(even, _mm256_slli_epi64::<32>(odd)) })
    }
}

impl Words for Avx2 {
    #[inline(always)]
    fn broadcast(self, word: u32) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_set1_epi32(word as i32) }
    }

    #[inline(always)]
    fn wrapping_add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_add_epi32(a, b) }
    }

    #[inline(always)]
    fn wrapping_sub(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_sub_epi32(a, b) }
    }

    #[inline(always)]
    fn lower(self, a: __m256i, bound: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_min_epu32(a, _mm256_sub_epi32(a, bound)) }
    }

    #[inline(always)]
    fn mul_low(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_mullo_epi32(a, b) }
    }

    #[inline(always)]
    fn mul_high(self, a: __m256i, b: __m256i) -> __m256i {
        let [even, odd] = self.mul_add(self.zero(), self.factor(a), self.factor(b));
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(even), odd) }
    }

    #[inline(always)]
    fn repeat(self, words: &[u32], period: usize) -> __m256i {
        let lanes: [u32; 8] = std::array::from_fn(|lane| (lane % period) as u32);
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_permutevar8x32_epi32(self.load(words), self.load(&lanes)) }
    }

    #[inline(always)]
    fn interleave(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let (low, high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
        }
    }

    #[inline(always)]
    fn deinterleave(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let evens_first = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
            let (a, b) = (_mm256_permutevar8x32_epi32(a, evens_first), _mm256_permutevar8x32_epi32(b, evens_first));
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        }
    }
}
