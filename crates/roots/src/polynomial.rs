//! Integer polynomials and their exact arithmetic.

use rug::{Integer, Rational};

use crate::ball::log2;

/// A polynomial in one variable with integer coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    coefficients: Vec<Integer>,
    /// log₂ of each coefficient's modulus.
    sizes: Vec<f64>,
}

impl Polynomial {
    /// The polynomial with these coefficients, constant term first.
    pub fn new(coefficients: impl IntoIterator<Item = impl Into<Integer>>) -> Self {
        let mut coefficients: Vec<Integer> = coefficients.into_iter().map(Into::into).collect();
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self { sizes: coefficients.iter().map(log2).collect(), coefficients }
    }

    /// The coefficients, constant term first. The last is not zero, so the zero polynomial has none.
    pub fn coefficients(&self) -> &[Integer] {
        &self.coefficients
    }

    /// The degree, and 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.coefficients.len().saturating_sub(1)
    }

    /// The derivative.
    pub fn derivative(&self) -> Self {
        Self::new(self.coefficients.iter().enumerate().skip(1).map(|(power, coefficient)| coefficient * power))
    }

    /// The exact value at a rational number.
    pub fn value(&self, at: &Rational) -> Rational {
        let (mut sum, mut denominator) = (Integer::new(), Integer::from(1));
        for coefficient in self.coefficients.iter().rev() {
            denominator *= at.denom();
            sum *= at.numer();
            sum += coefficient * &denominator;
        }
        Rational::from((sum, denominator))
    }

    /// The quotient, if the division is exact over the integers.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let (leading, tail) = divisor.coefficients.split_last()?;
        let mut rest = self.coefficients.clone();
        let mut quotient = Vec::new();
        while rest.len() > tail.len() {
            let (factor, remainder) = rest.pop()?.div_rem(leading.clone());
            if !remainder.is_zero() {
                return None;
            }
            for (target, coefficient) in rest.iter_mut().rev().zip(tail.iter().rev()) {
                *target -= coefficient * &factor;
            }
            quotient.push(factor);
        }
        rest.iter().all(Integer::is_zero).then(|| Self::new(quotient.into_iter().rev()))
    }

    /// p(`factor` · x).
    pub(crate) fn stretched(&self, factor: &Integer) -> Self {
        let powers = std::iter::successors(Some(Integer::from(1)), |power| Some(power.clone() * factor));
        Self::new(self.coefficients.iter().zip(powers).map(|(coefficient, power)| power * coefficient))
    }

    /// log₂ of the modulus of each term, where log₂ |x| is `scale`.
    pub(crate) fn term_sizes(&self, scale: f64) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        self.sizes.iter().enumerate().map(move |(power, size)| size + power as f64 * scale)
    }

    /// The number of terms up to the last that reaches 2^`unit`, where log₂ |x| is `scale`.
    pub(crate) fn significant_terms(&self, scale: f64, unit: i64) -> usize {
        self.term_sizes(scale).rposition(|size| size >= unit as f64 - 1.0).map_or(0, |last| last + 1)
    }
}
