//! Proving that a coordinate is zero, or another simple fraction.
//!
//! Nothing is computed unless an enclosure holds such a fraction, and a wrong guess costs one gcd modulo a prime.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rug::Rational;

use super::fraction::{is_exact, least_exponent, simple_fraction};
use super::map::Map;
use super::point::{Parts, Point, real};
use crate::{Error, Options};

/// The largest denominators that are guessed.
const DENOMINATOR_BITS: u32 = 32;
/// Each value costs a gcd, which is quadratic in the degree. After its two simplest values, a variable may take
/// this many steps.
const GCD_STEPS: usize = 1 << 22;

/// Makes exact every coordinate that is zero, and the simplest other rational ones.
pub(super) fn prove_rational_coordinates(map: &Map, points: &mut [Point], options: &Options) -> Result<(), Error> {
    for variable in 0..map.numerators.len() {
        let guesses: Vec<_> = points.par_iter().map(|point| guess(&point.coordinates[variable])).collect();
        // Zero is the first by height.
        let by_height: BTreeSet<_> =
            guesses.iter().flatten().map(|value| (value.numer().clone().abs() + value.denom(), value)).collect();
        for (_, value) in by_height.into_iter().take(2 + GCD_STEPS / map.f.degree().pow(2)) {
            let suspects = points.iter_mut().zip(&guesses).filter(|(_, guess)| guess.as_ref() == Some(value));
            prove(map, variable, value, suspects.map(|(point, _)| point).collect(), options)?;
        }
    }
    Ok(())
}

fn guess([re, im]: &Parts) -> Option<Rational> {
    if is_exact(re) || least_exponent(im).is_some() {
        None
    } else if least_exponent(re).is_none() {
        Some(Rational::new())
    } else {
        simple_fraction(re, DENOMINATOR_BITS)
    }
}

/// f is squarefree, so at each root exactly one of the fibre and its cofactor is not zero.
fn prove(
    map: &Map,
    variable: usize,
    value: &Rational,
    suspects: Vec<&mut Point>,
    options: &Options,
) -> Result<(), Error> {
    let fibre = map.fibre(variable, value, options)?;
    if fibre.degree() == 0 {
        return Ok(());
    }
    let cofactor = map.f.divided_by(&fibre).expect("the fibre is a factor of f");
    suspects.into_par_iter().try_for_each(|point| {
        if point.first_nonzero(&[&cofactor, &fibre], 8)?.0 == 0 {
            point.coordinates[variable] = real(value.clone());
        }
        Ok(())
    })
}
