//! The inner loops of products of [power series](crate::Series), where each lane is a point of its own.

use super::lanes::{Lanes, unrolled};
use super::loops::{apply, fold_all};
use super::pointwise::{add_product, factor};
use super::prefetch::prefetch;
use crate::Update;
use crate::series::{BLOCK_DUOS, Duo, Octet, POINTS, SPAN, Step, Sum};

/// The coefficients whose sums the registers hold beside their factors.
const HALF: usize = SPAN / 2;

/// How many vectors of a column are done together, which spreads the cost of the short loops.
const fn parts<L: Lanes>() -> usize {
    if L::WIDTH < POINTS { 2 } else { 1 }
}

/// The terms of a coefficient come in three sets. Those of earlier blocks are summed for a whole block when it starts, and
/// those of its first half when its second starts, so that a coefficient that is loaded serves many products. The recent
/// ones are left. The prime allows a delay of [`SPAN`] products.
#[inline(always)]
pub(super) fn convolve<L: Lanes<Word = u32>>(lanes: L, step: Step<'_>) {
    let Step { duos, next, count, sums, pairs, ahead, mut results, scale, scaled } = step;
    for (index, ahead) in ahead.chunks_exact_mut(sums.len()).enumerate() {
        for lane in (0..POINTS).step_by(parts::<L>() * L::WIDTH) {
            let column = Column { lanes, duos, next, first: index * count, count, lane };
            let mut upcoming = pairs.iter().skip(1);
            for ((sum, ahead), (number, result)) in sums.iter().zip(&mut *ahead).zip(results.iter_mut().enumerate()) {
                if next.is_multiple_of(HALF) {
                    column.look_ahead(sum, &mut upcoming, ahead);
                }
                let (known, result) = (&ahead[next % SPAN], &mut result[index * POINTS..][..POINTS]);
                prefetch((&raw const *known).wrapping_add(sums.len() * SPAN));
                prefetch(result.as_ptr().wrapping_add(2 * POINTS));
                let scale = if number < scaled { scale } else { 0 };
                match next % HALF {
                    0 => column.finish::<0>(sum, known, scale, result),
                    1 => column.finish::<1>(sum, known, scale, result),
                    2 => column.finish::<2>(sum, known, scale, result),
                    _ => column.finish::<3>(sum, known, scale, result),
                }
            }
        }
    }
}

/// All the series at [`parts`] vectors of points.
#[derive(Clone, Copy)]
struct Column<'a, L> {
    lanes: L,
    duos: &'a [&'a [Duo]],
    next: usize,
    /// The number of its first series among those of all columns, and how many it has.
    first: usize,
    count: usize,
    /// Its first point among the [`POINTS`] that are stored together.
    lane: usize,
}

/// Half a block of sums, for each of the [`parts`].
type Window<L> = [[<L as Lanes>::Sum; HALF]; 2];

impl<L: Lanes<Word = u32>> Column<'_, L> {
    /// Where a series is in each of `duos`.
    #[inline(always)]
    fn place(self, series: usize) -> usize {
        (self.first + series) * BLOCK_DUOS
    }

    /// The first point of a part.
    #[inline(always)]
    fn point(self, part: usize) -> usize {
        part * L::WIDTH + if parts::<L>() * L::WIDTH == POINTS { 0 } else { self.lane }
    }

    #[inline(always)]
    fn factor(self, words: &[u32], part: usize) -> L::Factor {
        factor(self.lanes, words, self.point(part))
    }

    /// Puts in `ahead` what the earlier blocks give to the block that starts, or adds what its first half gives to its
    /// second. Meanwhile the `upcoming` pair, or the next column, is prefetched.
    #[inline(always)]
    fn look_ahead<'a>(self, sum: &Sum, upcoming: &mut impl Iterator<Item = &'a (usize, usize)>, ahead: &mut Octet) {
        let (lanes, next, starts_block) = (self.lanes, self.next, self.next.is_multiple_of(SPAN));
        let halves = &mut ahead.as_chunks_mut::<HALF>().0[next % SPAN / HALF..];
        for (group, (weight, pairs)) in sum.products.iter().enumerate() {
            let mut windows: [Window<L>; 2] = [[[lanes.zero(); HALF]; 2]; 2];
            for &(a, b) in pairs {
                if starts_block {
                    let later = upcoming.next().copied().unwrap_or((a, b));
                    self.add_window(&mut windows[0], (a, b), 0, next, later.0);
                    self.add_window(&mut windows[1], (a, b), 0, next + HALF, later.1);
                } else {
                    self.add_window(&mut windows[0], (a, b), next - HALF, next, a + self.count);
                    if next > HALF {
                        self.add_window(&mut windows[0], (b, a), next - HALF, next, b + self.count);
                    }
                }
            }
            let update = if starts_block && group == 0 { Update::Set } else { Update::Add };
            for (window, half) in windows.iter().zip(&mut *halves) {
                for (part, sums) in window[..parts::<L>()].iter().enumerate() {
                    unrolled!(index < HALF, {
                        let products = self.add_weighted(lanes.zero(), *weight, sums[index]);
                        apply(lanes, &mut half[index][self.point(part)..], update, products);
                    });
                }
            }
        }
    }

    /// Adds the terms of a product to the coefficients from `start` on, for the known coefficients of `a` from `first` on.
    #[inline(always)]
    fn add_window(self, window: &mut Window<L>, (a, b): (usize, usize), first: usize, start: usize, prefetched: usize) {
        const UNKNOWN: Duo = [[0; POINTS]; 2];
        let (lanes, a, b, prefetched) = (self.lanes, self.place(a), self.place(b), self.place(prefetched));
        let lefts = &self.duos[first / 2..self.next / 2];
        let (lows, highest) = self.duos[(start - self.next) / 2..][..lefts.len() + 2].split_at(lefts.len());
        for (part, stored) in window[..parts::<L>()].iter_mut().enumerate() {
            let mut sums = *stored;
            let (mut middle, mut high) = (highest[0].get(b).unwrap_or(&UNKNOWN), highest[1].get(b).unwrap_or(&UNKNOWN));
            let mut done = 0;
            while done < lefts.len() {
                let end = lefts.len().min(done + BLOCK_DUOS);
                // Unrolled further, this loop would spill its sums.
                for index in done..end {
                    let (left, low) = (lefts[index], lows[lows.len() - 1 - index]);
                    let later = left.as_ptr().wrapping_add(prefetched).cast::<[u32; POINTS]>();
                    unrolled!(line < 2 / parts::<L>(), prefetch(later.wrapping_add(part + line)));
                    let (left, low) = (&left[a], low.get(b).unwrap_or(&UNKNOWN));
                    self.add_duo(&mut sums, left, [&low[1], &middle[0], &middle[1], &high[0], &high[1]], part);
                    (high, middle) = (middle, low);
                }
                fold_all(lanes, &mut sums);
                done = end;
            }
            *stored = sums;
        }
    }

    /// Adds to each sum the products of two consecutive coefficients by its two of the `rights`, in reverse.
    #[inline(always)]
    fn add_duo(self, sums: &mut [L::Sum; HALF], left: &Duo, rights: [&[u32; POINTS]; HALF + 1], part: usize) {
        let (lanes, mut right) = (self.lanes, self.factor(rights[0], part));
        let (even, odd) = (self.factor(&left[0], part), self.factor(&left[1], part));
        unrolled!(index < HALF, {
            sums[index] = lanes.mul_add(sums[index], odd, right);
            right = self.factor(rights[index + 1], part);
            sums[index] = lanes.mul_add(sums[index], even, right);
        });
    }

    /// `total + weight · sum`. If the weight is 1, the total is in the sum already.
    #[inline(always)]
    fn add_weighted(self, total: L::Sum, weight: u32, sum: L::Sum) -> L::Sum {
        let lanes = self.lanes;
        if weight == 1 {
            sum
        } else {
            lanes.fold(lanes.mul_add(total, lanes.splat(weight), lanes.factor(lanes.reduce(sum))))
        }
    }

    /// Sets `result` to its multiple by `scale`, plus what is `known`, the products with one of the `RECENT` coefficients,
    /// and the linear terms.
    #[inline(always)]
    fn finish<const RECENT: usize>(self, sum: &Sum, known: &[u32; POINTS], scale: u32, result: &mut [u32]) {
        let (lanes, mut totals) = (self.lanes, [self.lanes.zero(); 2]);
        self.add_multiple(&mut totals, scale, result);
        for (weight, pairs) in if RECENT > 0 { &sum.products[..] } else { &[] } {
            let products = self.add_recent::<RECENT>(if *weight == 1 { totals } else { [lanes.zero(); 2] }, pairs);
            unrolled!(part < parts::<L>(), totals[part] = self.add_weighted(totals[part], *weight, products[part]));
        }
        for (series, scalars) in &sum.linear {
            for (&scalar, index) in scalars.iter().zip((0..self.next).rev()) {
                self.add_multiple(&mut totals, scalar, &self.duos[index / 2][self.place(*series)][index % 2]);
            }
        }
        unrolled!(part < parts::<L>(), {
            let total = lanes.add(lanes.load(&known[self.point(part)..]), lanes.reduce(totals[part]));
            lanes.store(&mut result[self.point(part)..], total);
        });
    }

    #[inline(always)]
    fn add_multiple(self, sums: &mut [L::Sum; 2], scalar: u32, words: &[u32]) {
        let (lanes, scalar) = (self.lanes, self.lanes.splat(scalar));
        unrolled!(
            part < parts::<L>(),
            sums[part] = lanes.fold(lanes.mul_add(sums[part], scalar, self.factor(words, part)))
        );
    }

    #[inline(always)]
    fn add_recent<const RECENT: usize>(self, mut sums: [L::Sum; 2], pairs: &[(usize, usize)]) -> [L::Sum; 2] {
        let (lanes, start) = (self.lanes, self.next - RECENT);
        let (early, recent) = (&self.duos[0][self.place(0)..], &self.duos[start / 2][self.place(0)..]);
        for &(a, b) in pairs {
            // Among the first coefficients, one side has every term.
            unrolled!(
                side < 2,
                if side == 0 || start > 0 {
                    let (a, b) = if side == 0 { (a, b) } else { (b, a) };
                    let (a, b) =
                        (recent[a * BLOCK_DUOS..][..2].as_flattened(), early[b * BLOCK_DUOS..][..2].as_flattened());
                    for step in 0..RECENT {
                        let (a, b) = (&a[step], &b[RECENT - step]);
                        // The same coefficients in the next column.
                        prefetch((&raw const *a).wrapping_add(self.count * SPAN));
                        prefetch((&raw const *b).wrapping_add(self.count * SPAN));
                        unrolled!(
                            part < parts::<L>(),
                            sums[part] = add_product(lanes, sums[part], a, b, self.point(part))
                        );
                    }
                }
            );
            unrolled!(part < parts::<L>(), sums[part] = lanes.fold(sums[part]));
        }
        sums
    }
}
