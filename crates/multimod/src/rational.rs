//! Rational reconstruction of one residue.

use rug::ops::RemRounding;
use rug::{Integer, Rational};

use crate::euclid::Euclid;

/// The fraction n/d ≡ `residue` with |n| ≤ `max_numerator` and 0 < d ≤ `max_denominator`, in subquadratic time.
///
/// If `modulus` exceeds twice the product of the bounds, there is at most one such fraction, and it is found.
pub fn reconstruct(
    residue: &Integer,
    modulus: &Integer,
    max_numerator: &Integer,
    max_denominator: &Integer,
) -> Option<Rational> {
    if !modulus.is_positive() || max_numerator.is_negative() {
        return None;
    }
    let mut euclid = Euclid::new([modulus.clone(), residue.clone().rem_euc(modulus)]);
    euclid.advance(max_numerator.significant_bits(), u32::MAX);
    while euclid.remainders[euclid.smaller()] > *max_numerator {
        euclid.divide(&Integer::ZERO);
    }
    let small = euclid.smaller();
    let (numerator, denominator) = (&euclid.remainders[small], &euclid.cofactors[1][small]);
    let fraction = Rational::from((numerator, denominator));
    (fraction.denom().cmp_abs(denominator).is_eq() && fraction.denom() <= max_denominator).then_some(fraction)
}

/// A number this many bits shorter than `modulus` is unlikely to be so by chance, even once in a run of Euclid's.
fn margin(modulus: &Integer) -> u32 {
    20 + modulus.significant_bits().ilog2()
}

/// Whether `value` is too short to be a random residue.
pub(crate) fn is_short(value: &Integer, modulus: &Integer) -> bool {
    value.significant_bits() + margin(modulus) <= modulus.significant_bits()
}

/// A positive d such that d and d · `residue` together are too short to be chance, however they share their bits.
///
/// It shows as a large quotient in Euclid's algorithm, so a small d is found in linear time. If `residue` is wrong
/// modulo a few of the primes of `modulus`, they come out as further factors of d.
pub(crate) fn find_denominator(residue: &Integer, modulus: &Integer) -> Option<Integer> {
    let mut euclid = Euclid::new([modulus.clone(), residue.clone().abs()]);
    loop {
        euclid.advance(0, margin(modulus));
        let small = euclid.smaller();
        let (numerator, denominator) = (&euclid.remainders[small], &euclid.cofactors[1][small]);
        let bits = numerator.significant_bits() + denominator.significant_bits();
        if bits + margin(modulus) <= modulus.significant_bits() + 1 {
            return Some(denominator.clone().abs());
        } else if numerator.is_zero() {
            return None;
        }
        euclid.divide(&Integer::ZERO);
    }
}
