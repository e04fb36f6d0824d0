//! The quotients H/f modulo one prime.

use std::collections::HashMap;

use rug::Integer;
use zerodim_poly::Monomial;

use super::equation::{Equation, Point};
use super::fourier::{Grid, Montgomery};
use super::residues::Residues;

/// The monomials are evaluated at this many points at a time, to stay in the cache.
const BLOCK: usize = 32;

pub(super) enum Image {
    /// The coefficients of all quotients, one after another.
    Quotients(Vec<u64>),
    /// Some H is not a multiple of f.
    Remainder,
    /// f or the denominator vanishes on the grid, so the prime tells nothing.
    Pole,
}

/// How a monomial's values arise.
enum Step {
    One,
    Variable(usize),
    /// The product of the results of two earlier steps.
    Product(usize, usize),
}

/// Equations of one degree, prepared for evaluation.
pub(super) struct Quotients<'a> {
    equations: &'a [Equation],
    point: &'a Point,
    /// A bound on the degree of every H.
    degree: usize,
    steps: Vec<Step>,
    /// The step that gives each monomial.
    positions: HashMap<Monomial, usize>,
}

impl<'a> Quotients<'a> {
    pub(super) fn new(equations: &'a [Equation], point: &'a Point, degree: usize) -> Self {
        let mut quotients = Self { equations, point, degree, steps: Vec::new(), positions: HashMap::new() };
        for (monomial, _) in equations.iter().flat_map(|equation| &equation.terms) {
            quotients.plan(monomial.powers().collect::<Vec<_>>().as_slice());
        }
        quotients
    }

    fn plan(&mut self, powers: &[(usize, u32)]) -> usize {
        let monomial = Monomial::from_powers(powers.iter().copied()).expect("a divisor has no higher degree");
        if let Some(&position) = self.positions.get(&monomial) {
            return position;
        }
        let step = match *powers {
            [] => Step::One,
            [(variable, 1)] => Step::Variable(variable),
            [(variable, e)] => Step::Product(self.plan(&[(variable, e / 2)]), self.plan(&[(variable, e - e / 2)])),
            _ => {
                let (first, second) = powers.split_at(powers.len() / 2);
                Step::Product(self.plan(first), self.plan(second))
            }
        };
        self.positions.insert(monomial, self.steps.len());
        self.steps.push(step);
        self.steps.len() - 1
    }

    pub(super) fn modulo(&self, residues: &Residues) -> Image {
        let mut grid = Grid::new(residues.field, grid_size(self.degree, self.point));
        let ring = grid.arithmetic;
        let (denominator, divisor) = (grid.evaluate(&residues.denominator), grid.evaluate(&residues.divisor));
        let (Some(over_denominator), Some(mut factor)) = (ring.inverses(&denominator), ring.inverses(&divisor)) else {
            return Image::Pole;
        };
        (0..self.equations[0].degree).for_each(|_| ring.scale(&mut factor, &denominator));
        let length = (self.degree + 1).saturating_sub(self.point.count());
        let mut image = Vec::with_capacity(length * self.equations.len());
        for mut values in self.equation_values(&mut grid, residues, &over_denominator) {
            ring.scale(&mut values, &factor);
            let coefficients = grid.interpolate(values);
            if coefficients[length..].iter().any(|&coefficient| coefficient != 0) {
                return Image::Remainder;
            }
            image.extend_from_slice(&coefficients[..length]);
        }
        Image::Quotients(image)
    }

    /// The values of each equation on the grid.
    fn equation_values(&self, grid: &mut Grid, residues: &Residues, over_denominator: &[u64]) -> Vec<Vec<u64>> {
        let (ring, points) = (grid.arithmetic, over_denominator.len());
        let inputs: Vec<Vec<u64>> =
            self.steps.iter().map(|step| step.input(grid, residues, over_denominator)).collect();
        let mut term =
            |(monomial, coefficient): &(Monomial, Integer)| (self.positions[monomial], grid.constant(coefficient));
        let terms: Vec<Vec<_>> =
            self.equations.iter().map(|equation| equation.terms.iter().map(&mut term).collect()).collect();
        let mut values = vec![vec![0; points]; terms.len()];
        let mut results = vec![[0; BLOCK]; self.steps.len()];
        for start in (0..points).step_by(BLOCK) {
            let block = start..points.min(start + BLOCK);
            for (position, step) in self.steps.iter().enumerate() {
                match *step {
                    Step::Product(a, b) => {
                        results[position] = std::array::from_fn(|i| ring.mul(results[a][i], results[b][i]))
                    }
                    _ => results[position][..block.len()].copy_from_slice(&inputs[position][block.clone()]),
                }
            }
            for (sums, terms) in values.iter_mut().zip(&terms) {
                add_terms(ring, &mut sums[block.clone()], terms, &results);
            }
        }
        values
    }
}

impl Step {
    /// The values of a step that needs no other.
    fn input(&self, grid: &Grid, residues: &Residues, over_denominator: &[u64]) -> Vec<u64> {
        match *self {
            Self::Product(..) => Vec::new(),
            Self::One => grid.evaluate(&[1]),
            Self::Variable(t) if t == residues.coordinates.len() => grid.evaluate(&[0, 1]),
            Self::Variable(variable) => {
                let mut values = grid.evaluate(&residues.coordinates[variable]);
                grid.arithmetic.scale(&mut values, over_denominator);
                values
            }
        }
    }
}

/// A number of points that exceeds both `degree` and that of f.
pub(super) fn grid_size(degree: usize, point: &Point) -> usize {
    (degree.max(point.count()) + 1).next_power_of_two()
}

fn add_terms(ring: Montgomery, sums: &mut [u64], terms: &[(usize, u64)], results: &[[u64; BLOCK]]) {
    for &(position, coefficient) in terms {
        sums.iter_mut()
            .zip(&results[position])
            .for_each(|(sum, &value)| *sum = ring.add(*sum, ring.mul(value, coefficient)));
    }
}
