//! Truncated number-theoretic transforms.
//!
//! They follow the factor tree of xⁿ - 1. On every level, node k has the children x^m - r and x^m + r, which are nodes
//! 2k and 2k + 1, for the same root r. The values are the remainders at the first leaves, so the first half of them is
//! the transform of half the size.

use zerodim_ff::Field;

use crate::Engine;
use crate::kernel::NarrowJob;

/// The least size of a transform. Every number of values is a multiple of it.
pub const LEAST_SIZE: usize = 128;
/// A transform of this many words stays in L1 with its roots.
const CACHED_SIZE: usize = 2048;

/// The root of each node, or its inverse.
#[derive(Debug)]
pub(crate) struct Roots {
    pub(crate) values: Vec<u32>,
    pub(crate) quotients: Vec<u32>,
}

impl Roots {
    fn new(field: &Field<u32>, root_of_unity: u32, size: usize) -> Self {
        let mut values = vec![1];
        while values.len() < size / 2 {
            let step = field.pow(root_of_unity, (size / 4 / values.len()) as u64);
            values.extend((0..values.len()).map(|index| field.mul(values[index], step)).collect::<Vec<u32>>());
        }
        // Kernels load whole vectors.
        values.extend([0; 16]);
        Self { quotients: values.iter().map(|&value| Self::quotient(value, field.prime() as u32)).collect(), values }
    }

    /// What Shoup's multiplication by `value` needs.
    #[inline]
    pub(crate) fn quotient(value: u32, prime: u32) -> u32 {
        ((u64::from(value) << 32) / u64::from(prime)) as u32
    }
}

/// Transforms up to some size, modulo a prime below 2^30.
#[derive(Debug)]
pub struct Transform {
    engine: Engine<u32>,
    roots: Roots,
    inverses: Roots,
}

impl Transform {
    /// Transforms of up to `size` words.
    ///
    /// # Panics
    /// Unless the size is a power of two that divides p - 1, and p is below 2^30.
    pub fn new(engine: Engine<u32>, size: usize) -> Self {
        let (field, prime) = (engine.field(), engine.field().prime());
        assert!(size.is_power_of_two() && prime % size as u64 == 1 && prime >> 30 == 0, "the prime does not fit");
        let nonsquare = (2..).take_while(|&base| field.pow(base, prime / 2) == 1).count() as u32 + 2;
        let root = field.pow(nonsquare, prime / size as u64);
        Self { engine, roots: Roots::new(field, root, size), inverses: Roots::new(field, field.inv(root), size) }
    }

    /// The engine of the prime.
    pub fn engine(&self) -> &Engine<u32> {
        &self.engine
    }

    /// Replaces the coefficients `words`, a power of two of them and each below 4p, with their first `count` values. Those
    /// from `length` on count as zero.
    pub fn forward(&self, words: &mut [u32], length: usize, count: usize) {
        let half = words.len() / 2;
        if length > half || count <= half || half < LEAST_SIZE {
            words[length..].fill(0);
            return self.forward_from(words, 0, count);
        }
        // A short polynomial is its own remainder modulo both children.
        let (low, high) = words.split_at_mut(half);
        low[length..].fill(0);
        high.copy_from_slice(low);
        self.forward_from(low, 0, half);
        self.forward_from(high, 1, count - half);
    }

    fn forward_from(&self, words: &mut [u32], node: usize, count: usize) {
        let (half, roots) = (words.len() / 2, &self.roots);
        if count == words.len() && count <= CACHED_SIZE {
            self.engine.run_narrow(NarrowJob::Forward { words, node, roots });
        } else if count > 0 {
            self.engine.run_narrow(NarrowJob::Split { words, node, roots });
            self.forward_from(&mut words[..half], 2 * node, count.min(half));
            self.forward_from(&mut words[half..], 2 * node + 1, count.saturating_sub(half));
        }
    }

    /// From the first `count` values of a polynomial with at most as many coefficients, to those coefficients times the
    /// length of `words`. They are left below 2p.
    pub fn backward(&self, words: &mut [u32], count: usize) {
        words[count..].fill(0);
        self.backward_from(words, 0, count);
    }

    /// Van der Hoeven's method: past the first `count` values, `words` holds the scaled coefficients themselves.
    fn backward_from(&self, words: &mut [u32], node: usize, count: usize) {
        let (engine, field, half) = (&self.engine, self.engine.field(), words.len() / 2);
        if count == words.len() && count <= CACHED_SIZE {
            return engine.run_narrow(NarrowJob::Backward { words, node, roots: &self.inverses });
        }
        let ((low, high), root) = (words.split_at_mut(half), self.roots.values[node]);
        if count >= half {
            self.backward_from(low, 2 * node, half);
            engine.blend(&mut high[count - half..], field.neg(root), &[(1, &low[count - half..])], 0);
            self.backward_from(high, 2 * node + 1, count - half);
            engine.run_narrow(NarrowJob::Join { words, node, roots: &self.inverses });
        } else if count > 0 {
            let one_half = field.prime().div_ceil(2) as u32;
            engine.blend(&mut low[count..], one_half, &[(field.mul(one_half, root), &high[count..])], 0);
            self.backward_from(low, 2 * node, count);
            engine.blend(low, 2, &[(field.neg(root), high)], 0);
        }
    }
}

impl Engine<u32> {
    /// Sets x to the residues of `own` · x + Σ scalar · row + `constant`, where x and the rows hold any words. Rows are
    /// cut or padded with zeros.
    #[doc(hidden)]
    pub fn blend(&self, x: &mut [u32], own: u32, others: &[(u32, &[u32])], constant: u32) {
        self.run_narrow(NarrowJob::Blend { x, own, others, constant });
    }

    /// Adds to x the product of each pair, entry by entry. Its length is a multiple of [`LEAST_SIZE`].
    #[doc(hidden)]
    pub fn add_products(&self, x: &mut [u32], pairs: &[(&[u32], &[u32])]) {
        self.run_narrow(NarrowJob::AddProducts { x, pairs });
    }
}
