//! Proving that a coordinate is zero, or another simple fraction.
//!
//! Nothing is computed unless an enclosure holds such a fraction, and a wrong guess costs one gcd modulo a prime.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rug::Rational;
use zerodim_roots::Polynomial;
use zerodim_threads::map_all;

use super::fraction::{is_exact, least_exponent, simple_fraction};
use super::map::Map;
use super::point::{Parts, Point, real};
use crate::{Error, Options};

/// The largest denominators that are guessed.
const DENOMINATOR_BITS: u32 = 32;
/// Each value costs a gcd, which is quadratic in the degree. After its two simplest values, a variable may take
/// this many steps.
const GCD_STEPS: usize = 1 << 22;
/// About what a guess takes.
const GUESS_NANOSECONDS: usize = 2000;

/// Makes exact every coordinate that is zero, and the simplest other rational ones.
pub(super) fn prove_rational_coordinates(map: &Map, points: &mut [Point], options: &Options) -> Result<(), Error> {
    let time = GUESS_NANOSECONDS * points.len() * map.numerators.len();
    let fibres = map_all((0..map.numerators.len()).collect(), time, |variable| {
        let guesses: Vec<_> = points.iter().map(|point| guess(&point.coordinates[variable])).collect();
        // Zero is the first by height.
        let by_height: BTreeSet<_> =
            guesses.iter().flatten().map(|value| (value.numer().clone().abs() + value.denom(), value)).collect();
        let values = by_height.into_iter().take(2 + GCD_STEPS / map.f.degree().pow(2)).map(|value| value.1);
        map_all(values.collect(), time, |value| Fibre::new(map, variable, value, &guesses, options))
    });
    fibres.into_iter().flatten().try_for_each(|fibre| fibre?.map_or(Ok(()), |fibre| fibre.prove(points)))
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

/// The factor of f at whose roots a variable has some value.
struct Fibre {
    variable: usize,
    value: Rational,
    factor: Polynomial,
    cofactor: Polynomial,
    /// Whether each point seems to have the value.
    suspects: Vec<bool>,
}

impl Fibre {
    /// `None` if no point has the value.
    fn new(
        map: &Map,
        variable: usize,
        value: &Rational,
        guesses: &[Option<Rational>],
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let factor = map.fibre(variable, value, options)?;
        Ok((factor.degree() > 0).then(|| Self {
            variable,
            value: value.clone(),
            cofactor: map.f.divided_by(&factor).expect("the fibre is a factor of f"),
            factor,
            suspects: guesses.iter().map(|guess| guess.as_ref() == Some(value)).collect(),
        }))
    }

    /// f is squarefree, so at each root exactly one of the factor and its cofactor is not zero.
    fn prove(&self, points: &mut [Point]) -> Result<(), Error> {
        let suspects: Vec<&mut Point> = points
            .iter_mut()
            .zip(&self.suspects)
            .filter_map(|(point, &is_suspect)| is_suspect.then_some(point))
            .collect();
        suspects.into_par_iter().try_for_each(|point| {
            if point.first_nonzero(&[&self.cofactor, &self.factor], 8)?.0 == 0 {
                point.coordinates[self.variable] = real(self.value.clone());
            }
            Ok(())
        })
    }
}
