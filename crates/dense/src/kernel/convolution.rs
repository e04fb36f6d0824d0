//! The inner loops on values of polynomials, where each lane is a point of its own.

use super::lanes::{Lanes, unrolled};
use super::loops::{apply, fold_all};
use super::prefetch::prefetch;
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
    let Column { blocks, place, ahead, mut results, pairs } = column;
    if place == 0 {
        for lane in (0..POINTS).step_by(L::WIDTH) {
            let mut upcoming = pairs.iter().skip(1);
            for (sum, ahead) in sums.iter().zip(&mut *ahead) {
                look_ahead(lanes, blocks, sum, &mut upcoming, lane, ahead);
            }
        }
    }
    for ((sum, ahead), result) in sums.iter().zip(&*ahead).zip(&mut results) {
        prefetch((&raw const ahead[place]).wrapping_add(sums.len() * SPAN));
        prefetch(result.as_ptr().wrapping_add(POINTS));
        for first in (0..POINTS).step_by(parts::<L>() * L::WIDTH) {
            let recent = recent_terms(lanes, blocks, place, sum, first);
            unrolled!(part < parts::<L>(), {
                let lane = first + part * L::WIDTH;
                let known = lanes.add(lanes.load(&ahead[place][lane..]), lanes.reduce(recent[part]));
                let result = &mut result[lane..][..L::WIDTH];
                lanes.store(result, lanes.add(lanes.load(result), known));
            });
        }
    }
}

/// How many vectors of a column take their recent terms together, which spreads the cost of those short loops.
const fn parts<L: Lanes>() -> usize {
    if L::WIDTH < POINTS { 2 } else { 1 }
}

/// For each coefficient of the last block, the terms that the earlier blocks give. Doing them together is what spares
/// memory: each coefficient that is loaded serves [`SPAN`] products. Meanwhile the `upcoming` pair is prefetched.
#[inline(always)]
fn look_ahead<'a, L: Lanes<Word = u32>>(
    lanes: L,
    blocks: &[&[Octet]],
    sum: &Sum,
    upcoming: &mut impl Iterator<Item = &'a (usize, usize)>,
    lane: usize,
    ahead: &mut Octet,
) {
    unrolled!(index < SPAN, lanes.store(&mut ahead[index][lane..], lanes.load(&[])));
    for (weight, pairs) in &sum.products {
        let mut sums = [[lanes.zero(); HALF]; 2];
        for pair in pairs {
            let next = upcoming.next().unwrap_or(pair);
            add_blocks::<L, 0>(lanes, blocks, *pair, next.0, lane, &mut sums[0]);
            add_blocks::<L, HALF>(lanes, blocks, *pair, next.1, lane, &mut sums[1]);
        }
        unrolled!(index < SPAN, {
            let products = weighted(lanes, *weight, sums[index / HALF][index % HALF]);
            apply(lanes, &mut ahead[index][lane..], Update::Add, products);
        });
    }
}

#[inline(always)]
fn weighted<L: Lanes<Word = u32>>(lanes: L, weight: u32, sum: L::Sum) -> L::Sum {
    if weight == 1 { sum } else { lanes.mul_add(lanes.zero(), lanes.splat(weight), lanes.factor(lanes.reduce(sum))) }
}

/// A whole block of sums would not fit the registers beside its factors.
const HALF: usize = SPAN / 2;

/// Adds the terms of one product to the coefficients from `START` on.
#[inline(always)]
fn add_blocks<L: Lanes<Word = u32>, const START: usize>(
    lanes: L,
    blocks: &[&[Octet]],
    (a, b): (usize, usize),
    prefetched: usize,
    lane: usize,
    sums: &mut [L::Sum; HALF],
) {
    for (block, others) in blocks.iter().zip(blocks.windows(2).rev()) {
        let (left, right, next) = (&block[a], [&others[0][b], &others[1][b]], &block[prefetched]);
        unrolled!(step < SPAN, {
            prefetch(&raw const next[step]);
            let left = factor(lanes, &left[step], lane);
            unrolled!(index < HALF, {
                let at = SPAN + START + index - step;
                sums[index] = lanes.mul_add(sums[index], left, factor(lanes, &right[at / SPAN][at % SPAN], lane));
            });
        });
        fold_all(lanes, sums);
    }
}

/// The products with a factor in the last block, and the linear terms.
#[inline(always)]
fn recent_terms<L: Lanes<Word = u32>>(
    lanes: L,
    blocks: &[&[Octet]],
    place: usize,
    sum: &Sum,
    lane: usize,
) -> [L::Sum; 2] {
    let (first, last, place) = (blocks[0], blocks[blocks.len() - 1], place % SPAN);
    let mut totals = [lanes.zero(); 2];
    let groups = if place > 0 { &sum.products[..] } else { &[] };
    for (weight, pairs) in groups {
        let mut products = if *weight == 1 { totals } else { [lanes.zero(); 2] };
        for &(a, b) in pairs {
            // Within the first block, one pass meets every pair.
            for (a, b) in [(a, b), (b, a)].into_iter().take(blocks.len()) {
                for (recent, early) in last[a].iter().zip(first[b][1..=place].iter().rev()) {
                    // The same coefficients in the next column.
                    prefetch((&raw const *recent).wrapping_add(last.len() * SPAN));
                    prefetch((&raw const *early).wrapping_add(last.len() * SPAN));
                    unrolled!(part < parts::<L>(), {
                        products[part] = add_product(lanes, products[part], recent, early, lane + part * L::WIDTH);
                    });
                }
                unrolled!(part < parts::<L>(), products[part] = lanes.fold(products[part]));
            }
        }
        if *weight == 1 {
            totals = products;
            continue;
        }
        unrolled!(part < parts::<L>(), {
            let products = lanes.factor(lanes.reduce(products[part]));
            totals[part] = lanes.fold(lanes.mul_add(totals[part], lanes.splat(*weight), products));
        });
    }
    let next = (blocks.len() - 1) * SPAN + place;
    for (series, scalars) in &sum.linear {
        for (&scalar, index) in scalars.iter().zip((0..next).rev()) {
            unrolled!(part < parts::<L>(), {
                let earlier = factor(lanes, &blocks[index / SPAN][*series][index % SPAN], lane + part * L::WIDTH);
                totals[part] = lanes.fold(lanes.mul_add(totals[part], lanes.splat(scalar), earlier));
            });
        }
    }
    totals
}
