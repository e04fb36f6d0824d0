//! Substituting a parametrization into a system.

use std::collections::HashMap;

use zerodim_poly::{Control, Polynomials, Residues, Stopped, Univariate, Word};
use zerodim_threads::{map_all, thread_count, worth_threads};

use crate::Parametrization;

/// How a parametrization fails to list distinct solutions of a system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The system has another number of variables.
    Variables,
    /// f has a repeated root.
    NotSquarefree,
    /// The form does not evaluate to T.
    Form,
    /// The polynomial with this index does not vanish.
    Equation(usize),
}

impl<W: Word> Parametrization<W> {
    /// Checks exactly that the points are distinct solutions of `system`. `None` means that they are.
    pub fn first_failure(&self, system: &Polynomials<W>, control: &Control) -> Result<Option<Failure>, Stopped> {
        if system.variable_count() != self.form().len() {
            return Ok(Some(Failure::Variables));
        }
        let ring = Univariate::new(self.engine);
        let residues = ring.modulo(self.f());
        let Some(coordinates) = self.coordinates() else { return Ok(Some(Failure::NotSquarefree)) };
        if ring.combine(self.form(), coordinates) != residues.reduce(&[W::ZERO, W::ONE]) {
            return Ok(Some(Failure::Form));
        }

        // Each monomial is evaluated once. In this order, those that share their first powers are neighbours.
        let mut monomials: Vec<Uses<W>> =
            system.monomials().iter().map(|m| (m.powers().collect(), Vec::new())).collect();
        for equation in 0..system.len() {
            let (support, coefficients) = system.row(equation);
            let residue = |c: &W| self.engine.field().reduce(c.widen());
            support.iter().zip(coefficients).for_each(|(&at, c)| monomials[at as usize].1.push((equation, residue(c))));
        }
        monomials.retain(|uses| !uses.1.is_empty());
        monomials.sort_unstable_by(|a, b| a.0.cmp(&b.0));

        let evaluator = Evaluator { ring, residues: &residues, coordinates, equations: system.len(), control };
        // Each share starts its prefixes afresh, so there are not many.
        let time = Residues::<W>::NANOSECONDS * self.count() * monomials.len();
        let count = if worth_threads(time / 4) { 2 * thread_count() } else { 1 };
        let shares =
            map_all(monomials.chunks(monomials.len() / count + 1).collect(), time, |share| evaluator.sums(share));
        let shares: Vec<Vec<Vec<W>>> = shares.into_iter().collect::<Result<_, _>>()?;
        let value = |equation: usize| shares.iter().fold(Vec::new(), |sum, share| ring.add(&sum, &share[equation]));
        let time = Residues::<W>::NANOSECONDS * self.count() * system.len();
        let vanishes =
            map_all((0..system.len()).collect(), time, |equation| residues.reduce(&value(equation)).is_empty());
        Ok(vanishes.iter().position(|&vanishes| !vanishes).map(Failure::Equation))
    }
}

/// The powers of a monomial, and each equation that has it with its coefficient.
type Uses<W> = (Vec<(usize, u32)>, Vec<(usize, W)>);

struct Evaluator<'a, W> {
    ring: Univariate<W>,
    residues: &'a Residues<W>,
    coordinates: &'a [Vec<W>],
    equations: usize,
    control: &'a Control,
}

impl<W: Word> Evaluator<'_, W> {
    /// For each equation, the unreduced sum of its terms among `monomials`.
    fn sums(&self, monomials: &[Uses<W>]) -> Result<Vec<Vec<W>>, Stopped> {
        let mut sums = vec![Vec::new(); self.equations];
        let mut powers: HashMap<(usize, u32), Vec<W>> = HashMap::new();
        // The values of the prefixes of the current monomial. Each is reduced only when a longer one needs it.
        let (mut prefixes, mut current) = (vec![vec![W::ONE]], &[][..]);
        for (monomial, uses) in monomials {
            self.control.proceed()?;
            let shared = monomial.iter().zip(current).take_while(|(a, b)| a == b).count();
            prefixes.truncate(shared + 1);
            for (length, &power) in monomial.iter().enumerate().skip(shared) {
                prefixes[length] = self.residues.reduce(&prefixes[length]);
                prefixes.push(self.ring.mul(&prefixes[length], self.power(&mut powers, power)));
            }
            for &(equation, coefficient) in uses {
                sums[equation] =
                    self.ring.combine(&[W::ONE, coefficient], &[&sums[equation], &prefixes[monomial.len()]]);
            }
            current = monomial;
        }
        Ok(sums)
    }

    fn power<'b>(&self, known: &'b mut HashMap<(usize, u32), Vec<W>>, (variable, exponent): (usize, u32)) -> &'b [W] {
        if !known.contains_key(&(variable, exponent)) {
            let x = &self.coordinates[variable];
            let power = known
                .get(&(variable, exponent - 1))
                .map_or_else(|| self.residues.pow(x, exponent.into()), |lower| self.residues.mul(lower, x));
            known.insert((variable, exponent), power);
        }
        &known[&(variable, exponent)]
    }
}
