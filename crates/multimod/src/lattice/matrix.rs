//! The small square matrices of the lattice.

use std::ops::{Index, IndexMut};

use rug::Integer;
use zerodim_ff::Field;

use crate::reduce::WideSum;

/// A square matrix, indexed by row.
#[derive(Clone)]
pub(super) struct Matrix<T> {
    size: usize,
    entries: Vec<T>,
}

impl<T> Index<usize> for Matrix<T> {
    type Output = [T];

    fn index(&self, row: usize) -> &[T] {
        &self.entries[row * self.size..][..self.size]
    }
}

impl<T> IndexMut<usize> for Matrix<T> {
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.size..][..self.size]
    }
}

impl<T> Matrix<T> {
    pub(super) fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let positions = (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
        Self { size, entries: positions.map(|(row, column)| entry(row, column)).collect() }
    }

    pub(super) fn identity(size: usize) -> Self
    where
        T: From<u8>,
    {
        Self::from_fn(size, |row, column| u8::from(row == column).into())
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Rows `upper` and `lower`, where `upper` comes first.
    pub(super) fn two_rows(&mut self, upper: usize, lower: usize) -> (&mut [T], &mut [T]) {
        let (head, tail) = self.entries.split_at_mut(lower * self.size);
        (&mut head[upper * self.size..][..self.size], &mut tail[..self.size])
    }

    pub(super) fn swap_with_previous(&mut self, row: usize) {
        let (previous, row) = self.two_rows(row - 1, row);
        previous.swap_with_slice(row);
    }

    /// The product with a column of residues.
    pub(super) fn apply(&self, field: &Field<u64>, column: &[u64], mut reduce: impl FnMut(&T) -> u64) -> Vec<u64> {
        let dot = |row: &[T]| {
            let mut sum = WideSum::default();
            row.iter().zip(column).for_each(|(entry, &value)| sum.add(reduce(entry), value));
            sum.reduce(field)
        };
        self.entries.chunks(self.size).map(dot).collect()
    }
}

impl Matrix<i128> {
    /// A lower triangular basis of the integer vectors orthogonal to `values` in `field`, the first nonzero at `pivot`.
    pub(super) fn kernel(field: &Field<u64>, values: &[u64], pivot: usize) -> Self {
        let inverse = field.inv(values[pivot]);
        let mut basis = Self::identity(values.len());
        basis[pivot][pivot] = field.prime().into();
        for row in pivot + 1..values.len() {
            basis[row][pivot] = -i128::from(field.mul(values[row], inverse));
        }
        basis
    }

    /// The product, unless it might overflow.
    pub(super) fn checked_times(&self, other: &Self) -> Option<Self> {
        let bits = |matrix: &Self| 128 - matrix.entries.iter().fold(0, |all, x| all | x.unsigned_abs()).leading_zeros();
        let entry = |row: usize, column: usize| (0..self.size).map(|k| self[row][k] * other[k][column]).sum();
        (bits(self) + bits(other) + self.size.ilog2() < 127).then(|| Self::from_fn(self.size, entry))
    }

    pub(super) fn times_column(&self, column: &[Integer]) -> Vec<Integer> {
        let add = |sum: Integer, (&entry, value): (&i128, &Integer)| match i64::try_from(entry) {
            Ok(0) => sum,
            Ok(entry) => sum + value * entry,
            Err(_) => sum + value * entry,
        };
        self.entries.chunks(self.size).map(|row| row.iter().zip(column).fold(Integer::new(), add)).collect()
    }

    pub(super) fn to_big(&self) -> Matrix<Integer> {
        Matrix::from_fn(self.size, |row, column| self[row][column].into())
    }
}

impl Matrix<Integer> {
    pub(super) fn bits(&self) -> u32 {
        self.entries.iter().map(Integer::significant_bits).max().unwrap_or(0)
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::from_fn(self.size, |row, column| {
            (0..self.size).fold(Integer::new(), |sum, k| sum + &self[row][k] * &other[k][column])
        })
    }

    pub(super) fn times_column(&self, column: &[Integer]) -> Vec<Integer> {
        self.entries.chunks(self.size).map(|row| Integer::dot(row.iter().zip(column)).into()).collect()
    }

    /// The absolute determinant without the last row and the first column, by Bareiss's elimination.
    pub(super) fn corner_minor(self) -> Integer {
        let mut rows: Vec<Vec<Integer>> = (0..self.size - 1).map(|row| self[row][1..].to_vec()).collect();
        let mut previous = Integer::from(1);
        while let Some(last) = rows.len().checked_sub(1) {
            let Some(position) = rows.iter().position(|row| !row[last].is_zero()) else { return Integer::new() };
            let mut pivot_row = rows.swap_remove(position);
            let pivot = pivot_row.swap_remove(last);
            for row in &mut rows {
                let factor = row.swap_remove(last);
                for (entry, above) in row.iter_mut().zip(&pivot_row) {
                    *entry *= &pivot;
                    *entry -= &factor * above;
                    entry.div_exact_mut(&previous);
                }
            }
            previous = pivot;
        }
        previous.abs()
    }
}
