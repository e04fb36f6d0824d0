//! Solving with unit upper triangular matrices, recursively, so that nearly all the work is matrix products.

use std::ops::Range;

use zerodim_ff::Word;
use zerodim_threads::{cuts, map_apart, thread_count, worth_threads};

use crate::echelon::is_zero;
use crate::product::{product_nanoseconds, take_columns};
use crate::{Engine, Update};

/// Triangles this small are solved entry by entry.
const SMALL: usize = 16;
/// The columns that are solved for together. They stay in L2, and threads share them out.
const STRIP: usize = 256;

impl<W: Word> Engine<W> {
    /// Replaces `x` with U⁻¹ · `x`, where U has ones on its diagonal and the entries of `upper` above it.
    ///
    /// # Panics
    /// Unless the rows of `x` have one length, and `upper` has at least as many rows and columns as `x` has rows.
    pub fn solve_left<U: AsRef<[W]>, X: AsMut<[W]>>(&self, upper: &[U], x: &mut [X]) {
        let upper: Vec<&[W]> = upper[..x.len()].iter().map(AsRef::as_ref).collect();
        in_strips(x, strip_width(upper.first().map(|row| &row[..upper.len()])), |strip| {
            self.solve_rows(&upper, 0, strip)
        });
    }

    /// Replaces `x` with L⁻¹ · `x`, for a factor that is `packed` as in [`crate::Echelon`].
    pub(crate) fn solve_lower(&self, packed: &[Vec<W>], x: &mut [&mut [W]]) {
        let packed: Vec<&[W]> = packed.iter().map(Vec::as_slice).collect();
        in_strips(x, strip_width(packed.last().map(|row| &row[..packed.len()])), |strip| {
            self.solve_lower_rows(&packed, 0, strip)
        });
    }

    /// Replaces `x` with (L · U)⁻¹ · `x`, for factors that are `packed` as in [`crate::Echelon`].
    pub(crate) fn solve_factored(&self, packed: &[Vec<W>], x: &mut [Vec<W>]) {
        let packed: Vec<&[W]> = packed.iter().map(Vec::as_slice).collect();
        in_strips(x, STRIP, |strip| {
            self.solve_lower_rows(&packed, 0, strip);
            self.solve_rows(&packed, 0, strip);
        });
    }

    /// Replaces `x` with `x` · U⁻¹, where U has ones on its diagonal and the entries of `upper` above it.
    ///
    /// # Panics
    /// Unless `upper` is square and each row of `x` is as long.
    pub fn solve_right<U: AsRef<[W]>, X: AsMut<[W]>>(&self, upper: &[U], x: &mut [X]) {
        self.solve_columns(upper, 0..upper.len(), &mut x.iter_mut().map(AsMut::as_mut).collect::<Vec<_>>());
    }

    /// [`Self::solve_left`] for the triangle that starts at column `first` of `upper`.
    fn solve_rows(&self, upper: &[&[W]], first: usize, x: &mut [&mut [W]]) {
        if x.len() < 2 {
            return;
        }
        if x.len() <= SMALL / 2 {
            for index in (0..x.len() - 1).rev() {
                let (unknown, known) = x.split_at_mut(index + 1);
                self.combine(unknown[index], Update::Subtract, &upper[index][first + index + 1..], known);
            }
            return;
        }
        let half = (x.len() / 2).next_multiple_of(SMALL / 2);
        let (top, bottom) = x.split_at_mut(half);
        self.solve_rows(&upper[half..], first + half, bottom);
        let corner: Vec<&[W]> = upper[..half].iter().map(|row| &row[first + half..][..bottom.len()]).collect();
        let known: Vec<&[W]> = bottom.iter().map(|row| &**row).collect();
        self.subtract_product(top.iter_mut().map(|row| &mut **row).collect(), &corner, &known);
        self.solve_rows(&upper[..half], first, top);
    }

    /// The same for the entries below the diagonal, which holds the inverses of its own.
    fn solve_lower_rows(&self, lower: &[&[W]], first: usize, x: &mut [&mut [W]]) {
        if x.len() <= SMALL / 2 {
            for (index, row) in lower[..x.len()].iter().enumerate() {
                let (known, unknown) = x.split_at_mut(index);
                self.combine(unknown[0], Update::Subtract, &row[first..], known);
                self.scale(unknown[0], row[first + index]);
            }
            return;
        }
        let half = (x.len() / 2).next_multiple_of(SMALL / 2);
        let (top, bottom) = x.split_at_mut(half);
        self.solve_lower_rows(lower, first, top);
        let corner: Vec<&[W]> = lower[half..][..bottom.len()].iter().map(|row| &row[first..][..half]).collect();
        let known: Vec<&[W]> = top.iter().map(|row| &**row).collect();
        self.subtract_product(bottom.iter_mut().map(|row| &mut **row).collect(), &corner, &known);
        self.solve_lower_rows(&lower[half..], first + half, bottom);
    }

    /// [`Self::solve_right`] within the rows and columns `range` of `upper`.
    pub(crate) fn solve_columns<U: AsRef<[W]>>(&self, upper: &[U], range: Range<usize>, x: &mut [&mut [W]]) {
        if range.len() <= SMALL {
            return self.solve_small(upper, range, x);
        }
        let middle = range.start + (range.len() / 2).next_multiple_of(SMALL);
        self.solve_columns(upper, range.start..middle, x);
        self.subtract_solved(upper, range.start..middle, range.end, x);
        self.solve_columns(upper, middle..range.end, x);
    }

    /// From the columns of `x` between `solved` and `end`, subtracts its columns `solved` times those rows of `upper`.
    pub(crate) fn subtract_solved<U: AsRef<[W]>>(
        &self,
        upper: &[U],
        solved: Range<usize>,
        end: usize,
        x: &mut [&mut [W]],
    ) {
        let halves = x.iter_mut().map(|row| row[solved.start..end].split_at_mut(solved.len()));
        let (known, rest): (Vec<&[W]>, Vec<&mut [W]>) = halves.map(|(known, rest)| (&*known, rest)).unzip();
        let corner: Vec<&[W]> = upper[solved.clone()].iter().map(|row| &row.as_ref()[solved.end..end]).collect();
        self.subtract_product(rest, &known, &corner);
    }

    /// Subtracts `a · b`. Where `a` starts sparse, as part of a block diagonal matrix does, its rows and columns of zeros
    /// are left out.
    fn subtract_product(&self, c: Vec<&mut [W]>, a: &[&[W]], b: &[&[W]]) {
        if !a.first().is_some_and(|row| is_sparse(row)) {
            return self.multiply_slices(c, Update::Subtract, a, b);
        }
        let (c, a): (Vec<&mut [W]>, Vec<&[W]>) = c.into_iter().zip(a).filter(|own| !is_zero(own.1)).unzip();
        let used: Vec<usize> = (0..b.len()).filter(|&column| a.iter().any(|row| row[column] != W::ZERO)).collect();
        let a: Vec<Vec<W>> = a.iter().map(|row| used.iter().map(|&column| row[column]).collect()).collect();
        let (a, b): (Vec<&[W]>, Vec<&[W]>) =
            (a.iter().map(Vec::as_slice).collect(), used.iter().map(|&row| b[row]).collect());
        self.multiply_slices(c, Update::Subtract, &a, &b);
    }

    /// Transposes, so that a vector holds one column of several rows.
    fn solve_small<U: AsRef<[W]>>(&self, upper: &[U], range: Range<usize>, x: &mut [&mut [W]]) {
        if range.len() < 2 {
            return;
        }
        for x in x.chunks_mut(64) {
            let mut columns = [[W::ZERO; 64]; SMALL];
            for (lane, row) in x.iter().enumerate() {
                columns.iter_mut().zip(&row[range.clone()]).for_each(|(column, &entry)| column[lane] = entry);
            }
            for index in 1..range.len() {
                let mut scalars = [W::ZERO; SMALL];
                for (scalar, row) in scalars.iter_mut().zip(&upper[range.start..][..index]) {
                    *scalar = row.as_ref()[range.start + index];
                }
                let (known, rest) = columns.split_at_mut(index);
                self.combine(&mut rest[0][..x.len()], Update::Subtract, &scalars, known);
            }
            for (lane, row) in x.iter_mut().enumerate() {
                row[range.clone()].iter_mut().zip(&columns).for_each(|(entry, column)| *entry = column[lane]);
            }
        }
    }
}

fn is_sparse<W: Word>(row: &[W]) -> bool {
    4 * row.iter().filter(|&&entry| entry != W::ZERO).count() < row.len()
}

/// Each strip searches a sparse triangle for its entries again, and uses few rows at a time.
fn strip_width<W: Word>(longest_row: Option<&[W]>) -> usize {
    if longest_row.is_some_and(is_sparse) { 8 * STRIP } else { STRIP }
}

/// Shares a triangular solve for the columns of `x` among threads, in strips of about `widest` or less.
fn in_strips<W: Word>(x: &mut [impl AsMut<[W]>], widest: usize, solve: impl Fn(&mut [&mut [W]]) + Sync) {
    let mut rows: Vec<&mut [W]> = x.iter_mut().map(AsMut::as_mut).collect();
    let (height, width) = (rows.len(), rows.first().map_or(0, |row| row.len()));
    assert!(rows.iter().all(|row| row.len() == width), "the rows differ in length");
    let time = product_nanoseconds(height, height, width);
    // Each strip prepares the triangle again, so they are as few as will go round.
    let count = width.div_ceil(widest).max(1).next_multiple_of(if worth_threads(time) { thread_count() } else { 1 });
    let strip = width.div_ceil(count).max(1).next_multiple_of(SMALL / 2);
    let parts = cuts(width, strip, time).map(|part| (take_columns(&mut rows, part.len()), part)).collect();
    map_apart(parts, time, |(mut rows, part)| {
        part.step_by(strip).for_each(|_| solve(&mut take_columns(&mut rows, strip)));
    });
}
