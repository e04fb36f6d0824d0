//! The incremental row echelon form.

mod factor;
mod layers;

use std::ops::Range;

use zerodim_ff::Word;
use zerodim_threads::{map_all, map_apart, thread_count, worth_threads};

use crate::kernel::Job;
use crate::{Engine, Update};
pub use layers::{Layered, Layers, Reducing};

/// Fewer rows than this are not worth a matrix product.
const FEW: usize = 8;
/// The next pivot is mostly within this many columns of the last.
const HEAD: usize = 512;

/// Two positions whose columns trade places.
type Swap = (usize, usize);

/// A growing list of independent rows V, factored as V = L · U with the columns permuted.
///
/// L and U share one matrix: row i holds L left of the diagonal, the inverse of L's diagonal entry on it, and U, whose
/// own diagonal is 1, to the right.
#[derive(Clone, Debug)]
pub struct Echelon<W> {
    engine: Engine<W>,
    packed: Vec<Vec<W>>,
    /// How many of the first rows are empty, because earlier [layers] have them.
    first: usize,
    /// The original column at each position. The first `rank` are the pivots.
    columns: Vec<u32>,
    /// From this position on, each column is in its original place.
    swapped: usize,
}

impl<W: Word> Echelon<W> {
    /// No rows yet, of `width` columns.
    pub fn new(engine: Engine<W>, width: usize) -> Self {
        Self { engine, packed: Vec::new(), first: 0, columns: (0..width as u32).collect(), swapped: 0 }
    }

    /// The number of rows kept.
    pub fn rank(&self) -> usize {
        self.packed.len()
    }

    /// Keeps each row that is independent of those before it, and says which were. Rows given together are reduced
    /// together, at the speed of a matrix product.
    ///
    /// # Panics
    /// If a row does not have the width of the form.
    pub fn extend(&mut self, mut rows: Vec<Vec<W>>) -> Vec<bool> {
        let mut scratch = Vec::new();
        rows.iter_mut().for_each(|row| self.permute(row, &mut scratch));
        self.take_in(rows)
    }

    /// The same for rows that are permuted already.
    fn take_in(&mut self, mut rows: Vec<Vec<W>>) -> Vec<bool> {
        self.reduce(self.first, &mut rows);
        let (rank, mut kept) = (self.rank(), Vec::with_capacity(rows.len()));
        let swaps = self.factor(&mut rows, &mut kept);
        swap_all(&mut self.packed[self.first..rank], &swaps);
        kept
    }

    /// Forgets all but the first `rank` rows kept.
    pub fn truncate(&mut self, rank: usize) {
        self.packed.truncate(rank);
    }

    /// Spreads the columns out to these increasing `places` among `width`. The rows kept are zero in the others.
    ///
    /// # Panics
    /// If there is not one place below `width` for each column.
    pub fn widen(&mut self, places: &[u32], width: usize) {
        let (mut columns, mut positions): (Vec<u32>, Vec<u32>) = (0..width as u32).map(|own| (own, own)).unzip();
        self.swapped = 0;
        for (position, &pivot) in self.columns[..self.packed.len()].iter().enumerate() {
            let other = positions[places[pivot as usize] as usize] as usize;
            positions.swap(columns[position] as usize, columns[other] as usize);
            columns.swap(position, other);
            self.swapped = self.swapped.max(other + 1);
        }
        let moves: Vec<u32> = self.columns.iter().map(|&column| positions[places[column as usize] as usize]).collect();
        let time = self.rank() * width;
        map_all(self.packed.iter_mut().collect(), time, |row| {
            let old = std::mem::replace(row, vec![W::ZERO; width]);
            moves.iter().zip(old).for_each(|(&position, entry)| row[position as usize] = entry);
        });
        self.columns = columns;
    }

    /// The coefficients that make `row` of the rows kept, if it is in their span.
    ///
    /// # Panics
    /// If the row does not have the width of the form.
    pub fn express(&self, row: &[W]) -> Option<Vec<W>> {
        let mut row = row.to_vec();
        self.permute(&mut row, &mut Vec::new());
        self.reduces_to_zero(&mut row).then(|| row.truncate(self.rank()))?;
        self.divide_by_lower(std::slice::from_mut(&mut row));
        Some(row)
    }

    /// The same for many rows at once, which must be in the span.
    ///
    /// # Panics
    /// If a row does not have the width of the form.
    #[doc(hidden)]
    pub fn express_all(&self, rows: &mut [Vec<W>]) {
        let (rank, mut scratch) = (self.rank(), Vec::new());
        for row in rows.iter_mut() {
            self.permute(row, &mut scratch);
            row.truncate(rank);
        }
        self.engine.solve_columns(
            &self.packed,
            0..rank,
            &mut rows.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
        );
        self.divide_by_lower(rows);
    }

    /// Takes `rows` from the terms of U to those of V.
    fn divide_by_lower(&self, rows: &mut [Vec<W>]) {
        const BLOCK: usize = 64;
        let field = self.engine.field();
        for (block, lower) in self.packed.chunks(BLOCK).enumerate().rev() {
            let (start, mut earlier, mut solved) = (block * BLOCK, Vec::new(), Vec::new());
            for row in rows.iter_mut() {
                let (before, own) = row[..start + lower.len()].split_at_mut(start);
                for (index, packed) in lower.iter().enumerate().rev() {
                    own[index] = field.mul(own[index], packed[start + index]);
                    let multiplier = field.neg(own[index]);
                    self.engine.axpy(&mut own[..index], multiplier, &packed[start..]);
                }
                earlier.push(before);
                solved.push(own);
            }
            self.engine.multiply(&mut earlier, Update::Subtract, &solved, lower);
        }
    }

    /// Whether a permuted row is in the span. If so, it is left with its multipliers.
    fn reduces_to_zero(&self, row: &mut [W]) -> bool {
        // A row outside the span mostly shows that in its head.
        let head = row.len().min(self.rank() + HEAD);
        self.reduce_one(self.first, &mut row[..head]);
        if !is_zero(&row[self.rank()..head]) {
            return false;
        }
        let (multipliers, tail) = row.split_at_mut(head);
        let tails: Vec<&[W]> = self.packed[self.first..].iter().map(|row| &row[head..]).collect();
        self.engine.combine(tail, Update::Subtract, &multipliers[self.first..], &tails);
        is_zero(tail)
    }

    /// The matrix X with V · X = `goals`, if V is square.
    ///
    /// # Panics
    /// Unless the rank is the width, and there are as many goals of one length.
    #[doc(hidden)]
    pub fn solve(&self, mut goals: Vec<Vec<W>>) -> Vec<Vec<W>> {
        assert!(self.rank() == self.columns.len() && self.rank() == goals.len(), "the system is not square");
        self.engine.solve_factored(&self.packed, &mut goals);
        let mut solution = vec![Vec::new(); goals.len()];
        self.pivots().zip(goals).for_each(|(pivot, row)| solution[pivot] = row);
        solution
    }

    /// The pivot column of each row kept: its first nonzero one after reduction by the rows before it.
    pub fn pivots(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.columns[..self.rank()].iter().map(|&column| column as usize)
    }

    /// The reduced row echelon form: for each of [`Self::pivots`], the entries of its row in the columns that are not
    /// pivots, from left to right.
    pub fn into_reduced(mut self) -> Vec<Vec<W>> {
        let rank = self.rank();
        let unswapped = self.swapped.max(rank);
        let mut order: Vec<usize> = (rank..unswapped).collect();
        order.sort_by_key(|&position| self.columns[position]);
        let mut free = map_all(self.packed.iter_mut().collect(), rank * self.columns.len() / 4, |row| {
            let square = row[..rank].to_vec();
            let mut free = std::mem::replace(row, square);
            let moved: Vec<W> = order.iter().map(|&position| free[position]).collect();
            free[rank..unswapped].copy_from_slice(&moved);
            free.drain(..rank);
            free
        });
        self.engine.solve_left(&self.packed, &mut free);
        free
    }

    fn permute(&self, row: &mut [W], scratch: &mut Vec<W>) {
        assert_eq!(row.len(), self.columns.len(), "the row does not have the width of the form");
        scratch.clear();
        scratch.extend(self.columns[..self.swapped].iter().map(|&column| row[column as usize]));
        row[..self.swapped].copy_from_slice(scratch);
    }

    /// Reduces `rows` by the rows of U from `first` on, leaving each multiplier in its pivot's position.
    fn reduce(&self, first: usize, rows: &mut [Vec<W>]) {
        let (rank, rows) = (self.rank(), &mut rows.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>());
        if rank - first < FEW / 2 || rows.len() < FEW && !self.is_wide() {
            let time = rows.len() * (rank - first) * (self.columns.len() - (first + rank) / 2) / 4;
            map_apart(rows.iter_mut().collect(), time, |row| self.reduce_one(first, row));
            return;
        }
        // The products within the triangle are too small to share, but the rows are independent.
        let time = rows.len() * (rank - first) * (rank - first + 64) / 16;
        if rows.len() < FEW {
            map_apart(rows.iter_mut().collect(), 2 * time, |row| self.reduce_one(first, &mut row[..rank]));
        } else {
            let parts = if worth_threads(time) { thread_count().min(rows.len() / FEW) } else { 1 };
            let height = rows.len().div_ceil(parts);
            map_apart(rows.chunks_mut(height).collect(), time, |rows| {
                self.engine.solve_columns(&self.packed, first..rank, rows);
            });
        }
        self.engine.subtract_solved(&self.packed, first..rank, self.columns.len(), rows);
    }

    /// Whether so many columns are without a pivot that the work on them is worth doing apart.
    fn is_wide(&self) -> bool {
        self.columns.len() - self.rank() > 2 * HEAD
    }

    fn reduce_one(&self, mut first: usize, row: &mut [W]) {
        /// Threads share what so many pivots do to the later columns.
        const BLOCK: usize = 192;
        while first + BLOCK <= self.rank() && worth_threads(BLOCK * (row.len() - first - BLOCK) / 4) {
            let (head, rest) = row.split_at_mut(first + BLOCK);
            self.reduce_by(first..first + BLOCK, head);
            let tails: Vec<&[W]> = self.packed[first..first + BLOCK].iter().map(|pivot| &pivot[head.len()..]).collect();
            self.engine.combine(rest, Update::Subtract, &head[first..], &tails);
            first += BLOCK;
        }
        self.reduce_by(first..self.rank(), row);
    }

    fn reduce_by(&self, pivots: Range<usize>, row: &mut [W]) {
        let field = self.engine.field();
        for (start, pivots) in pivots.clone().step_by(FEW).zip(self.packed[pivots].chunks(FEW)) {
            let (multipliers, rest) = row[start..].split_at_mut(pivots.len());
            let mut tails = [&[][..]; FEW];
            for (index, pivot) in pivots.iter().enumerate() {
                for later in index + 1..pivots.len() {
                    multipliers[later] =
                        field.sub(multipliers[later], field.mul(multipliers[index], pivot[start + later]));
                }
                tails[index] = &pivot[start + pivots.len()..];
            }
            self.engine.run(Job::Combine { c: rest, update: Update::Subtract, scalars: multipliers, rows: &tails });
        }
    }
}

/// A row takes all its swaps while it is in cache.
fn swap_all<W: Word>(rows: &mut [Vec<W>], swaps: &[Swap]) {
    if !swaps.is_empty() {
        let time = 2 * rows.len() * swaps.len();
        map_all(rows.iter_mut().collect(), time, |row| swaps.iter().for_each(|&(a, b)| row.swap(a, b)));
    }
}

pub(crate) fn is_zero<W: Word>(entries: &[W]) -> bool {
    entries.chunks(64).all(|chunk| chunk.iter().fold(true, |all, &entry| all & (entry == W::ZERO)))
}
