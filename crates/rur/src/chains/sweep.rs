//! The arithmetic of an exchange. Its products are done together, a block at a time, so that the matrix comes from
//! memory once and threads meet once.

use std::ops::Range;

use zerodim_dense::{Engine, Update, even_step};
use zerodim_poly::Word;
use zerodim_threads::{cuts, growing_list, map_all, map_apart};

use crate::matrix::entry;

/// The quickest on Zen 4. Narrower blocks would fit L2, but each start of a row costs a cache miss.
const BLOCK_ROWS: usize = 128;
const BLOCK_ROW_BYTES: usize = 8192;
/// The rows that one task cuts into strips.
const BUNDLE: usize = 32;

/// The old elements of `slots` are `inverse` · `rests` in the new basis.
pub(super) struct Substitution<'a, W> {
    pub(super) engine: Engine<W>,
    pub(super) slots: &'a [u32],
    pub(super) inverse: &'a [Vec<W>],
    pub(super) rests: &'a [Vec<W>],
}

/// Some columns of a vector, and what it held in the slots unless that was all zero.
type Piece<'a, W> = (&'a mut [W], Option<&'a [W]>);

impl<W: Word> Substitution<'_, W> {
    /// Rewrites `vectors` in the new basis, and `sums`, whose `sum_entries` in the slots were taken out before. Then adds
    /// `scalars` times the first vectors to the sums.
    pub(super) fn sweep(
        &self,
        mut vectors: Vec<&mut Vec<W>>,
        sums: &mut [Vec<W>],
        sum_entries: &[W],
        scalars: &[Vec<W>],
    ) {
        let (count, width) = (self.slots.len(), sums[0].len());
        let mut entries = vec![W::ZERO; vectors.len() * count];
        // Most rows take part in two products.
        let (cut_time, time) = (4 * entries.len(), 2 * (entries.len() + count * count) * width / 16);
        let strips: Vec<Range<usize>> = cuts(width, 16, time).collect();
        let bundles = vectors.chunks_mut(BUNDLE).zip(entries.chunks_mut(BUNDLE * count)).collect();
        let mut bundles = map_all(bundles, cut_time, |(vectors, entries): (&mut [&mut Vec<W>], &mut [W])| {
            let rows = vectors.iter_mut().zip(entries.chunks_mut(count));
            cut_up(rows.map(|(vector, entries)| self.take_entries(vector, entries)).collect(), &strips)
        });
        let sums = sums.iter_mut().map(Vec::as_mut_slice).zip(sum_entries.chunks(count).map(Some));
        bundles.push(cut_up(sums.collect(), &strips));

        let gather = |columns: Range<usize>| (bundles.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>(), columns);
        map_apart(strips.into_iter().map(gather).collect(), time, |(bundles, columns)| {
            let mut pieces: Vec<Piece<'_, W>> = bundles.into_iter().flatten().collect();
            self.sweep_strip(&mut pieces, columns, scalars);
        });
    }

    /// Unless `vector` is zero in all the slots, moves what they hold to `entries`, and widens it to the old elements.
    fn take_entries<'a>(&self, vector: &'a mut Vec<W>, entries: &'a mut [W]) -> Piece<'a, W> {
        let width = self.rests[0].len();
        if self.slots.iter().all(|&slot| entry(vector, slot as usize) == W::ZERO) {
            return (vector, None);
        }
        if vector.len() < width {
            // Rows widen a little at each exchange, and would be moved every time.
            if vector.capacity() < width {
                vector.reserve_exact(width + width / 8 - vector.len());
            }
            vector.resize(width, W::ZERO);
        }
        entries
            .iter_mut()
            .zip(self.slots)
            .for_each(|(entry, &slot)| *entry = std::mem::take(&mut vector[slot as usize]));
        (vector, Some(entries))
    }

    /// The sums are the last of the `pieces`.
    fn sweep_strip(&self, pieces: &mut [Piece<'_, W>], columns: Range<usize>, scalars: &[Vec<W>]) {
        let (vectors, sums) = pieces.split_at_mut(pieces.len() - scalars.len());
        let (factors, bystanders) = vectors.split_at_mut(scalars[0].len());
        let height = even_step(factors.len(), BLOCK_ROWS, 8);
        let step = even_step(columns.len(), BLOCK_ROW_BYTES / size_of::<W>(), 16);
        for start in (0..columns.len()).step_by(step) {
            let own = start..columns.len().min(start + step);
            let absolute = columns.start + own.start..columns.start + own.end;
            let rests: Vec<&[W]> = self.rests.iter().map(|rest| &rest[clip(&absolute, rest.len())]).collect();
            let olds = self.engine.product(self.inverse, &rests);
            self.substitute(sums.iter_mut().chain(&mut *bystanders), start, &olds);
            let mut sums: Vec<&mut [W]> = sums.iter_mut().map(|sum| &mut sum.0[own.clone()]).collect();
            for (index, block) in factors.chunks_mut(height).enumerate() {
                self.substitute(block.iter_mut(), start, &olds);
                let rows: Vec<&[W]> = block.iter().map(|(row, _)| &row[clip(&own, row.len())]).collect();
                let scalars: Vec<&[W]> = scalars.iter().map(|all| &all[index * height..][..rows.len()]).collect();
                self.engine.multiply(&mut sums, Update::Add, &scalars, &rows);
            }
        }
    }

    /// Adds the multiples of `olds` to the columns from `start` on.
    fn substitute<'a, 'b: 'a>(
        &self,
        pieces: impl Iterator<Item = &'a mut Piece<'b, W>>,
        start: usize,
        olds: &[Vec<W>],
    ) {
        if let width @ 1.. = olds[0].len() {
            let targets = pieces.filter_map(|(row, entries)| entries.map(|own| (&mut row[start..start + width], own)));
            let mut lists: (Vec<&mut [W]>, Vec<&[W]>) = (growing_list(), growing_list());
            lists.extend(targets);
            self.engine.multiply(&mut lists.0, Update::Add, &lists.1, olds);
        }
    }
}

/// The pieces of `rows` in each of the consecutive `strips`.
fn cut_up<'a, W>(mut rows: Vec<Piece<'a, W>>, strips: &[Range<usize>]) -> std::vec::IntoIter<Vec<Piece<'a, W>>> {
    let strip = |columns: &Range<usize>| {
        let piece = |(row, entries): &mut Piece<'a, W>| {
            (row.split_off_mut(..columns.len().min(row.len())).unwrap_or_default(), *entries)
        };
        rows.iter_mut().map(piece).collect()
    };
    strips.iter().map(strip).collect::<Vec<_>>().into_iter()
}

fn clip(range: &Range<usize>, length: usize) -> Range<usize> {
    range.start.min(length)..range.end.min(length)
}
