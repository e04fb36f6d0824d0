//! One 64-bit residue at a time, with 192-bit sums, for the primes that 32-bit lanes cannot hold.

use zerodim_ff::Field;

use super::lanes::Lanes;
use super::{Job, Modulus, loops};

pub(super) fn run(modulus: &Modulus<u64>, job: Job<'_, u64>) {
    loops::run(Wide(modulus.field), modulus, job);
}

#[derive(Clone, Copy)]
struct Wide(Field<u64>);

impl Lanes for Wide {
    type Word = u64;
    type Vector = u64;
    type Factor = u64;
    /// Least significant word first. It would take 2^64 products to overflow.
    type Sum = [u64; 3];

    const WIDTH: usize = 1;
    /// With more, the compiler packs the sums into vectors, which lack the carries.
    const TILE: usize = 1;

    #[inline(always)]
    fn load(self, words: &[u64]) -> u64 {
        words.first().copied().unwrap_or(0)
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: u64) {
        if let Some(word) = words.first_mut() {
            *word = vector;
        }
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        self.0.sub(a, b)
    }

    #[inline(always)]
    fn factor(self, vector: u64) -> u64 {
        vector
    }

    #[inline(always)]
    fn add_factors(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn zero(self) -> [u64; 3] {
        [0; 3]
    }

    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn mul_add(self, [low, middle, high]: [u64; 3], a: u64, b: u64) -> [u64; 3] {
        let product = u128::from(a) * u128::from(b);
        let (sum, carry) = (u128::from(middle) << 64 | u128::from(low)).overflowing_add(product);
        [sum as u64, (sum >> 64) as u64, high.wrapping_add(u64::from(carry))]
    }

    #[inline(always)]
    fn fold(self, sum: [u64; 3]) -> [u64; 3] {
        sum
    }

    #[inline(always)]
    fn reduce(self, [low, middle, high]: [u64; 3]) -> u64 {
        // `high` is at most (number of products) · 4p² / 2^128, which is below p.
        self.0.reduce_pair(self.0.reduce_pair(high, middle), low)
    }
}
