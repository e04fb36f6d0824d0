//! Lifting a parametrization of simple solutions from modulo p to modulo pᵏ, a digit at a time.
//!
//! The unknowns are f and the coordinates, as polynomials in T with p-adic coefficients. The system is made quadratic,
//! and "zero modulo f" is spelled out with the quotient as one more unknown. Each digit of an equation is then a sum of
//! products of known digits, plus the Jacobian matrix modulo p times the new digits: one linear solve in k\[T\]/f. This
//! is Newton's method in the relaxed form of van der Hoeven and Lebreton. It costs a few transforms for each equation,
//! where a new prime costs a Gröbner basis.
//!
//! Digits are kept as their values modulo three fixed primes, so sums are exact and carries never leave that domain.

mod balance;
mod budget;
mod circuit;
mod coefficient;
mod factors;
mod solver;

use std::time::{Duration, Instant};

use zerodim_dense::Series;
use zerodim_poly::{Plan, Spectrum, Stopped, Univariate};

use crate::Parametrization;
use balance::{Balance, Slopes, multiple};
pub use budget::Budget;
pub use circuit::Circuit;
use circuit::Equation;
pub use coefficient::Coefficient;
use solver::{Algebra, Element, Solver};

/// A lift in progress.
///
/// The series are the circuit's unknowns, f, f′, and the quotients. The equations are the definitions, the constraints,
/// the form's, and one for each numerator.
pub struct Lifting {
    algebra: Algebra,
    minus_f: Spectrum,
    solver: Solver,
    balances: Vec<Balance>,
    /// The equations that the solver reads, and the first that it may leave unsolved.
    solved: usize,
    checked: usize,
    /// For each modulus, the digits so far and 1 / p.
    series: Vec<Series>,
    inverses: Vec<u32>,
    /// What the digits of f′ carry.
    derivative: Vec<u64>,
    place: usize,
    most_digits: usize,
    avoidable_time: Duration,
}

impl Lifting {
    /// Starts from `points`, which solve the circuit's system modulo p, and whose form is that of `form`. `None` if a
    /// solution is not simple, or if the budget does not suffice.
    pub fn new(
        circuit: &Circuit,
        form: &[Coefficient],
        points: &Parametrization<u32>,
        budget: Budget<'_>,
    ) -> Result<Option<Self>, Stopped> {
        let (variables, unknowns, degree) = (circuit.variable_count, circuit.unknown_count(), points.count());
        let fixed = lone_variable(form);
        let form = Equation { linear: form.iter().cloned().zip(0..).collect(), ..Equation::default() };
        let numerator =
            |variable: usize| Equation { products: vec![(1, variable, unknowns + 1)], ..Equation::default() };
        let added: Vec<Equation> = [form].into_iter().chain((0..variables).map(numerator)).collect();
        let equations: Vec<&Equation> = circuit.definitions.iter().chain(&circuit.constraints).chain(&added).collect();
        let solved = equations.len() - variables;
        let Some((most_digits, terms)) = capacity(&equations, unknowns, degree, budget.memory) else { return Ok(None) };
        let Some(coordinates) = points.coordinates() else { return Ok(None) };

        let ring = Univariate::new(points.engine);
        let algebra = Algebra::new(ring, points.f(), terms);
        let plan = &algebra.plan;
        let mut count = unknowns + 2;
        let balance = |equation: &Equation| {
            let quotient = (!equation.products.is_empty()).then_some((count, unknowns));
            count += usize::from(quotient.is_some());
            Balance::new(&algebra, equation, most_digits, quotient)
        };
        let mut balances: Vec<Balance> = equations.into_iter().map(balance).collect();
        balances[solved - 1].subtract(plan, &[0, 1]);

        let (mut derivative, mut slopes) = (vec![0; degree], Slopes::new());
        let mut firsts: Vec<Spectrum> = coordinates.iter().map(|coordinate| plan.forward(coordinate)).collect();
        firsts.resize_with(unknowns, || plan.zero());
        firsts
            .extend([plan.forward(points.f()), plan.forward(&derivative_digit(&algebra, &mut derivative, points.f()))]);
        let minus_f = multiple(plan, -1, &firsts[unknowns]);
        for (index, balance) in balances.iter_mut().enumerate() {
            if budget.is_late()? || slopes.len() * algebra.entry_bytes() > budget.memory {
                return Ok(None);
            }
            balance.start(plan, &firsts);
            let (quotient, remainder) = balance.divide(&algebra, &minus_f, true);
            firsts.extend(quotient.map(|quotient| quotient.exact(&algebra).clone()));
            let defines = Some(variables + index).filter(|&unknown| unknown < unknowns);
            match defines {
                Some(unknown) => firsts[unknown] = balance.subtract(plan, &remainder),
                None if index >= solved => drop(balance.subtract(plan, &remainder)),
                None if !remainder.is_empty() => return Ok(None),
                None => {}
            }
            balance.differentiate(plan, &firsts, defines, &mut slopes);
        }

        let jacobian = balances[..solved].iter().map(|balance| balance.gradient(&algebra)).collect();
        let Some(solver) = Solver::new(&algebra, jacobian, unknowns + 1, budget)? else { return Ok(None) };
        let sums = |field| balances.iter().map(|balance| balance.sum(field, fixed)).collect();
        let series = plan.engines().map(|engine| Series::new(*engine, count, plan.count(), sums(engine.field())));
        let series = series.collect();
        let inverses = plan.engines().map(|engine| engine.field().inv(engine.field().reduce(ring.field().prime())));
        let inverses: Vec<u32> = inverses.collect();
        if inverses.contains(&0) {
            return Ok(None);
        }
        let mut lifting = Self {
            checked: if solved > unknowns + 1 { 0 } else { solved },
            algebra,
            minus_f,
            solver,
            balances,
            solved,
            series,
            inverses,
            derivative,
            place: 0,
            most_digits,
            avoidable_time: Duration::ZERO,
        };
        store(&mut lifting.series, &lifting.algebra.plan, firsts.iter().collect(), unknowns);
        Ok(Some(lifting))
    }

    /// Takes over the memory of a lift that has ended, before the first digit is asked for.
    pub fn reuse(&mut self, ended: Self) {
        self.series.iter_mut().zip(ended.series).for_each(|(series, old)| series.reuse(old));
    }

    /// The next digit of f, and then of each numerator. `None` if the lift is at its capacity, or if the points do not
    /// solve the system modulo the next power of p, which takes more equations than variables.
    pub fn next_digit(&mut self) -> Option<Vec<u32>> {
        self.place += 1;
        if self.place >= self.most_digits {
            return None;
        }
        let Self { algebra, balances, .. } = self;
        let (plan, degree) = (&algebra.plan, algebra.barrett.degree());
        let start = Instant::now();
        // Each value is divided by p, which is exact.
        for (index, (series, &inverse)) in self.series.iter_mut().zip(&self.inverses).enumerate() {
            series.add_known_terms(balances.iter_mut().map(|balance| balance.value.row_mut(index)).collect(), inverse);
        }
        if self.series[0].starts_block() {
            self.avoidable_time += start.elapsed();
        }
        balances.iter_mut().for_each(|balance| balance.add_constant(plan, self.place));

        let residuals = balances[..self.solved].iter().map(|balance| balance.residual(algebra).into()).collect();
        let start = Instant::now();
        let mut digits = self.solver.solve(algebra, residuals);
        if algebra.barrett.plan().is_exact() {
            self.avoidable_time += start.elapsed();
        }
        let mut vector = digits[digits.len() - 1].coefficients.clone();
        vector.resize(degree + 1, 0);
        digits.push(Element::from(derivative_digit(algebra, &mut self.derivative, &vector)));

        let mut quotients = Vec::new();
        for (index, balance) in balances.iter_mut().enumerate() {
            balance.correct(algebra, &digits);
            let (quotient, mut remainder) = balance.divide(algebra, &self.minus_f, index >= self.checked);
            quotients.extend(quotient);
            if index >= self.solved {
                balance.subtract(plan, &remainder);
                remainder.resize(degree, 0);
                vector.extend(remainder);
            } else if !remainder.is_empty() {
                self.most_digits = 0;
                return None;
            }
        }
        let spectra = digits.iter().chain(&quotients).map(|digit| digit.exact(algebra)).collect();
        store(&mut self.series, plan, spectra, digits.len() - 2);
        Some(vector)
    }

    /// About the time spent that a new prime would spare: on the products of known digits, which grows with the square
    /// of their number, and on solving if this prime has no transforms of its own.
    pub fn avoidable_time(&self) -> Duration {
        self.avoidable_time
    }
}

/// Appends a digit to each series. That of `f` is negated, so that its products need no weight.
fn store(series: &mut [Series], plan: &Plan<u32>, digits: Vec<&Spectrum>, f: usize) {
    let (minus_f, mut digits) = (multiple(plan, -1, digits[f]), digits);
    digits[f] = &minus_f;
    for (index, series) in series.iter_mut().enumerate() {
        series.push(&digits.iter().map(|digit| digit.row(index)).collect::<Vec<_>>());
    }
}

/// The variable that equals T, if the form is one.
fn lone_variable(form: &[Coefficient]) -> Option<usize> {
    let mut terms = form.iter().enumerate().filter(|term| term.1.small() != Some(0));
    terms.next().filter(|term| term.1.small() == Some(1) && terms.next().is_none()).map(|term| term.0)
}

/// The digit of f′ that goes with this digit of f.
fn derivative_digit(algebra: &Algebra, carries: &mut [u64], f: &[u32]) -> Vec<u32> {
    let prime = algebra.ring.field().prime();
    let digit = |((carry, &coefficient), power): ((&mut u64, &u32), u64)| {
        let value = *carry + power * u64::from(coefficient);
        *carry = value / prime;
        (value % prime) as u32
    };
    carries.iter_mut().zip(&f[1..]).zip(1..).map(digit).collect()
}

/// How many digits fit `memory` and three moduli, and the most products of residues that a sum then has.
fn capacity(equations: &[&Equation], unknowns: usize, degree: usize, memory: usize) -> Option<(usize, usize)> {
    const LEAST_DIGITS: usize = 16;
    let weight = |equation: &&Equation| {
        let products: u64 = equation.products.iter().map(|product| product.0.unsigned_abs()).sum();
        products as usize + 2 + equation.linear.len() / degree
    };
    let weight = equations.iter().map(weight).max().filter(|_| degree > 1)?;
    // Three moduli, 2·degree points, and at most one quotient for each equation.
    let digit_bytes = 3 * 2 * degree.max(64) * size_of::<u32>() * (unknowns + 2 + equations.len());
    let digits = ((1 << 28) / (weight * degree)).clamp(LEAST_DIGITS, 1024).min(memory / digit_bytes);
    (digits >= LEAST_DIGITS).then_some((digits, (weight * digits).max(2 * unknowns)))
}
