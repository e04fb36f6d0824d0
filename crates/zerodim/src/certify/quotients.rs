//! The quotients H/f modulo one prime.

use std::collections::HashMap;

use rug::Integer;
use zerodim_poly::Monomial;

use super::equation::{Equation, Point};
use super::fourier::{Grid, Montgomery};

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

    /// The size of the grid, which exceeds the degrees of H and f.
    pub(super) fn points(&self) -> usize {
        (self.degree.max(self.point.count()) + 1).next_power_of_two()
    }

    pub(super) fn modulo(&self, prime: u64) -> Image {
        let mut grid = Grid::new(prime, self.points());
        let ring = grid.arithmetic;
        let denominator = grid.evaluate(&self.point.denominator);
        let divisor = grid.evaluate(&self.point.divisor);
        let (Some(over_denominator), Some(mut factor)) = (ring.inverses(&denominator), ring.inverses(&divisor)) else {
            return Image::Pole;
        };
        (0..self.equations[0].degree).for_each(|_| ring.scale(&mut factor, &denominator));
        let length = (self.degree + 1).saturating_sub(self.point.count());
        let mut image = Vec::with_capacity(length * self.equations.len());
        for mut values in self.equation_values(&mut grid, &over_denominator) {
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
    fn equation_values(&self, grid: &mut Grid, over_denominator: &[u64]) -> Vec<Vec<u64>> {
        let (ring, points) = (grid.arithmetic, self.points());
        let inputs: Vec<Vec<u64>> = self.steps.iter().map(|step| self.input(step, grid, over_denominator)).collect();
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

    /// The values of a step that needs no other.
    fn input(&self, step: &Step, grid: &mut Grid, over_denominator: &[u64]) -> Vec<u64> {
        match *step {
            Step::Product(..) => Vec::new(),
            Step::One => grid.evaluate(&[Integer::from(1)]),
            Step::Variable(t) if t == self.point.coordinates.len() => grid.evaluate(&[0, 1].map(Integer::from)),
            Step::Variable(variable) => {
                let mut values = grid.evaluate(&self.point.coordinates[variable]);
                grid.arithmetic.scale(&mut values, over_denominator);
                values
            }
        }
    }
}

fn add_terms(ring: Montgomery, sums: &mut [u64], terms: &[(usize, u64)], results: &[[u64; BLOCK]]) {
    for &(position, coefficient) in terms {
        sums.iter_mut()
            .zip(&results[position])
            .for_each(|(sum, &value)| *sum = ring.add(*sum, ring.mul(value, coefficient)));
    }
}
