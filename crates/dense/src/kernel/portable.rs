//! Short arrays that the compiler vectorizes for any CPU.

use std::array::from_fn;

use zerodim_ff::Field;

use super::lanes::Lanes;
use super::words::Words;
use super::{Definition, Job, Modulus, NarrowJob, butterflies, loops, wide};

pub(super) const KERNEL: Definition = Definition {
    name: "portable",
    supported: || true,
    narrow: run,
    half: run,
    transforms: transform,
    wide: wide::run,
    wide_prime_bits: || None,
};

fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    // Winograd's identity was measured to be slower here.
    loops::run(Portable::new(modulus), &Modulus { pairs: false, ..*modulus }, job);
}

fn transform(modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    butterflies::run(Portable::new(modulus), modulus, job);
}

const WIDTH: usize = 4;

#[derive(Clone, Copy)]
struct Portable {
    field: Field<u32>,
    bound: u64,
}

impl Portable {
    fn new(modulus: &Modulus<u32>) -> Self {
        Self { field: modulus.field, bound: u64::from(modulus.fold) << 32 }
    }
}

impl Words for Portable {}

impl Lanes for Portable {
    type Word = u32;
    type Vector = [u32; WIDTH];
    /// Widened once, outside the innermost loop.
    type Factor = [u64; WIDTH];
    type Sum = [u64; WIDTH];

    const WIDTH: usize = WIDTH;
    const TILE: usize = 4;

    #[inline(always)]
    fn load(self, words: &[u32]) -> Self::Vector {
        words.first_chunk().copied().unwrap_or_else(|| from_fn(|lane| words.get(lane).copied().unwrap_or(0)))
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: Self::Vector) {
        match words.first_chunk_mut() {
            Some(whole) => *whole = vector,
            None => words.copy_from_slice(&vector[..words.len()]),
        }
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| self.field.add(a[lane], b[lane]))
    }

    #[inline(always)]
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| self.field.sub(a[lane], b[lane]))
    }

    #[inline(always)]
    fn factor(self, vector: Self::Vector) -> Self::Factor {
        vector.map(u64::from)
    }

    #[inline(always)]
    fn add_factors(self, a: Self::Factor, b: Self::Factor) -> Self::Factor {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn zero(self) -> Self::Sum {
        [0; WIDTH]
    }

    #[inline(always)]
    fn splat(self, word: u32) -> Self::Factor {
        [word.into(); WIDTH]
    }

    #[inline(always)]
    fn mul_add(self, sum: Self::Sum, a: Self::Factor, b: Self::Factor) -> Self::Sum {
        from_fn(|lane| sum[lane].wrapping_add(u64::from(a[lane] as u32) * u64::from(b[lane] as u32)))
    }

    #[inline(always)]
    fn fold(self, sum: Self::Sum) -> Self::Sum {
        // The bound is at most 2^63, so the top bit tells a borrow without the 64-bit comparison that SSE2 lacks.
        from_fn(|lane| {
            let less = sum[lane].wrapping_sub(self.bound);
            less.wrapping_add(self.bound & (less >> 63).wrapping_neg())
        })
    }

    #[inline(always)]
    fn reduce(self, sum: Self::Sum) -> Self::Vector {
        from_fn(|lane| self.field.reduce(sum[lane]))
    }
}
