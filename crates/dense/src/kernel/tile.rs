//! The inner loops of the matrix product: a few rows by one vector, summed in registers.
//!
//! Where the prime allows, they use Winograd's identity a₀b₀ + a₁b₁ = (a₀ + b₁)(a₁ + b₀) - a₀a₁ - b₀b₁. It trades half
//! of the multiplications for additions, for which CPUs have more ports, and its last terms are shared by a whole row
//! and a whole column.

use std::mem::MaybeUninit;

use zerodim_ff::{Field, Word};

use super::Modulus;
use super::lanes::{Lanes, unrolled};
use super::limbs::{MOST_LIMBS, limb, raise_all};
use super::loops::{apply, fold_all};
use super::prefetch::{prefetch, prefetch_start};
use crate::Update;

/// The columns in a panel of the right-hand factor.
pub(crate) const PANEL: usize = 16;
/// The most rows of the right-hand factor.
pub(crate) const DEPTH: usize = 256;

/// The right-hand factor.
pub(super) trait Factor<L: Lanes>: Copy {
    /// Where the words of one row are found.
    type Row;

    /// The fewest rows of the result that repay a pass over this factor for Winograd's shared terms.
    const ROWS_FOR_PAIRS: usize;

    /// The rows, for the vectors at column `start`.
    fn rows(&self, start: usize) -> &[Self::Row];
    fn load(&self, lanes: L, row: &Self::Row, start: usize) -> L::Vector;
}

/// Each panel holds [`PANEL`] columns of every row.
#[derive(Clone, Copy)]
pub(super) struct Packed<'a, W> {
    pub(super) panels: &'a [[W; PANEL]],
    pub(super) depth: usize,
}

impl<L: Lanes> Factor<L> for Packed<'_, L::Word> {
    type Row = [L::Word; PANEL];

    const ROWS_FOR_PAIRS: usize = 8;

    #[inline(always)]
    fn rows(&self, start: usize) -> &[Self::Row] {
        &self.panels[start / PANEL * self.depth..][..self.depth]
    }

    #[inline(always)]
    fn load(&self, lanes: L, row: &Self::Row, start: usize) -> L::Vector {
        lanes.load(&row[(start % PANEL).min(PANEL - L::WIDTH)..][..L::WIDTH])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Direct<'a, W> {
    pub(super) rows: &'a [&'a [W]],
    pub(super) offset: usize,
}

impl<'a, L: Lanes> Factor<L> for Direct<'a, L::Word> {
    type Row = &'a [L::Word];

    // The pass waits for memory, which the plain product would do while it multiplies. Wide words gain enough even so.
    const ROWS_FOR_PAIRS: usize = if size_of::<L::Word>() > 4 { 8 } else { 64 };

    #[inline(always)]
    fn rows(&self, _start: usize) -> &[Self::Row] {
        self.rows
    }

    #[inline(always)]
    fn load(&self, lanes: L, row: &Self::Row, start: usize) -> L::Vector {
        let start = self.offset + start;
        prefetch(row.as_ptr().wrapping_add(start + 4 * PANEL));
        match row.get(start..start + L::WIDTH) {
            Some(whole) => lanes.load(whole),
            None => lanes.load(row.get(start..).unwrap_or(&[])),
        }
    }
}

#[inline(always)]
pub(super) fn multiply<L: Lanes, B: Factor<L>>(
    lanes: L,
    modulus: &Modulus<L::Word>,
    c: &mut [&mut [L::Word]],
    update: Update,
    a: &[&[L::Word]],
    b: B,
) {
    let product = Product { lanes, field: &modulus.field, delay: modulus.delay, update, b };
    let in_pairs = modulus.pairs && c.len() >= B::ROWS_FOR_PAIRS && b.rows(0).len() >= 8;
    let terms = if in_pairs { product.column_terms(c[0].len()) } else { Vec::new() };
    let mut done = 0;
    while done < c.len() {
        let (c, a) = (&mut c[done..], &a[done..]);
        // A strip reads its scalars at once, and prefetches within its rows, whose starts must be fetched before it.
        for (row, scalars) in c.iter().zip(a).skip(L::TILE).take(L::TILE) {
            unrolled!(line < 3, prefetch(row.as_ptr().wrapping_add(line * PANEL)));
            prefetch_start(scalars);
        }
        done += match c.len() {
            8.. if L::TILE >= 8 && in_pairs => product.strip::<8, true>(c, a, &terms),
            8.. if L::TILE >= 8 => product.strip::<8, false>(c, a, &terms),
            4.. if L::TILE >= 4 && in_pairs => product.strip::<4, true>(c, a, &terms),
            4.. if L::TILE >= 4 => product.strip::<4, false>(c, a, &terms),
            _ if L::TILE == 1 && in_pairs => product.strip::<1, true>(c, a, &terms),
            2.. if L::TILE >= 2 => product.strip::<2, false>(c, a, &terms),
            _ => product.strip::<1, false>(c, a, &terms),
        };
    }
}

#[derive(Clone, Copy)]
struct Product<'a, L: Lanes, B> {
    lanes: L,
    field: &'a Field<L::Word>,
    delay: usize,
    update: Update,
    b: B,
}

impl<L: Lanes, B: Factor<L>> Product<'_, L, B> {
    /// Does the first `N` rows and returns `N`.
    #[inline(always)]
    fn strip<const N: usize, const PAIRS: bool>(
        self,
        c: &mut [&mut [L::Word]],
        a: &[&[L::Word]],
        column_terms: &[L::Word],
    ) -> usize {
        let Self { lanes, update, b, .. } = self;
        // Copied to fixed distances, so that the innermost loop follows one pointer.
        let (mut buffer, depth) = ([[[MaybeUninit::<L::Word>::uninit(); DEPTH]; N]; MOST_LIMBS], b.rows(0).len());
        let (mut scalars, mut row_terms) = ([[&[][..]; N]; MOST_LIMBS], [L::Word::ZERO; N]);
        for (place, (buffer, scalars)) in buffer.iter_mut().zip(&mut scalars).enumerate().take(L::LIMBS) {
            unrolled!(row < N, {
                for (slot, &scalar) in buffer[row][..depth].iter_mut().zip(&a[row][..depth]) {
                    slot.write(limb::<L>(scalar, place));
                }
                // SAFETY: the loop above wrote `depth` entries.
                scalars[row] = unsafe { std::slice::from_raw_parts(buffer[row].as_ptr().cast(), depth) };
            });
        }
        if PAIRS {
            row_terms = self.row_terms(a, depth);
        }

        let (width, c) = (c[0].len(), &mut c[..N]);
        for start in (0..width).step_by(L::WIDTH) {
            unrolled!(row < N, prefetch(c[row].as_ptr().wrapping_add(start + 2 * PANEL)));
            let sums = if PAIRS {
                self.in_pairs(scalars[0], start, &row_terms, lanes.load(&column_terms[start..][..L::WIDTH]))
            } else {
                let mut sums = [lanes.zero(); N];
                for place in (0..L::LIMBS).rev() {
                    sums = self.singly(sums, scalars[place], start);
                    if place > 0 {
                        raise_all(lanes, &mut sums);
                    }
                }
                sums
            };
            unrolled!(row < N, apply(lanes, &mut c[row][start..], update, sums[row]));
        }
        N
    }

    #[inline(always)]
    fn singly<const N: usize>(self, mut sums: [L::Sum; N], scalars: [&[L::Word]; N], start: usize) -> [L::Sum; N] {
        let (lanes, rows, mut done) = (self.lanes, &self.b.rows(start)[..scalars[0].len()], 0);
        loop {
            let end = rows.len().min(done + self.delay);
            for step in done..end {
                let factor = lanes.factor(self.b.load(lanes, &rows[step], start));
                unrolled!(row < N, sums[row] = lanes.mul_add(sums[row], lanes.splat(scalars[row][step]), factor));
            }
            if end == rows.len() {
                return sums;
            }
            fold_all(lanes, &mut sums);
            done = end;
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "with iterators, the compiler spills a sum")]
    fn in_pairs<const N: usize>(
        self,
        scalars: [&[L::Word]; N],
        start: usize,
        row_terms: &[L::Word; N],
        column_terms: L::Vector,
    ) -> [L::Sum; N] {
        let lanes = self.lanes;
        let (mut sums, (rows, odd_row)) = ([lanes.zero(); N], self.b.rows(start)[..scalars[0].len()].as_chunks::<2>());
        // These are below 2p, so the sums count as folded.
        let (one, column_terms) = (lanes.splat(L::Word::ONE), lanes.factor(column_terms));
        unrolled!(
            row < N,
            sums[row] = lanes.mul_add(sums[row], lanes.add_factors(lanes.splat(row_terms[row]), column_terms), one)
        );
        let mut done = 0;
        loop {
            let end = rows.len().min(done + self.delay / 4);
            for step in done..end {
                let [b0, b1] = &rows[step];
                let (b0, b1) =
                    (lanes.factor(self.b.load(lanes, b0, start)), lanes.factor(self.b.load(lanes, b1, start)));
                unrolled!(row < N, {
                    let [a0, a1] = scalars[row].as_chunks().0[step];
                    let (left, right) =
                        (lanes.add_factors(lanes.splat(a0), b1), lanes.add_factors(lanes.splat(a1), b0));
                    sums[row] = lanes.mul_add(sums[row], left, right);
                });
            }
            if end == rows.len() {
                break;
            }
            fold_all(lanes, &mut sums);
            done = end;
        }
        if let [source] = odd_row {
            let factor = lanes.factor(self.b.load(lanes, source, start));
            fold_all(lanes, &mut sums);
            unrolled!(row < N, sums[row] = lanes.mul_add(sums[row], lanes.splat(scalars[row][2 * rows.len()]), factor));
        }
        sums
    }

    /// The shared term of each of the first `N` rows. A row times itself from its second entry on has the products of the
    /// pairs in its even lanes.
    #[inline(always)]
    fn row_terms<const N: usize>(self, a: &[&[L::Word]], depth: usize) -> [L::Word; N] {
        let (lanes, width, mut sums) = (self.lanes, L::WIDTH.max(2), [self.lanes.zero(); N]);
        for first in (0..depth - 1).step_by(width) {
            if first + width < depth {
                unrolled!(row < N, sums[row] = self.add_neighbours(sums[row], &a[row][first..][..=width]));
            } else {
                unrolled!(row < N, sums[row] = self.add_neighbours(sums[row], &a[row][first..depth]));
            }
        }
        let (mut terms, mut parts) = ([L::Word::ZERO; N], [L::Word::ZERO; PANEL]);
        unrolled!(row < N, {
            lanes.store(&mut parts, lanes.reduce(sums[row]));
            unrolled!(pair < L::WIDTH.div_ceil(2), terms[row] = self.field.sub(terms[row], parts[2 * pair]));
        });
        terms
    }

    #[inline(always)]
    fn add_neighbours(self, sum: L::Sum, words: &[L::Word]) -> L::Sum {
        self.lanes.fold(self.add_product(sum, self.lanes.load(words), self.lanes.load(&words[1..])))
    }

    /// The shared term of each column.
    #[inline(always)]
    fn column_terms(self, width: usize) -> Vec<L::Word> {
        let mut terms = vec![L::Word::ZERO; width.next_multiple_of(L::WIDTH)];
        for start in (0..width).step_by(L::WIDTH) {
            let mut sum = self.lanes.zero();
            for pairs in self.b.rows(start).as_chunks().0.chunks(self.delay) {
                for [b0, b1] in pairs {
                    sum = self.add_product(sum, self.b.load(self.lanes, b0, start), self.b.load(self.lanes, b1, start));
                }
                sum = self.lanes.fold(sum);
            }
            self.store_negated(&mut terms[start..], sum);
        }
        terms
    }

    #[inline(always)]
    fn add_product(self, sum: L::Sum, a: L::Vector, b: L::Vector) -> L::Sum {
        self.lanes.mul_add(sum, self.lanes.factor(a), self.lanes.factor(b))
    }

    #[inline(always)]
    fn store_negated(self, words: &mut [L::Word], sum: L::Sum) {
        self.lanes.store(words, self.lanes.sub(self.lanes.load(&[]), self.lanes.reduce(sum)));
    }
}
