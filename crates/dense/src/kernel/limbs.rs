//! Scalars in pieces, for kernels whose multipliers are narrower than their words; see [`Lanes::LIMBS`].

use zerodim_ff::Word;

use super::lanes::{Lanes, unrolled};

pub(super) const LIMB_BITS: usize = 24;
pub(super) const MOST_LIMBS: usize = 3;

/// Limb `index` of `word`, counted from the least significant.
#[inline(always)]
pub(super) fn limb<L: Lanes>(word: L::Word, index: usize) -> L::Word {
    if L::LIMBS == 1 { word } else { L::Word::truncate(word.widen() >> (index * LIMB_BITS) & ((1 << LIMB_BITS) - 1)) }
}

/// `vector` times 2^[`LIMB_BITS`], as a folded sum.
#[inline(always)]
pub(super) fn raise<L: Lanes>(lanes: L, vector: L::Vector) -> L::Sum {
    lanes.mul_add(lanes.zero(), lanes.splat(L::Word::truncate(1 << LIMB_BITS)), lanes.factor(vector))
}

/// A step of Horner's rule, between the products by one limb and those by the next lower one.
#[inline(always)]
pub(super) fn raise_all<L: Lanes, const N: usize>(lanes: L, sums: &mut [L::Sum; N]) {
    unrolled!(index < N, sums[index] = raise(lanes, lanes.reduce(sums[index])));
}
