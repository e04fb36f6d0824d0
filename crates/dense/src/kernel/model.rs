//! Vectors and tiles as large as AVX-512's, made of scalars, so that any machine tests the loops for those sizes.

use std::array::from_fn;

use super::lanes::Lanes;
use super::scalar::{self, Scalar};
use super::words::Words;
use super::{Definition, butterflies, loops};

pub(super) const KERNEL: Definition = Definition {
    name: "model",
    narrow: |modulus, job| loops::run(Model::<16>(Scalar::new(modulus)), modulus, job),
    half: |modulus, job| loops::run(Model::<8>(Scalar::new(modulus)), modulus, job),
    transforms: |modulus, job| butterflies::run(Model::<16>(Scalar::new(modulus)), modulus, job),
    ..scalar::KERNEL
};

#[derive(Clone, Copy)]
struct Model<const N: usize>(Scalar);

/// Methods that do the scalar kernel's own in each lane.
macro_rules! by_lane {
    ($($name:ident($($vector:ident: $word:ty),*) -> $result:ty;)*) => {
        $(#[inline(never)]
        fn $name(self, $($vector: [$word; N]),*) -> [$result; N] {
            from_fn(|lane| self.0.$name($($vector[lane]),*))
        })*
    };
}

impl<const N: usize> Lanes for Model<N> {
    type Word = u32;
    type Vector = [u32; N];
    type Factor = [u32; N];
    type Sum = [u64; N];

    const WIDTH: usize = N;
    const TILE: usize = 8;

    by_lane! {
        add(a: u32, b: u32) -> u32;
        sub(a: u32, b: u32) -> u32;
        factor(vector: u32) -> u32;
        add_factors(a: u32, b: u32) -> u32;
        mul_add(sum: u64, a: u32, b: u32) -> u64;
        fold(sum: u64) -> u64;
        reduce(sum: u64) -> u32;
    }

    fn load(self, words: &[u32]) -> [u32; N] {
        from_fn(|lane| words.get(lane).copied().unwrap_or(0))
    }

    fn store(self, words: &mut [u32], vector: [u32; N]) {
        words.iter_mut().zip(vector).for_each(|(word, own)| *word = own);
    }

    fn splat(self, word: u32) -> [u32; N] {
        [word; N]
    }

    fn zero(self) -> [u64; N] {
        [0; N]
    }
}

impl<const N: usize> Words for Model<N> {
    by_lane! {
        wrapping_add(a: u32, b: u32) -> u32;
        wrapping_sub(a: u32, b: u32) -> u32;
        lower(a: u32, bound: u32) -> u32;
        mul_low(a: u32, b: u32) -> u32;
        mul_high(a: u32, b: u32) -> u32;
    }

    fn broadcast(self, word: u32) -> [u32; N] {
        [word; N]
    }

    fn repeat(self, words: &[u32], period: usize) -> [u32; N] {
        from_fn(|lane| words[..N][lane % period])
    }

    fn interleave(self, pair: [[u32; N]; 2]) -> [[u32; N]; 2] {
        from_fn(|half| from_fn(|lane| pair[lane % 2][(half * N + lane) / 2]))
    }

    fn deinterleave(self, pair: [[u32; N]; 2]) -> [[u32; N]; 2] {
        from_fn(|parity| from_fn(|lane| pair.as_flattened()[2 * lane + parity]))
    }
}
