//! Division with remainder, and arithmetic modulo a polynomial.

use zerodim_dense::Update;
use zerodim_ff::Word;

use super::transform::MOST_VALUES;
use super::{Barrett, Univariate, power, prefix, trim, trimmed};

/// Quotients up to this long are found term by term.
const SHORT_QUOTIENT: usize = 8;

fn reversed<W: Word>(a: &[W], length: usize) -> Vec<W> {
    a.iter().rev().take(length).copied().collect()
}

impl<W: Word> Univariate<W> {
    /// The quotient and the remainder of a by b.
    ///
    /// # Panics
    /// If b is zero.
    pub fn div_rem(&self, a: &[W], b: &[W]) -> (Vec<W>, Vec<W>) {
        let quotient = self.div(a, b);
        let remainder = self.remainder(a, trimmed(b), &quotient);
        (quotient, remainder)
    }

    /// The quotient of a by b.
    ///
    /// # Panics
    /// If b is zero.
    pub fn div(&self, a: &[W], b: &[W]) -> Vec<W> {
        let (a, b) = (trimmed(a), trimmed(b));
        assert!(!b.is_empty(), "division by the zero polynomial");
        let length = (a.len() + 1).saturating_sub(b.len());
        if length <= SHORT_QUOTIENT {
            return reversed(&self.short_series(&reversed(a, length), &reversed(b, length), length), length);
        }
        self.quotient(a, &self.reciprocal(&reversed(b, length), length), length)
    }

    /// The first `length` terms of the power series 1 / a, by Newton's iteration.
    ///
    /// # Panics
    /// If the constant term of a is zero.
    pub fn reciprocal(&self, a: &[W], length: usize) -> Vec<W> {
        assert!(a.first().is_some_and(|&constant| constant != W::ZERO), "the series has no reciprocal");
        if length <= SHORT_QUOTIENT {
            return trim(self.short_series(&[W::ONE], a, length));
        }
        let half = length.div_ceil(2);
        let mut inverse = self.reciprocal(a, half);
        let error = self.mul_low(a, &inverse, length);
        let correction = self.mul_low(error.get(half..).unwrap_or(&[]), &inverse, length - half);
        inverse.resize(half, W::ZERO);
        inverse.extend(correction.iter().map(|&coefficient| self.field().neg(coefficient)));
        trim(inverse)
    }

    /// Exactly `length` terms of the power series a / b.
    fn short_series(&self, a: &[W], b: &[W], length: usize) -> Vec<W> {
        let field = self.field();
        let inverse = b.first().map_or(W::ZERO, |&constant| field.inv(constant));
        let mut series: Vec<W> = Vec::with_capacity(length);
        for index in 0..length {
            let terms = series.iter().rev().zip(&b[1..]);
            let rest = terms.fold(*a.get(index).unwrap_or(&W::ZERO), |rest, (&q, &b)| field.sub(rest, field.mul(q, b)));
            series.push(field.mul(rest, inverse));
        }
        series
    }

    /// The quotient of `length` coefficients, from the reciprocal of the reversed divisor.
    fn quotient(&self, a: &[W], reciprocal: &[W], length: usize) -> Vec<W> {
        let mut quotient = self.mul_low(&reversed(a, length), reciprocal, length);
        quotient.resize(length, W::ZERO);
        quotient.reverse();
        quotient
    }

    fn remainder(&self, a: &[W], b: &[W], quotient: &[W]) -> Vec<W> {
        let degree = b.len() - 1;
        let mut remainder = prefix(a, degree).to_vec();
        self.engine.combine(&mut remainder, Update::Subtract, &[W::ONE], &[self.mul_low(quotient, b, degree)]);
        trim(remainder)
    }

    /// Arithmetic modulo `modulus`.
    ///
    /// # Panics
    /// If the modulus is zero.
    pub fn modulo(&self, modulus: &[W]) -> Residues<W> {
        let modulus = trimmed(modulus).to_vec();
        let method = if (Self::TRANSFORM_CUTOFF..MOST_VALUES / 2).contains(&modulus.len()) {
            Method::Transforms(Box::new(Barrett::new(*self, &modulus, 1)))
        } else {
            Method::Plain(self.reciprocal(&reversed(&modulus, modulus.len()), modulus.len()))
        };
        Residues { ring: *self, modulus, method }
    }
}

/// Polynomials modulo a fixed one, from [`Univariate::modulo`]. Arguments may have any degree.
#[derive(Clone, Debug)]
pub struct Residues<W> {
    ring: Univariate<W>,
    modulus: Vec<W>,
    method: Method<W>,
}

#[derive(Clone, Debug)]
enum Method<W> {
    /// With the reciprocal series of the reversed modulus, to as many terms.
    Plain(Vec<W>),
    Transforms(Box<Barrett<W>>),
}

impl<W: Word> Residues<W> {
    /// About what a product takes, for each coefficient of the modulus.
    #[doc(hidden)]
    pub const NANOSECONDS: usize = 6 * size_of::<W>();

    /// The remainder of a.
    pub fn reduce(&self, a: &[W]) -> Vec<W> {
        let a = trimmed(a);
        match ((a.len() + 1).saturating_sub(self.modulus.len()), &self.method) {
            (0, _) => a.to_vec(),
            (length, _) if length <= SHORT_QUOTIENT || length >= self.modulus.len() => {
                self.ring.div_rem(a, &self.modulus).1
            }
            (length, Method::Plain(reciprocal)) => {
                self.ring.remainder(a, &self.modulus, &self.ring.quotient(a, reciprocal, length))
            }
            (_, Method::Transforms(barrett)) => barrett.sum(a, &[]),
        }
    }

    /// a · b.
    pub fn mul(&self, a: &[W], b: &[W]) -> Vec<W> {
        self.reduce(&self.ring.mul(a, b))
    }

    /// Multiplies residues by the residue b. From the second product on, that takes half the time of [`Self::mul`].
    #[doc(hidden)]
    pub fn times<'a>(&'a self, b: &'a [W]) -> impl Fn(&[W]) -> Vec<W> + Sync + 'a {
        let prepared = match &self.method {
            Method::Plain(_) => None,
            Method::Transforms(barrett) => Some((barrett, barrett.multiplier(b))),
        };
        move |a| prepared.as_ref().map_or_else(|| self.mul(a, b), |(barrett, b)| barrett.mul(a, b))
    }

    /// a to the power `exponent`.
    pub fn pow(&self, a: &[W], exponent: u64) -> Vec<W> {
        self.reduce(&power(a, exponent, |a, b| self.mul(a, b)))
    }

    /// 1 / a, if a and the modulus are coprime.
    pub fn inverse(&self, a: &[W]) -> Option<Vec<W>> {
        self.ring.inverse(a, &self.modulus)
    }
}
