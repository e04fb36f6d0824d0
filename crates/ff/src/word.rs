//! The integer types that hold residues.

use std::fmt::{Debug, Display};
use std::hash::Hash;

mod sealed {
    pub trait Sealed {}
    impl Sealed for u32 {}
    impl Sealed for u64 {}
}

/// An unsigned integer that holds residues: `u32` or `u64`.
pub trait Word: sealed::Sealed + bytemuck::Pod + Ord + Hash + Default + Debug + Display + Send + Sync {
    /// The largest modulus served. `u32` keeps a bit spare, so that vector code can add two residues.
    const MAX_MODULUS: u64;
    /// The residue 0.
    const ZERO: Self;
    /// The residue 1.
    const ONE: Self;

    /// The low bits of `value`.
    fn truncate(value: u64) -> Self;
    /// The same number in 64 bits.
    fn widen(self) -> u64;
}

macro_rules! word {
    ($type:ty, $max:expr) => {
        impl Word for $type {
            const MAX_MODULUS: u64 = $max;
            const ZERO: Self = 0;
            const ONE: Self = 1;

            #[inline(always)]
            fn truncate(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> u64 {
                self as u64
            }
        }
    };
}

word!(u32, (1 << 31) - 1);
word!(u64, u64::MAX);
