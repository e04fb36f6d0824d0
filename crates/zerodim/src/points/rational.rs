//! Finding every rational root.

use rayon::prelude::*;
use rug::{Integer, Rational};
use zerodim_ff::Field;
use zerodim_roots::{Polynomial, Root};
use zerodim_text::Interval;

use super::fraction::simple_fraction;
use crate::Error;

/// The first guess finds the denominators of up to this many bits.
const SIMPLE_BITS: u32 = 48;
/// Bits beyond those that single out a fraction, which make a wrong guess rare.
const CONFIDENCE_BITS: u32 = 24;
/// The primes below this are asked for a proof that no rational root is left.
const WITNESS_BOUND: u64 = 700;

/// The value of each root that is rational.
pub(super) fn recognize(polynomial: &Polynomial, roots: &mut [Root]) -> Result<Vec<Option<Rational>>, Error> {
    let mut values = vec![None; roots.len()];
    let rest = deflate(polynomial.clone(), roots, &mut values, |root| {
        Ok(simple_fraction(&bounds(root, 2 * SIMPLE_BITS)?, SIMPLE_BITS))
    })?;
    let undecided = roots.iter().zip(&values).any(|(root, value)| root.is_real() && value.is_none());
    if undecided && may_have_rational_root(&rest) {
        // Any denominator divides the leading coefficient.
        let leading = rest.coefficients()[rest.degree()].clone().abs();
        deflate(rest, roots, &mut values, |root| {
            let interval = bounds(root, leading.significant_bits())?;
            let guess = (interval.lo().clone() * &leading).ceil() / &leading;
            Ok((guess <= *interval.hi()).then_some(guess))
        })?;
    }
    Ok(values)
}

/// Guesses a value in the enclosure of each undecided real root, and keeps and divides out those that are roots.
fn deflate(
    mut polynomial: Polynomial,
    roots: &mut [Root],
    values: &mut [Option<Rational>],
    guess: impl Fn(&mut Root) -> Result<Option<Rational>, Error> + Sync,
) -> Result<Polynomial, Error> {
    let undecided = roots.par_iter_mut().zip(values).filter(|(root, value)| root.is_real() && value.is_none());
    let guesses: Vec<_> = undecided.map(|(root, value)| Ok((guess(root)?, value))).collect::<Result<_, Error>>()?;
    for (guess, value) in guesses {
        let linear = guess.clone().map(Rational::into_numer_denom).map(|(top, bottom)| Polynomial::new([-top, bottom]));
        if let Some(quotient) = linear.and_then(|linear| polynomial.divided_by(&linear)) {
            (polynomial, *value) = (quotient, guess);
        }
    }
    Ok(polynomial)
}

fn bounds(root: &mut Root, bits: u32) -> Result<Interval, Error> {
    root.refine(-i64::from(bits + CONFIDENCE_BITS))?;
    let (low, high) = root.enclosure().real_bounds();
    Ok(Interval::new(low, high))
}

/// A rational root is a root modulo every prime that does not divide the leading coefficient.
fn may_have_rational_root(polynomial: &Polynomial) -> bool {
    (2..WITNESS_BOUND).filter_map(|order| Field::<u32>::new(order).ok()).all(|field| {
        let prime = field.prime() as u32;
        let residues: Vec<u32> =
            polynomial.coefficients().iter().rev().map(|term: &Integer| term.mod_u(prime)).collect();
        let value = |x: u32| residues.iter().fold(0, |sum, &term| field.reduce(u64::from(sum * x + term)));
        residues[0] == 0 || (0..prime).any(|x| value(x) == 0)
    })
}
