//! Lenstra, Lenstra and Lovász's reduction, on a floating-point outline of a basis.

use super::matrix::Matrix;

/// Lovász's constant. A weak reduction is quicker, and costs only a few bits of modulus.
const LOVASZ: f64 = 0.6;
/// A ratio of consecutive heights that a random lattice seldom shows.
const STAND_OFF: f64 = 4096.0;
/// Larger ratios are cut down to this, so that a relation found early does not exhaust the range of a float.
const MAX_RATIO: f64 = 1e12;
/// One pass of the reduction may cancel this many of a float's 53 bits.
const PASS_BITS: u32 = 31;

/// A basis up to rotation and scale: a lower triangular matrix, with the Gram–Schmidt heights on its diagonal.
pub(super) struct Outline {
    rows: Matrix<f64>,
}

impl Outline {
    pub(super) fn new(size: usize) -> Self {
        Self { rows: Matrix::identity(size) }
    }

    pub(super) fn last_stands_off(&self) -> bool {
        let last = self.rows.size() - 1;
        self.height(last) > STAND_OFF * self.height(last - 1)
    }

    /// Moves to the sublattice that `step` spans, and changes `step` to give a reduced basis of it.
    ///
    /// Only column `pivot` of `step` is large. Its leading bits are fed to the reduction first.
    pub(super) fn reduce(&mut self, step: &mut Matrix<i128>, pivot: usize) {
        let mut hidden_bits = step[pivot][pivot].ilog2() + 1;
        loop {
            hidden_bits = hidden_bits.saturating_sub(PASS_BITS);
            let mut sublattice = self.transformed(step, pivot, 0.5_f64.powi(hidden_bits as i32));
            sublattice.run_lll(step);
            if hidden_bits == 0 {
                sublattice.rescale();
                *self = sublattice;
                return;
            }
        }
    }

    fn height(&self, row: usize) -> f64 {
        self.rows[row][row].abs()
    }

    /// The outline of `step` times this basis, with column `pivot` of `step` scaled by `damping`.
    fn transformed(&self, step: &Matrix<i128>, pivot: usize, damping: f64) -> Self {
        let size = step.size();
        let mut outline = Self { rows: Matrix::from_fn(size, |_, _| 0.0) };
        for row in 0..size {
            for (source, &factor) in step[row].iter().enumerate().filter(|(_, factor)| **factor != 0) {
                let factor = factor as f64 * if source == pivot { damping } else { 1.0 };
                outline.rows[row].iter_mut().zip(&self.rows[source]).for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
        for row in 0..size {
            (row + 1..size).for_each(|column| outline.rotate(row, column));
        }
        outline
    }

    /// Clears the entry at `row`, `column` by a rotation into the diagonal. The rows above are triangular.
    fn rotate(&mut self, row: usize, column: usize) {
        let (x, y) = (self.rows[row][row], self.rows[row][column]);
        if y == 0.0 {
            return;
        }
        let scale = 1.0 / (x * x + y * y).sqrt();
        let (cosine, sine) = (x * scale, y * scale);
        for below in row..self.rows.size() {
            let entries = &mut self.rows[below];
            let (x, y) = (entries[row], entries[column]);
            (entries[row], entries[column]) = (cosine * x + sine * y, cosine * y - sine * x);
        }
        self.rows[row][column] = 0.0;
    }

    fn run_lll(&mut self, step: &mut Matrix<i128>) {
        let mut row = 1;
        while row < self.rows.size() {
            self.shorten(row, row - 1, step);
            if LOVASZ * self.height(row - 1).powi(2) > self.rows[row][row - 1].powi(2) + self.height(row).powi(2) {
                self.rows.swap_with_previous(row);
                step.swap_with_previous(row);
                self.rotate(row - 1, row);
                row = (row - 1).max(1);
            } else {
                (0..row - 1).rev().for_each(|above| self.shorten(row, above, step));
                row += 1;
            }
        }
    }

    /// Subtracts from `row` the nearest multiple of the row `above`.
    #[inline]
    fn shorten(&mut self, row: usize, above: usize, step: &mut Matrix<i128>) {
        if self.rows[row][above].abs() <= 0.51 * self.height(above) {
            return;
        }
        let (source, target) = self.rows.two_rows(above, row);
        let ratio = target[above] / source[above];
        let multiple = (ratio + 0.5_f64.copysign(ratio)) as i64;
        target.iter_mut().zip(&source[..=above]).for_each(|(entry, other)| *entry -= multiple as f64 * other);
        let (source, target) = step.two_rows(above, row);
        for (entry, other) in target.iter_mut().zip(source) {
            *entry = entry.wrapping_sub(other.wrapping_mul(multiple.into()));
        }
    }

    fn rescale(&mut self) {
        let mut scale = 1.0 / self.height(0);
        for column in 0..self.rows.size() {
            if column > 0 {
                scale = scale.min(MAX_RATIO * self.height(column - 1) / self.height(column));
            }
            (column..self.rows.size()).for_each(|row| self.rows[row][column] *= scale);
        }
    }
}
