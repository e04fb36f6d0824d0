//! Primes above 2^50, whose residues take a limb of 52 bits and one of 12.

use std::arch::x86_64::*;

use zerodim_ff::Field;

use super::Ifma;
use crate::kernel::lanes::Lanes;

/// A sum is s₀ + 2^52 · s₁ + 2^104 · s₂. It is folded when s₀ and s₁ are below 2^52, and 512 more products keep them
/// below 2^63. A product adds less than 2^25 to s₂, which would take 2^39 of them to overflow.
#[derive(Clone, Copy)]
pub(super) struct TwoLimbs {
    ifma: Ifma,
    field: Field<u64>,
    /// 2^104 modulo p.
    top: u64,
}

impl TwoLimbs {
    pub(super) fn new(ifma: Ifma, field: Field<u64>) -> Self {
        Self { ifma, field, top: field.reduce_pair(1 << 40, 0) }
    }
}

/// The residues of s₀ + 2^52 · s₁, one at a time.
#[inline(never)]
fn reduce_words(field: &Field<u64>, s0: [u64; 8], s1: [u64; 8]) -> [u64; 8] {
    std::array::from_fn(|lane| {
        let value = u128::from(s0[lane]) + (u128::from(s1[lane]) << 52);
        field.reduce_pair((value >> 64) as u64, value as u64)
    })
}

impl Lanes for TwoLimbs {
    type Word = u64;
    type Vector = __m512i;
    type Factor = __m512i;
    type Sum = [__m512i; 3];

    const WIDTH: usize = 8;
    const TILE: usize = 4;

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m512i {
        self.ifma.load(words)
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: __m512i) {
        self.ifma.store(words, vector);
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self.ifma` proves the instructions exist.
        self.sub(a, unsafe { _mm512_sub_epi64(self.splat(self.field.prime()), b) })
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self.ifma` proves the instructions exist.
        unsafe {
            let difference = _mm512_sub_epi64(a, b);
            _mm512_mask_add_epi64(difference, _mm512_cmplt_epu64_mask(a, b), difference, self.splat(self.field.prime()))
        }
    }

    #[inline(always)]
    fn factor(self, vector: __m512i) -> __m512i {
        vector
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m512i {
        self.ifma.splat(word)
    }

    #[inline(always)]
    fn add_factors(self, a: __m512i, b: __m512i) -> __m512i {
        self.ifma.add_factors(a, b)
    }

    #[inline(always)]
    fn zero(self) -> [__m512i; 3] {
        [self.splat(0); 3]
    }

    #[inline(always)]
    fn mul_add(self, [s0, s1, s2]: [__m512i; 3], a: __m512i, b: __m512i) -> [__m512i; 3] {
        // SAFETY: `self.ifma` proves the instructions exist.
        let (a_high, b_high) = unsafe { (_mm512_srli_epi64::<52>(a), _mm512_srli_epi64::<52>(b)) };
        // The multiplier ignores the top 12 bits of its operands.
        let [s0, s1] = self.ifma.mul_add([s0, s1], a, b);
        let [s1, s2] = self.ifma.mul_add(self.ifma.mul_add([s1, s2], a, b_high), a_high, b);
        [s0, s1, self.ifma.mul_add([s2, s2], a_high, b_high)[0]]
    }

    #[inline(always)]
    fn fold(self, [s0, s1, s2]: [__m512i; 3]) -> [__m512i; 3] {
        // SAFETY: `self.ifma` proves the instructions exist.
        unsafe {
            let (mask, s1) = (self.splat((1 << 52) - 1), _mm512_add_epi64(s1, _mm512_srli_epi64::<52>(s0)));
            [_mm512_and_si512(s0, mask), _mm512_and_si512(s1, mask), _mm512_add_epi64(s2, _mm512_srli_epi64::<52>(s1))]
        }
    }

    #[inline(always)]
    fn reduce(self, sum: [__m512i; 3]) -> __m512i {
        // With s₂ below 2^40, its product by `top` leaves both limbs below 2^54.
        let [s0, s1, s2] = self.fold(sum);
        let [s0, s1] = self.ifma.mul_add([s0, s1], s2, self.splat(self.top));
        let s1 = self.ifma.mul_add([s1, s1], s2, self.splat(self.top >> 52))[0];
        if self.field.prime() >> 63 == 0 {
            return self.ifma.reduce([s0, s1]);
        }
        // A signed remainder would not fit a word.
        let [mut low, mut high] = [[0; 8]; 2];
        self.store(&mut low, s0);
        self.store(&mut high, s1);
        self.load(&reduce_words(&self.field, low, high))
    }
}
