//! One residue at a time, in plain Rust: the kernel of architectures that have no other, and the one to copy.

use zerodim_ff::Field;

use super::lanes::Lanes;
use super::words::Words;
use super::{Definition, Job, Modulus, NarrowJob, butterflies, loops, wide};

pub(super) const KERNEL: Definition = Definition {
    name: "scalar",
    supported: || true,
    narrow: run,
    half: run,
    transforms: transform,
    wide: wide::run,
    wide_prime_bits: || None,
};

fn run(modulus: &Modulus<u32>, job: Job<'_, u32>) {
    loops::run(Scalar::new(modulus), modulus, job);
}

fn transform(modulus: &Modulus<u32>, job: NarrowJob<'_>) {
    butterflies::run(Scalar::new(modulus), modulus, job);
}

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    field: Field<u32>,
    bound: u64,
}

impl Scalar {
    pub(super) fn new(modulus: &Modulus<u32>) -> Self {
        Self { field: modulus.field, bound: u64::from(modulus.fold) << 32 }
    }
}

impl Lanes for Scalar {
    type Word = u32;
    type Vector = u32;
    type Factor = u32;
    type Sum = u64;

    const WIDTH: usize = 1;
    const TILE: usize = 4;

    #[inline(always)]
    fn load(self, words: &[u32]) -> u32 {
        words.first().copied().unwrap_or(0)
    }

    #[inline(always)]
    fn store(self, words: &mut [u32], vector: u32) {
        words.iter_mut().take(1).for_each(|word| *word = vector);
    }

    #[inline(always)]
    fn add(self, a: u32, b: u32) -> u32 {
        self.field.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: u32, b: u32) -> u32 {
        self.field.sub(a, b)
    }

    #[inline(always)]
    fn factor(self, vector: u32) -> u32 {
        vector
    }

    #[inline(always)]
    fn splat(self, word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn add_factors(self, a: u32, b: u32) -> u32 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn zero(self) -> u64 {
        0
    }

    #[inline(always)]
    fn mul_add(self, sum: u64, a: u32, b: u32) -> u64 {
        sum.wrapping_add(u64::from(a) * u64::from(b))
    }

    #[inline(always)]
    fn fold(self, sum: u64) -> u64 {
        sum.min(sum.wrapping_sub(self.bound))
    }

    #[inline(always)]
    fn reduce(self, sum: u64) -> u32 {
        self.field.reduce(sum)
    }
}

impl Words for Scalar {
    #[inline(always)]
    fn broadcast(self, word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn repeat(self, words: &[u32], _period: usize) -> u32 {
        words[0]
    }

    #[inline(always)]
    fn wrapping_add(self, a: u32, b: u32) -> u32 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn wrapping_sub(self, a: u32, b: u32) -> u32 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn lower(self, a: u32, bound: u32) -> u32 {
        a.min(a.wrapping_sub(bound))
    }

    #[inline(always)]
    fn mul_low(self, a: u32, b: u32) -> u32 {
        a.wrapping_mul(b)
    }

    #[inline(always)]
    fn mul_high(self, a: u32, b: u32) -> u32 {
        (self.mul_add(0, a, b) >> 32) as u32
    }

    #[inline(always)]
    fn interleave(self, pair: [u32; 2]) -> [u32; 2] {
        pair
    }

    #[inline(always)]
    fn deinterleave(self, pair: [u32; 2]) -> [u32; 2] {
        pair
    }
}
