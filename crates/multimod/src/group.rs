//! Rationals over one denominator.

use rug::{Integer, Rational};
use zerodim_threads::map_all;

use crate::crt::balance;
use crate::rational::{find_denominator, is_short};

/// About what a gcd and a division take for each word.
const GCD_NANOSECONDS: usize = 300;
const DIVISION_NANOSECONDS: usize = 10;
/// The numerators that one task tests.
const CHUNK: usize = 4;

/// Rationals over their least common denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    numerators: Vec<Integer>,
    denominator: Integer,
}

impl Group {
    /// The entries times [`Self::denominator`].
    pub fn numerators(&self) -> &[Integer] {
        &self.numerators
    }

    /// The least positive integer that makes all entries integral.
    pub fn denominator(&self) -> &Integer {
        &self.denominator
    }

    /// The numerators and the denominator.
    pub fn into_parts(self) -> (Vec<Integer>, Integer) {
        (self.numerators, self.denominator)
    }

    /// The entries in lowest terms, which costs a gcd each.
    pub fn into_rationals(self) -> Vec<Rational> {
        let Self { numerators, denominator } = self;
        let fraction = |numerator| Rational::from((numerator, denominator.clone()));
        let time = GCD_NANOSECONDS * denominator.significant_digits::<u64>() * numerators.len();
        map_all(numerators, time, fraction)
    }

    /// The rationals that give the balanced residues `scaled` when multiplied by `guess`, if `modulus` suffices.
    ///
    /// Only an entry that `guess` and the factors found so far leave fractional costs a rational reconstruction.
    pub(crate) fn from_scaled(mut scaled: Vec<Integer>, guess: &Integer, modulus: &Integer) -> Option<Self> {
        let rescale = |value: &mut Integer, factor: &Integer| {
            *value *= factor;
            balance(value, modulus);
        };
        let mut missing = Integer::from(1);
        for index in 0..scaled.len() {
            if missing != 1 {
                rescale(&mut scaled[index], &missing);
            }
            if !is_short(&scaled[index], modulus) {
                let factor = find_denominator(&scaled[index], modulus)?;
                rescale(&mut scaled[index], &factor);
                scaled[..index].iter_mut().for_each(|earlier| *earlier *= &factor);
                missing *= factor;
            }
        }
        Some(Self::in_lowest_terms(scaled, missing * guess))
    }

    fn in_lowest_terms(mut numerators: Vec<Integer>, mut denominator: Integer) -> Self {
        let narrow = |mut common: Integer, numerator: &Integer| {
            if common != 1 && !numerator.is_divisible(&common) {
                common.gcd_mut(numerator);
            }
            common
        };
        // The first few nearly always settle it, and the others only bear it out.
        let (first, rest) = numerators.split_at(numerators.len().min(CHUNK));
        let likely = first.iter().fold(denominator.clone(), narrow);
        if likely == 1 {
            return Self { numerators, denominator };
        }
        let time = DIVISION_NANOSECONDS * denominator.significant_digits::<u64>() * rest.len();
        let each = map_all(rest.chunks(CHUNK).collect(), time, |chunk| chunk.iter().fold(likely.clone(), narrow));
        let common = each.iter().fold(likely, narrow);
        if common != 1 {
            map_all(numerators.iter_mut().chain([&mut denominator]).collect(), time, |value| {
                value.div_exact_mut(&common)
            });
        }
        Self { numerators, denominator }
    }
}
