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
}

impl TwoLimbs {
    pub(super) fn new(ifma: Ifma, field: Field<u64>) -> Self {
        Self { ifma, field }
    }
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
        let [mut residues, mut s1, mut s2] = [[0; 8]; 3];
        let folded = self.fold(sum);
        self.store(&mut residues, folded[0]);
        self.store(&mut s1, folded[1]);
        self.store(&mut s2, folded[2]);
        for ((s0, s1), s2) in residues.iter_mut().zip(s1).zip(s2) {
            // The three words of the sum. The top one is below 2^40, and so below p.
            let upper = self.field.reduce_pair(s2 >> 24, s1 >> 12 | s2 << 40);
            *s0 = self.field.reduce_pair(upper, *s0 | s1 << 52);
        }
        self.load(&residues)
    }

    #[inline(always)]
    fn prefetch<T>(self, address: *const T) {
        self.ifma.prefetch(address);
    }
}
