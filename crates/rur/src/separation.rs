//! The separation test and the coordinates, read off the lexicographic basis of the ideal in T and one variable x.
//!
//! This is Proposition 1 of Demin, Rouillier and Ruiz (arXiv:2402.07141), extended to small characteristics.

use zerodim_dense::{Echelon, Engine};
use zerodim_poly::{Field, Residues, Stopped, Univariate, Word};

/// Σ aⱼ(T) · vⱼ = 0, where the vⱼ start chains. The last coefficient is monic, of the least possible degree.
pub(crate) struct Relation<W>(pub(crate) Vec<Vec<W>>);

impl<W: Word> Relation<W> {
    /// From the coefficients, chain by chain, of the element that follows the last chain.
    pub(crate) fn new(field: &Field<W>, mut chains: Vec<Vec<W>>) -> Self {
        chains.iter_mut().flatten().for_each(|coefficient| *coefficient = field.neg(*coefficient));
        chains.last_mut().into_iter().for_each(|own| own.push(W::ONE));
        Self(chains)
    }

    /// The last coefficient.
    pub(crate) fn into_own(mut self) -> Vec<W> {
        self.0.pop().unwrap_or_default()
    }
}

/// How the test of a variable ended. That of several is the greatest of theirs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reading {
    /// It is known, from this many powers.
    Took(usize),
    NeedsMore,
    /// It has two values over one value of T.
    Fails,
}

/// What the relations of x, x², … have shown of x so far.
pub(crate) struct Coordinate<'a, W> {
    engine: Engine<W>,
    f: &'a [W],
    /// The roots of f over which x is not yet known.
    rest: Vec<W>,
    numerator: Vec<W>,
}

impl<'a, W: Word> Coordinate<'a, W> {
    /// `f` is the squarefree part of the minimal polynomial of T. `numerator` is 0 at the roots of its factor `rest`, and
    /// right at the others.
    pub(crate) fn new(engine: Engine<W>, f: &'a [W], numerator: Vec<W>, rest: &[W]) -> Self {
        Self { engine, f, rest: rest.to_vec(), numerator }
    }

    /// The factor of f over whose roots x is not yet known.
    pub(crate) fn rest(&self) -> &[W] {
        &self.rest
    }

    /// x · f′ modulo f, over the roots where x is known.
    pub(crate) fn into_numerator(self) -> Vec<W> {
        self.numerator
    }

    /// Runs the test on the relations of x, x², …, which are numbered from 0, for at most `count` of them.
    pub(crate) fn read(
        &mut self,
        count: usize,
        mut relation: impl FnMut(usize) -> Result<Relation<W>, Stopped>,
    ) -> Result<Reading, Stopped> {
        let mut powers = 0;
        while self.rest.len() > 1 {
            if powers == count {
                return Ok(Reading::NeedsMore);
            }
            if !self.refine(&relation(powers)?) {
                return Ok(Reading::Fails);
            }
            powers += 1;
        }
        Ok(Reading::Took(powers))
    }

    /// Takes the relation among 1, x, …, xᵏ for the next k. False if it shows two values of x over one value of T.
    fn refine(&mut self, Relation(coefficients): &Relation<W>) -> bool {
        let ring = Univariate::new(self.engine);
        let rest = ring.gcd(&self.rest, &coefficients[coefficients.len() - 1]);
        // Over each root of h, the relation is the whole fibre.
        let h = ring.div(&self.rest, &rest);
        if h.len() == 1 {
            return true;
        }
        let residues = ring.modulo(&h);
        let fibre: Vec<Vec<W>> = coefficients.iter().map(|coefficient| residues.reduce(coefficient)).collect();
        let Some(x) = self.only_root(&residues, h.len() - 1, &fibre) else { return false };
        let part = ring.mul(&ring.div(self.f, &h), &residues.mul(&x, &ring.derivative(&h)));
        (self.numerator, self.rest) = (ring.add(&self.numerator, &part), rest);
        true
    }

    /// The r for which the fibre is a multiple of (x - r)ᵏ, among residues of the given dimension.
    fn only_root(&self, residues: &Residues<W>, dimension: usize, fibre: &[Vec<W>]) -> Option<Vec<W>> {
        let (ring, field) = (Univariate::new(self.engine), self.engine.field());
        // With k = q · m and q a power of p, (x - r)ᵏ = (x^q - r^q)^m.
        let (mut q, mut m) = (1, fibre.len() - 1);
        while (m as u64).is_multiple_of(field.prime()) {
            (q, m) = (q * field.prime() as usize, m / field.prime() as usize);
        }
        if fibre.iter().enumerate().any(|(power, coefficient)| power % q != 0 && !coefficient.is_empty()) {
            return None;
        }
        let lead = &fibre[m * q];
        let shift = residues.mul(&fibre[(m - 1) * q], &residues.inverse(&ring.scale(lead, field.reduce(m as u64)))?);
        // The paper's identities divide by the integers up to m. Comparing with the expansion itself does not.
        let binomials = ring.pow(&[W::ONE, W::ONE], m as u64);
        let mut term = residues.mul(lead, &shift);
        for power in (0..m - 1).rev() {
            term = residues.mul(&term, &shift);
            if fibre[power * q] != ring.scale(&term, binomials[power]) {
                return None;
            }
        }
        let root = ring.scale(&shift, field.neg(W::ONE));
        if q == 1 { Some(root) } else { self.frobenius_root(residues, dimension, root, q) }
    }

    /// The q-th root of `value`. Raising to a power of p is linear, and bijective modulo a squarefree polynomial.
    fn frobenius_root(&self, residues: &Residues<W>, dimension: usize, mut value: Vec<W>, q: usize) -> Option<Vec<W>> {
        let step = residues.pow(&[W::ZERO, W::ONE], q as u64);
        let mut images: Vec<Vec<W>> =
            std::iter::successors(Some(vec![W::ONE]), |power| Some(residues.mul(power, &step)))
                .take(dimension)
                .collect();
        images.iter_mut().chain([&mut value]).for_each(|vector| vector.resize(dimension, W::ZERO));
        let mut echelon = Echelon::new(self.engine, dimension);
        echelon.extend(images);
        echelon.express(&value)
    }
}
