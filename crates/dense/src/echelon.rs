//! The incremental row echelon form.

use zerodim_ff::Word;

use crate::Engine;

/// A growing list of independent rows V, factored as V = L · U with the columns permuted.
///
/// L and U share one matrix: row i holds L left of the diagonal, the inverse of L's diagonal entry on it, and U, whose
/// own diagonal is 1, to the right.
#[derive(Clone, Debug)]
pub struct Echelon<W> {
    engine: Engine<W>,
    packed: Vec<Vec<W>>,
    /// The original column at each position. The first `rank` are the pivots.
    columns: Vec<u32>,
}

impl<W: Word> Echelon<W> {
    /// No rows yet, of `width` columns.
    pub fn new(engine: Engine<W>, width: usize) -> Self {
        Self { engine, packed: Vec::new(), columns: (0..width as u32).collect() }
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
        for row in &mut rows {
            self.permute(row, &mut scratch);
            std::mem::swap(row, &mut scratch);
        }
        let mut kept = Vec::with_capacity(rows.len());
        self.reduce(0, &mut rows);
        let count = rows.len();
        self.factor(&mut rows, count, &mut kept);
        kept
    }

    /// Forgets all but the first `rank` rows kept.
    pub fn truncate(&mut self, rank: usize) {
        self.packed.truncate(rank);
    }

    /// The coefficients that make `row` of the rows kept, if it is in their span.
    ///
    /// # Panics
    /// If the row does not have the width of the form.
    pub fn express(&self, row: &[W]) -> Option<Vec<W>> {
        let mut rows = [Vec::new()];
        self.permute(row, &mut rows[0]);
        self.reduce(0, &mut rows);
        let [mut row] = rows;
        if row.drain(self.rank()..).any(|entry| entry != W::ZERO) {
            return None;
        }
        // The row is now in terms of U, and L⁻¹ takes it to V.
        let field = self.engine.field();
        for (index, packed) in self.packed.iter().enumerate().rev() {
            row[index] = field.mul(row[index], packed[index]);
            let multiplier = field.neg(row[index]);
            self.engine.axpy(&mut row[..index], multiplier, packed);
        }
        Some(row)
    }

    /// The pivot column of each row kept: its first nonzero one after reduction by the rows before it.
    pub fn pivots(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.columns[..self.rank()].iter().map(|&column| column as usize)
    }

    /// The reduced row echelon form: for each of [`Self::pivots`], the entries of its row in the columns that are not
    /// pivots, from left to right.
    pub fn into_reduced(mut self) -> Vec<Vec<W>> {
        let rank = self.rank();
        let mut order: Vec<usize> = (rank..self.columns.len()).collect();
        order.sort_by_key(|&position| self.columns[position]);
        let split = self.packed.iter_mut().map(|row| {
            let free: Vec<W> = order.iter().map(|&position| row[position]).collect();
            row.truncate(rank);
            row.shrink_to_fit();
            free
        });
        let mut free: Vec<Vec<W>> = split.collect();
        self.engine.solve_left(&self.packed, &mut free);
        free
    }

    fn permute(&self, row: &[W], permuted: &mut Vec<W>) {
        assert_eq!(row.len(), self.columns.len(), "the row does not have the width of the form");
        permuted.clear();
        permuted.extend(self.columns.iter().map(|&column| row[column as usize]));
    }

    /// Reduces `rows` by the rows of U from `first` on, leaving each multiplier in its pivot's position.
    fn reduce(&self, first: usize, rows: &mut [Vec<W>]) {
        if first < self.rank() {
            let rows = &mut rows.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>();
            self.engine.solve_columns(&self.packed, first..self.rank(), rows);
            self.engine.subtract_solved(&self.packed, first..self.rank(), self.columns.len(), rows);
        }
    }

    /// Takes in the first `count` of `rows`, which are reduced. The others only follow the column swaps.
    fn factor(&mut self, rows: &mut [Vec<W>], count: usize, kept: &mut Vec<bool>) {
        let rank = self.rank();
        if rows[..count].iter().all(|row| row[rank..].iter().all(|&entry| entry == W::ZERO)) {
            kept.extend(std::iter::repeat_n(false, count));
        } else if count == 1 {
            self.push(rows);
            kept.push(true);
        } else {
            let half = if count > 24 { (count / 2).next_multiple_of(12) } else { count / 2 };
            self.factor(rows, half, kept);
            self.reduce(rank, &mut rows[half..count]);
            self.factor(&mut rows[half..], count - half, kept);
        }
    }

    /// Appends the first of `rows`, which is reduced and not zero.
    fn push(&mut self, rows: &mut [Vec<W>]) {
        let rank = self.rank();
        self.packed.push(std::mem::take(&mut rows[0]));
        let candidates = self.packed[rank][rank..].iter().zip(&self.columns[rank..]);
        let leftmost = candidates.map(|(&entry, &column)| if entry == W::ZERO { u32::MAX } else { column }).min();
        let pivot = rank + self.columns[rank..].iter().take_while(|&&column| Some(column) != leftmost).count();
        if pivot != rank {
            self.columns.swap(rank, pivot);
            self.packed.iter_mut().chain(&mut rows[1..]).for_each(|row| row.swap(rank, pivot));
        }
        let row = &mut self.packed[rank];
        row[rank] = self.engine.field().inv(row[rank]);
        let inverse = row[rank];
        self.engine.scale(&mut row[rank + 1..], inverse);
    }
}
