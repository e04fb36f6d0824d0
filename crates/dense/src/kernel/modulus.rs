//! The constants of delayed reduction.

use zerodim_ff::{Field, Word};

/// A field, with the bounds on the 64-bit sums of products that serve primes below 2^31.
///
/// A sum is *folded* when it is below K = `fold` · 2^32. Adding `delay` products leaves it below 2K ≤ 2^64, and
/// subtracting K if it fits folds it again. K is a multiple of p with no low half, so that step is one subtraction and
/// one minimum on 32-bit lanes. K ≤ 2^46 · p keeps the quotient by p well inside a double.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modulus<W> {
    pub(super) field: Field<W>,
    pub(super) fold: u32,
    pub(super) delay: usize,
    /// Whether products of sums of two residues fit, with a delay that makes them pay.
    pub(super) pairs: bool,
    /// 1 / p.
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    pub(super) inverse: f64,
}

impl<W: Word> Modulus<W> {
    pub(super) fn new(field: Field<W>) -> Self {
        const LONGEST_DELAY: u64 = 1 << 20;
        let prime = field.prime();
        let inverse = 1.0 / prime as f64;
        if W::MAX_MODULUS > u32::MAX_MODULUS {
            return Self { field, fold: 0, delay: LONGEST_DELAY as usize, pairs: prime >> 63 == 0, inverse };
        }
        let fold = ((1 << 31) / prime).min(1 << 14) * prime;
        let delay = ((fold << 32) / (prime - 1).pow(2)).min(LONGEST_DELAY);
        Self { field, fold: fold as u32, delay: delay as usize, pairs: delay >= 16, inverse }
    }
}

#[cfg(target_arch = "x86_64")]
impl Modulus<u32> {
    /// For kernels that convert only 52 bits to a double: how many low bits of a sum to drop, which are worth less than
    /// p / 8, and what takes the rest to the quotient.
    pub(super) fn shortened_inverse(&self) -> (u32, f64) {
        // Sums have at most 33 bits more than `fold`.
        let dropped = (self.fold.ilog2() + 34).saturating_sub(52);
        (dropped, self.inverse * f64::from(1 << dropped))
    }
}
