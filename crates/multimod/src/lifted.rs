//! The result of a lift.

use std::time::Duration;

use rug::{Integer, Rational};
use zerodim_ff::Field;
use zerodim_threads::map_all;

use crate::{Group, Image, Reducer};

/// A vector of rationals, in the groups that the [`Problem`](crate::Problem) asked for.
#[derive(Clone, Debug)]
pub struct Lifted<S> {
    pub(crate) shape: S,
    pub(crate) groups: Vec<Group>,
    pub(crate) primes: usize,
    pub(crate) reconstruction_time: Duration,
}

impl<S> Lifted<S> {
    /// The shape that most primes gave.
    pub fn shape(&self) -> &S {
        &self.shape
    }

    /// The groups, in order.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The groups, in order.
    pub fn into_groups(self) -> Vec<Group> {
        self.groups
    }

    /// All entries in lowest terms, which costs a gcd each.
    pub fn into_rationals(self) -> Vec<Rational> {
        self.groups.into_iter().flat_map(Group::into_rationals).collect()
    }

    /// How many primes gave the shape.
    pub fn primes(&self) -> usize {
        self.primes
    }

    /// The time spent on probing and reconstruction, without the images and the acceptance test.
    pub fn reconstruction_time(&self) -> Duration {
        self.reconstruction_time
    }

    /// All entries modulo the prime of `field`, or `None` if it divides a denominator.
    pub fn residues(&self, field: Field<u64>) -> Option<Vec<u64>> {
        let reduce = |group: &Group| {
            let mut reducer = Reducer::new(field);
            let inverse = Some(field.inv(reducer.reduce(group.denominator()))).filter(|&inverse| inverse != 0)?;
            Some(group.numerators().iter().map(|numerator| field.mul(reducer.reduce(numerator), inverse)).collect())
        };
        let words = |group: &Group| group.numerators().iter().map(Integer::significant_digits::<u64>).sum::<usize>();
        let residues = map_all(self.groups.iter().collect(), self.groups.iter().map(words).sum(), reduce);
        let residues: Option<Vec<Vec<u64>>> = residues.into_iter().collect();
        Some(residues?.concat())
    }
}

impl<S: Eq> Lifted<S> {
    /// Whether this vector reduces to `image`, shape included.
    pub fn matches(&self, image: &Image<S>) -> bool {
        let Some(expected) = Field::new(image.prime).ok().and_then(|field| self.residues(field)) else { return false };
        let mut equal = self.shape == image.shape && expected.len() == image.residues.len();
        if equal {
            image.residues.for_each(0..expected.len(), |index, residue| equal &= residue == expected[index]);
        }
        equal
    }
}
