//! The rational functions that take a root of f to a point.

use rug::{Integer, Rational};
use zerodim_roots::Polynomial;
use zerodim_text::Parametrization;

use super::root_options;
use crate::{Error, Options};

/// x_i = `numerators[i]`(T) / (`denominators[i]` · `derivative`(T)) at the roots T of `f`.
pub(super) struct Map<'a> {
    pub(super) f: Polynomial,
    pub(super) derivative: Polynomial,
    pub(super) numerators: Vec<Polynomial>,
    pub(super) denominators: &'a [Integer],
}

impl<'a> Map<'a> {
    pub(super) fn new(parametrization: &'a Parametrization) -> Self {
        let f = Polynomial::new(parametrization.f());
        let numerators = parametrization.numerators().iter().map(Polynomial::new).collect();
        Self { derivative: f.derivative(), f, numerators, denominators: parametrization.denominators() }
    }

    /// The point of a rational root.
    pub(super) fn exact_point(&self, root: &Rational) -> impl Iterator<Item = Rational> {
        let slope = self.derivative.value(root);
        let fractions = self.numerators.iter().zip(self.denominators);
        fractions.map(move |(numerator, denominator)| numerator.value(root) / &slope / denominator)
    }

    /// The factor of f at whose roots the variable has this value.
    pub(super) fn fibre(&self, variable: usize, value: &Rational, options: &Options) -> Result<Polynomial, Error> {
        let scale = value.numer().clone() * &self.denominators[variable];
        let mut terms: Vec<Integer> = self.derivative.coefficients().iter().map(|term| term.clone() * &scale).collect();
        for (term, other) in terms.iter_mut().zip(self.numerators[variable].coefficients()) {
            *term -= other * value.denom();
        }
        if terms.iter().all(Integer::is_zero) {
            return Ok(self.f.clone());
        }
        Ok(self.f.gcd(&Polynomial::new(terms), &root_options(options))?)
    }

    /// An exponent e such that a real or imaginary part of the variable is either zero or at least 2^e in modulus.
    ///
    /// With v / (c·g) for the variable and s for the conjugate of the root t, the part is (v(t)g(s) ± v(s)g(t)) over
    /// 2c|g(t)|². Liouville's inequality bounds that numerator from below by its length, by the Mahler measure of f,
    /// which also bounds |t| and is at most the length of f, and by half the degree of the non-real field Q(t, s).
    pub(super) fn least_nonzero_part(&self, variable: usize) -> i64 {
        let [f, g, v] = [&self.f, &self.derivative, &self.numerators[variable]].map(length_bits);
        let (n, c) = (self.f.degree() as i64, i64::from(self.denominators[variable].significant_bits()));
        -(n * (n - 1) / 2 * (v + g + 1 + 2 * f) + 1 + c + 2 * (g + n * f))
    }
}

/// The bits of the sum of the coefficients' moduli.
fn length_bits(polynomial: &Polynomial) -> i64 {
    polynomial.coefficients().iter().fold(Integer::new(), |sum, term| sum + &*term.as_abs()).significant_bits().into()
}
