//! Arithmetic modulo a fixed polynomial, with the transforms of all that is used again kept.

use zerodim_ff::Word;

use super::transform::{Plan, Spectrum};
use super::{Univariate, trim};

/// Arithmetic modulo f, of positive degree D. Residues have at most D coefficients.
#[derive(Clone, Debug)]
pub struct Barrett<W> {
    ring: Univariate<W>,
    degree: usize,
    /// For products of two residues; and half that, which is enough for a remainder once its quotient is known.
    whole: Plan<W>,
    half: Plan<W>,
    /// The quotient of x^(2D - 1) by f.
    reciprocal: Spectrum,
    minus_modulus: Spectrum,
}

/// A residue b with the quotient of b · x^(D - 1) by f, which gives the quotient of any multiple of b in one product,
/// as in Shoup's multiplication.
#[derive(Clone, Debug)]
pub struct Multiplier {
    value: Spectrum,
    quotient: Spectrum,
}

impl<W: Word> Barrett<W> {
    /// Arithmetic modulo `f`, which does not end in zero, for sums of up to `terms` products of residues.
    pub fn new(ring: Univariate<W>, f: &[W], terms: usize) -> Self {
        let degree = f.len() - 1;
        let whole = Plan::new(ring.engine, 2 * degree - 1, (terms + 1) * (degree + 1));
        let half = whole.shortened(degree.next_power_of_two());
        let mut reciprocal = ring.reciprocal(&f.iter().rev().copied().collect::<Vec<W>>(), degree);
        reciprocal.resize(degree, W::ZERO);
        reciprocal.reverse();
        let (reciprocal, minus_modulus) =
            (whole.forward(&reciprocal), half.forward(&ring.scale(f, ring.field().neg(W::ONE))));
        Self { ring, degree, whole, half, reciprocal, minus_modulus }
    }

    /// D.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The plan of the spectra that the other methods take.
    pub fn plan(&self) -> &Plan<W> {
        &self.whole
    }

    /// The shorter plan that is enough for a polynomial of D coefficients.
    pub fn half_plan(&self) -> &Plan<W> {
        &self.half
    }

    /// Makes a residue ready to multiply by.
    pub fn multiplier(&self, b: &[W]) -> Multiplier {
        let value = self.whole.forward(b);
        Multiplier { quotient: self.whole.forward(&self.series(&value)[1..]), value }
    }

    /// The coefficients of x^-D, …, x^-1 in the expansion of a / f at infinity, for a residue a.
    pub fn series(&self, a: &Spectrum) -> Vec<W> {
        self.leading_half(&[(a, &self.reciprocal)])
    }

    /// The quotient of a by f, padded to D coefficients. There are at most 2D in a.
    pub fn quotient(&self, a: &[W]) -> Vec<W> {
        self.series(&self.whole.forward(a.get(self.degree..).unwrap_or(&[])))
    }

    /// The remainder of a, given the spectrum of its quotient.
    pub fn remainder(&self, a: &[W], quotient: &Spectrum) -> Vec<W> {
        self.finish(a, &[(quotient, &self.minus_modulus)])
    }

    /// The remainder of a plus the products of `terms`. There are at most 2D coefficients in a.
    pub fn sum(&self, a: &[W], terms: &[(&Spectrum, &Multiplier)]) -> Vec<W> {
        let high = a.get(self.degree..).filter(|high| !high.is_empty()).map(|high| self.whole.forward(high));
        if high.is_none() && terms.is_empty() {
            return trim(a.to_vec());
        }
        let quotients = terms.iter().map(|&(a, b)| (a, &b.quotient));
        let pairs: Vec<_> = quotients.chain(high.as_ref().map(|high| (high, &self.reciprocal))).collect();
        let quotient = self.half.forward(&self.leading_half(&pairs));
        let values = terms.iter().map(|&(a, b)| (a, &b.value));
        self.finish(a, &values.chain([(&quotient, &self.minus_modulus)]).collect::<Vec<_>>())
    }

    /// The residue of a · b.
    pub fn mul(&self, a: &[W], b: &Multiplier) -> Vec<W> {
        self.sum(&[], &[(&self.whole.forward(a), b)])
    }

    fn leading_half(&self, pairs: &[(&Spectrum, &Spectrum)]) -> Vec<W> {
        self.whole.sum_of_products(pairs, self.degree - 1..2 * self.degree - 1)
    }

    /// a plus the products of `pairs`, which is known to be a residue, so wrapping around does not change it.
    fn finish(&self, a: &[W], pairs: &[(&Spectrum, &Spectrum)]) -> Vec<W> {
        let mut sum = self.half.sum_of_products(pairs, 0..self.degree);
        self.ring.engine.add(&mut sum, &self.half.wrapped(a));
        trim(sum)
    }
}
