//! The inner loop on values of polynomials, where each lane is a point of its own.

use super::lanes::{Lanes, unrolled};
use super::loops::apply;
use super::prefetch::prefetch;
use crate::Update;

#[inline(always)]
pub(super) fn add_products<L: Lanes<Word = u32>>(lanes: L, delay: usize, x: &mut [u32], pairs: &[(&[u32], &[u32])]) {
    const VECTORS: usize = 4;
    // So few streams are prefetched well.
    for pairs in pairs.chunks(delay.min(8)) {
        for (start, x) in (0..).step_by(VECTORS * L::WIDTH).zip(x.chunks_exact_mut(VECTORS * L::WIDTH)) {
            let mut sums = [lanes.zero(); VECTORS];
            for (a, b) in pairs {
                let (a, b) = (&a[start..][..VECTORS * L::WIDTH], &b[start..][..VECTORS * L::WIDTH]);
                unrolled!(part < VECTORS, {
                    prefetch(a.as_ptr().wrapping_add((2 * VECTORS + part) * L::WIDTH));
                    prefetch(b.as_ptr().wrapping_add((2 * VECTORS + part) * L::WIDTH));
                    sums[part] = add_product(lanes, sums[part], a, b, part * L::WIDTH);
                });
            }
            unrolled!(part < VECTORS, apply(lanes, &mut x[part * L::WIDTH..], Update::Add, sums[part]));
        }
    }
}

#[inline(always)]
pub(super) fn add_product<L: Lanes<Word = u32>>(lanes: L, sum: L::Sum, a: &[u32], b: &[u32], lane: usize) -> L::Sum {
    lanes.mul_add(sum, factor(lanes, a, lane), factor(lanes, b, lane))
}

#[inline(always)]
pub(super) fn factor<L: Lanes<Word = u32>>(lanes: L, words: &[u32], lane: usize) -> L::Factor {
    lanes.factor(lanes.load(&words[lane..][..L::WIDTH]))
}
