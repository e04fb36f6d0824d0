//! Finding the common denominator of k rationals from (1 + 1/k) times their bits, one digit at a time.
//!
//! Let the rationals be nⱼ/d, with numbers of b bits. The integer vectors orthogonal to (1, n₁/d, …, nₖ/d) modulo M
//! form a lattice of determinant M, whose reduced vectors have about log M / (k+1) bits. It holds the k exact
//! relations, of b/k bits each. So once log M passes b (1 + 1/k), they are the first k vectors of a reduced basis, the
//! last vector stands far off, and d is a minor of the relations.
//!
//! Each digit passes to a sublattice. A reduced basis is well conditioned, so the small matrix that reduces the
//! sublattice is found from a floating-point outline, whose errors only bend the norm a little and do not compound.
//! The exact basis stays a product of such matrices, merged in a balanced way.

mod matrix;
mod outline;

use rug::Integer;
use rug::ops::Pow;
use zerodim_ff::Field;

use crate::Reducer;
use matrix::Matrix;
use outline::Outline;

/// The relations among some rationals and 1, modulo the primes seen so far.
pub(crate) struct Relations {
    outline: Outline,
    /// The basis, in rows, is `recent` times the `earlier` factors from last to first.
    recent: Matrix<i128>,
    earlier: Vec<Matrix<Integer>>,
}

impl Relations {
    pub(crate) fn new(rationals: usize) -> Self {
        Self { outline: Outline::new(rationals + 1), recent: Matrix::identity(rationals + 1), earlier: Vec::new() }
    }

    /// Keeps the relations that hold among these `digits` of the rationals too, in base p. They are known to hold for
    /// the first `seen`.
    pub(crate) fn restrict(&mut self, field: &Field<u64>, digits: &[Vec<u64>], seen: usize) {
        let mut reducer = Reducer::new(*field);
        if let [residues] = digits {
            let mut values: Vec<u64> = [1].iter().chain(residues).copied().collect();
            for factor in &self.earlier {
                values = factor.apply(field, &values, |entry| reducer.reduce(entry));
            }
            self.annul(field, &self.recent.apply(field, &values, |&entry| reduce_double_word(field, entry)));
            return;
        }
        let prime = Integer::from(field.prime());
        let rational =
            |index: usize| digits.iter().rev().fold(Integer::new(), |sum, digit| sum * &prime + digit[index]);
        let mut values: Vec<Integer> =
            [Integer::from(1)].into_iter().chain((0..digits[0].len()).map(rational)).collect();
        let modulus = prime.clone().pow(digits.len() as u32);
        for factor in self.earlier.iter().chain([&self.recent.to_big()]) {
            values = factor.times_column(&values).into_iter().map(|value| value % &modulus).collect();
        }
        let mut divisor = prime.clone().pow(seen as u32);
        for _ in seen..digits.len() {
            values.iter_mut().for_each(|value| value.div_exact_mut(&divisor));
            if let Some(step) = self.annul(field, &values.iter().map(|value| reducer.reduce(value)).collect::<Vec<_>>())
            {
                values = step.times_column(&values);
            }
            divisor.clone_from(&prime);
        }
    }

    /// Passes to the combinations of the basis that vanish, given the value of each of its relations. Returns them,
    /// unless they are all.
    fn annul(&mut self, field: &Field<u64>, values: &[u64]) -> Option<Matrix<i128>> {
        let pivot = values.iter().position(|&value| value != 0)?;
        let mut step = Matrix::kernel(field, values, pivot);
        self.outline.reduce(&mut step, pivot);
        self.push(step.clone());
        Some(step)
    }

    /// The common denominator, if the exact relations seem to be known.
    pub(crate) fn denominator(&self) -> Option<Integer> {
        if !self.outline.last_stands_off() {
            return None;
        }
        let basis = self.earlier.iter().rev().fold(self.recent.to_big(), |product, factor| product.times(factor));
        Some(basis.corner_minor()).filter(|minor| !minor.is_zero())
    }

    fn push(&mut self, step: Matrix<i128>) {
        if let Some(product) = step.checked_times(&self.recent) {
            self.recent = product;
            return;
        }
        let mut factor = std::mem::replace(&mut self.recent, step).to_big();
        while let Some(previous) = self.earlier.pop_if(|previous| previous.bits() < 2 * factor.bits()) {
            factor = factor.times(&previous);
        }
        self.earlier.push(factor);
    }
}

fn reduce_double_word(field: &Field<u64>, value: i128) -> u64 {
    field.reduce_pair(field.reduce_signed((value >> 64) as i64), value as u64)
}
