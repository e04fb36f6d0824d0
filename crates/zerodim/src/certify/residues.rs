//! The point modulo a growing list of primes, which all equations share.

use rayon::prelude::*;
use rug::Integer;
use zerodim_ff::Field;
use zerodim_multimod::Reducer;

use super::equation::Point;
use super::fourier::fourier_primes;
use crate::{Error, Options};

/// A coefficient is reduced modulo this many primes while it is in the cache.
const PRIMES_AT_ONCE: usize = 16;

/// A [`Point`] modulo one prime.
pub(super) struct Residues {
    pub(super) field: Field<u64>,
    pub(super) coordinates: Vec<Vec<u64>>,
    pub(super) denominator: Vec<u64>,
    pub(super) divisor: Vec<u64>,
}

pub(super) struct Table<'a> {
    pub(super) point: &'a Point,
    supply: Box<dyn Iterator<Item = u64>>,
    rows: Vec<Residues>,
}

impl<'a> Table<'a> {
    /// A table whose primes serve grids of up to this many `points`.
    pub(super) fn new(point: &'a Point, points: usize) -> Self {
        Self { point, supply: Box::new(fourier_primes(points)), rows: Vec::new() }
    }

    /// The residues modulo the first `count` primes.
    pub(super) fn first(&mut self, count: usize, options: &Options) -> Result<&[Residues], Error> {
        let primes: Vec<u64> = self.supply.by_ref().take(count.saturating_sub(self.rows.len())).collect();
        let rows = primes
            .par_chunks(PRIMES_AT_ONCE)
            .map(|primes| options.stop_if_cancelled().map(|()| reduce(self.point, primes)));
        self.rows.extend(rows.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
        self.rows.get(..count).ok_or_else(|| Error::Limit("the system is too large for exact substitution".into()))
    }
}

fn reduce(point: &Point, primes: &[u64]) -> Vec<Residues> {
    let fields: Vec<Field<u64>> =
        primes.iter().map(|&prime| Field::new(prime).expect("the supply holds primes")).collect();
    let mut reducers: Vec<_> = fields.iter().copied().map(Reducer::new).collect();
    let mut images = |polynomial: &Vec<Integer>| {
        let mut images = vec![vec![0; polynomial.len()]; primes.len()];
        for (power, coefficient) in polynomial.iter().enumerate() {
            images
                .iter_mut()
                .zip(&mut reducers)
                .for_each(|(image, reducer)| image[power] = reducer.reduce(coefficient));
        }
        images.into_iter()
    };
    let mut coordinates: Vec<_> = point.coordinates.iter().map(&mut images).collect();
    let rows = fields.into_iter().zip(images(&point.denominator)).zip(images(&point.divisor));
    rows.map(|((field, denominator), divisor)| Residues {
        field,
        coordinates: coordinates.iter_mut().filter_map(Iterator::next).collect(),
        denominator,
        divisor,
    })
    .collect()
}
