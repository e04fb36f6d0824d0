//! The inner loops on values of polynomials, where each lane is a point of its own.

use super::lanes::{Lanes, unrolled};
use super::loops::{apply, fold_all};
use crate::Update;
use crate::series::{Column, Octet, POINTS, SPAN, Sum};

#[inline(always)]
pub(super) fn add_products<L: Lanes<Word = u32>>(lanes: L, delay: usize, x: &mut [u32], pairs: &[(&[u32], &[u32])]) {
    const VECTORS: usize = 4;
    // So few streams are prefetched well.
    for pairs in pairs.chunks(delay.min(8)) {
        for (start, x) in (0..).step_by(VECTORS * L::WIDTH).zip(x.chunks_exact_mut(VECTORS * L::WIDTH)) {
            let mut sums = [lanes.zero(); VECTORS];
            for (a, b) in pairs {
                let (a, b) = (&a[start..][..VECTORS * L::WIDTH], &b[start..][..VECTORS * L::WIDTH]);
                unrolled!(part < VECTORS, sums[part] = add_product(lanes, sums[part], a, b, part * L::WIDTH));
            }
            unrolled!(part < VECTORS, apply(lanes, &mut x[part * L::WIDTH..], Update::Add, sums[part]));
        }
    }
}

#[inline(always)]
fn add_product<L: Lanes<Word = u32>>(lanes: L, sum: L::Sum, a: &[u32], b: &[u32], lane: usize) -> L::Sum {
    lanes.mul_add(sum, factor(lanes, a, lane), factor(lanes, b, lane))
}

#[inline(always)]
fn factor<L: Lanes<Word = u32>>(lanes: L, words: &[u32], lane: usize) -> L::Factor {
    lanes.factor(lanes.load(&words[lane..][..L::WIDTH]))
}

/// The prime allows a delay of [`SPAN`] products.
#[inline(always)]
pub(super) fn convolve<L: Lanes<Word = u32>>(lanes: L, column: Column<'_>, sums: &[Sum]) {
    let Column { blocks, place, ahead, results } = column;
    for ((sum, ahead), result) in sums.iter().zip(ahead).zip(results) {
        for lane in (0..POINTS).step_by(L::WIDTH) {
            if place == 0 && L::TILE >= SPAN {
                look_ahead::<L, 0, SPAN>(lanes, blocks, sum, lane, ahead);
            } else if place == 0 {
                look_ahead::<L, 0, { SPAN / 2 }>(lanes, blocks, sum, lane, ahead);
                look_ahead::<L, { SPAN / 2 }, { SPAN / 2 }>(lanes, blocks, sum, lane, ahead);
            }
            let recent = lanes.reduce(recent_terms(lanes, blocks, place, sum, lane));
            let known = lanes.add(lanes.load(&ahead[place][lane..]), recent);
            let result = &mut result[lane..][..L::WIDTH];
            lanes.store(result, lanes.add(lanes.load(result), known));
        }
    }
}

/// For `N` coefficients of the last block from `START` on, the terms that the earlier blocks give. Doing them together
/// is what spares memory: each coefficient that is loaded serves `N` products.
#[inline(always)]
fn look_ahead<L: Lanes<Word = u32>, const START: usize, const N: usize>(
    lanes: L,
    blocks: &[&[Octet]],
    sum: &Sum,
    lane: usize,
    ahead: &mut Octet,
) {
    let last = blocks.len() - 1;
    unrolled!(index < N, lanes.store(&mut ahead[START + index][lane..], lanes.load(&[])));
    for (weight, pairs) in &sum.products {
        let mut sums = [lanes.zero(); N];
        for &(a, b) in pairs {
            for block in 0..last {
                let (left, right) = (&blocks[block][a], [&blocks[last - block - 1][b], &blocks[last - block][b]]);
                let next = [&blocks[block + 1][a], &blocks[(last - block).saturating_sub(2)][b]];
                unrolled!(step < SPAN, {
                    lanes.prefetch(&raw const next[0][step]);
                    lanes.prefetch(&raw const next[1][step]);
                    let left = factor(lanes, &left[step], lane);
                    unrolled!(index < N, {
                        let at = SPAN + START + index - step;
                        sums[index] =
                            lanes.mul_add(sums[index], left, factor(lanes, &right[at / SPAN][at % SPAN], lane));
                    });
                });
                fold_all(lanes, &mut sums);
            }
        }
        unrolled!(index < N, {
            let weighted = lanes.mul_add(lanes.zero(), lanes.splat(*weight), lanes.factor(lanes.reduce(sums[index])));
            apply(lanes, &mut ahead[START + index][lane..], Update::Add, weighted);
        });
    }
}

/// The products with a factor in the last block, and the linear terms.
#[inline(always)]
fn recent_terms<L: Lanes<Word = u32>>(lanes: L, blocks: &[&[Octet]], place: usize, sum: &Sum, lane: usize) -> L::Sum {
    let (first, last, place) = (blocks[0], blocks[blocks.len() - 1], place % SPAN);
    let mut total = lanes.zero();
    for (weight, pairs) in &sum.products {
        let mut products = lanes.zero();
        for &(a, b) in pairs {
            // Within the first block, one pass meets every pair.
            for (a, b) in [(a, b), (b, a)].into_iter().take(blocks.len()) {
                let (recent, early) = (&last[a], &first[b]);
                for step in 0..place {
                    products = add_product(lanes, products, &recent[step], &early[place - step], lane);
                }
                products = lanes.fold(products);
            }
        }
        total = lanes.fold(lanes.mul_add(total, lanes.splat(*weight), lanes.factor(lanes.reduce(products))));
    }
    let next = (blocks.len() - 1) * SPAN + place;
    for (series, scalars) in &sum.linear {
        for (&scalar, index) in scalars.iter().zip((0..next).rev()) {
            let earlier = factor(lanes, &blocks[index / SPAN][*series][index % SPAN], lane);
            total = lanes.fold(lanes.mul_add(total, lanes.splat(scalar), earlier));
        }
    }
    total
}
