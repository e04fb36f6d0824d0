//! From a multiplication matrix to its minimal polynomial.

use zerodim_poly::{Control, Residues, Stopped, Univariate, Word};

use super::cofactors::{Cofactors, FEW_CHAINS, split};
use super::{Chains, Rest};
use crate::matrix::Matrix;
use crate::separation::Coordinate;

/// Condensing beats exchanges from this size on, and Cramer's rule down to this many chains.
const CONDENSED_SIZE: usize = 1024;
const CONDENSED_WIDTH: usize = 32;

/// The quotient as a few long chains.
pub(crate) struct Merged<W> {
    chains: Chains<W>,
    rest: Rest,
    cofactors: Option<Cofactors<W>>,
    /// The quotient over the roots of f that the cofactors leave open, which then stands in for `chains`.
    fibres: Option<Chains<W>>,
    /// The widths of the merges still to come, until the last and narrowest is done.
    widths: Option<&'static [usize]>,
    /// Empty until [`Self::close`].
    minimal: Vec<W>,
}

impl<W: Word> Merged<W> {
    /// Merges the chains of `matrix` for as long as the steps are wide.
    ///
    /// `layers` are the boundaries of the degrees among the slots.
    pub(crate) fn new(
        matrix: Matrix<W>,
        tracked: Vec<Vec<Vec<W>>>,
        layers: Option<Vec<usize>>,
        rest: Rest,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let mut chains = Chains::tracking(matrix, tracked, control);
        if let Some(layers) = layers.filter(|_| chains.matrix.dense.len() == chains.matrix.size()) {
            chains.climb(&layers)?;
        }
        // Wider steps run closer to the speed of a product, but leave more chains. This was the quickest on Zen 4.
        let (size, prime) = (chains.matrix.size(), chains.matrix.engine.field().prime());
        let width = (size.isqrt() / 2).next_multiple_of(8).min(64);
        if size >= CONDENSED_SIZE && chains.matrix.dense.len() > 2 * width.min(CONDENSED_WIDTH) {
            chains.condense(width.min(CONDENSED_WIDTH))?;
        }
        let widths: Option<&[usize]> = Some(if size < 1500 { &[32] } else { &[48, 16] });
        let mut merged = Self { chains, rest, cofactors: None, fibres: None, widths, minimal: Vec::new() };
        if width > 8 && prime >= 8 * (width * size) as u64 {
            merged.finish_at(width)?;
        }
        Ok(merged)
    }

    fn merge(&mut self, width: usize) -> Result<(), Stopped> {
        self.chains.merge(width, self.rest)?;
        // What has fitted these chains costs little to keep through narrower steps.
        if self.chains.is_whole && self.chains.powers > 1 {
            self.rest = Rest::Keep;
        }
        Ok(())
    }

    /// Merges down to `width` chains, and tries Cramer's rule on them.
    fn finish_at(&mut self, width: usize) -> Result<(), Stopped> {
        if self.chains.matrix.dense.len() > width {
            self.merge(width)?;
        }
        // Fat points leave more chains.
        let most = if width > FEW_CHAINS { 4 * width } else { width };
        if self.chains.is_whole && self.chains.matrix.dense.len() <= most {
            self.cofactors = Cofactors::new(&self.chains).or(self.cofactors.take());
        }
        Ok(())
    }

    /// Does the next of the merges that are still wide, and says whether there was one.
    fn merge_further(&mut self) -> Result<bool, Stopped> {
        let Some(&width) = self.widths.as_mut().and_then(|widths| widths.split_off_first()) else { return Ok(false) };
        if self.chains.matrix.dense.len() > width {
            self.merge(width)?;
        }
        Ok(true)
    }

    /// Goes on to so few chains that Cramer's rule works in any field.
    fn narrow(&mut self) -> Result<(), Stopped> {
        if self.cyclic().is_some() {
            return Ok(());
        }
        while self.merge_further()? {}
        self.widths.take().map_or(Ok(()), |_| self.finish_at(FEW_CHAINS))
    }

    fn cyclic(&self) -> Option<&Cofactors<W>> {
        self.cofactors.as_ref().filter(|cofactors| cofactors.is_cyclic())
    }

    /// Takes the last, narrow steps, which close the chain of 1, and returns the minimal polynomial.
    pub(crate) fn close(&mut self) -> Result<Vec<W>, Stopped> {
        if self.minimal.is_empty() {
            self.narrow()?;
            self.minimal = match self.cyclic() {
                Some(cyclic) => cyclic.characteristic.clone(),
                None => {
                    let front = self.chains.keep_chain_from(0);
                    self.chains.close(front)?.into_own()
                }
            };
        }
        Ok(self.minimal.clone())
    }

    /// Returns f, the squarefree part of the minimal polynomial, and whether that has a multiple root. The chain of 1 is
    /// then closed, in the quotient over the open roots if that is smaller.
    pub(crate) fn close_over_roots(&mut self) -> Result<(Vec<W>, bool), Stopped> {
        if self.cofactors.is_none() {
            self.narrow()?;
        }
        let (f, open) = match &self.cofactors {
            Some(cofactors) => (cofactors.f.clone(), cofactors.open.clone()),
            None => {
                let f = Univariate::new(self.chains.matrix.engine).squarefree_part(&self.close()?);
                (f.clone(), f)
            }
        };
        if open.len() > 1 {
            self.fibres = self.chains.modulo(&open)?;
            // The fibres need fewer powers of the variables than the whole quotient, so they are worth further merges.
            while self.fibres.is_none() && self.merge_further()? {
                self.fibres = self.chains.modulo(&open)?;
            }
        }
        let is_repeated = match &self.fibres {
            Some(fibres) => f.len() - open.len() + fibres.matrix.size() < self.chains.matrix.size(),
            None => self.close()?.len() > f.len(),
        };
        Ok((f, is_repeated))
    }

    /// The characteristic polynomial, unless it was lost with a chain that was dropped.
    pub(crate) fn into_characteristic(mut self) -> Result<Option<Vec<W>>, Stopped> {
        if self.cofactors.is_none() {
            self.chains.tracked.clear();
            self.narrow()?;
        }
        if self.cofactors.is_some() || !self.chains.is_whole {
            return Ok(self.cofactors.map(|cofactors| cofactors.characteristic));
        }
        let (ring, mut product) = (Univariate::new(self.chains.matrix.engine), self.close()?);
        while let Some(factor) = self.chains.close_another()? {
            product = ring.mul(&product, &factor);
        }
        Ok(Some(product))
    }

    fn current(&self) -> &Chains<W> {
        self.fibres.as_ref().unwrap_or(&self.chains)
    }

    /// For each variable that is a polynomial in T, the residue of `factor` times that. The chain of 1 is closed.
    pub(crate) fn express(&self, residues: &Residues<W>, factor: &[W]) -> Vec<Option<Vec<W>>> {
        let chains = self.current();
        let read = |vector: &[W]| {
            chains.is_spanned(vector).then(|| residues.mul(&residues.reduce(&split(&chains.closed, vector)[0]), factor))
        };
        match self.cyclic() {
            Some(cyclic) => cyclic.express(residues, factor).into_iter().map(Some).collect(),
            None => chains.variables().map(read).collect(),
        }
    }

    /// What is known of each variable without a chain of its own, after [`Self::close_over_roots`].
    pub(crate) fn coordinates<'a>(&self, f: &'a [W]) -> Vec<Coordinate<'a, W>> {
        let engine = self.chains.matrix.engine;
        if let Some(cofactors) = &self.cofactors {
            let known = |numerator: Vec<W>| Coordinate::new(engine, f, numerator, &cofactors.open);
            return cofactors.numerators().into_iter().map(known).collect();
        }
        let all_or_nothing = |numerator: Option<Vec<W>>| match numerator {
            Some(numerator) => Coordinate::new(engine, f, numerator, &[W::ONE]),
            None => Coordinate::new(engine, f, Vec::new(), f),
        };
        let ring = Univariate::new(engine);
        self.express(&ring.modulo(f), &ring.derivative(f)).into_iter().map(all_or_nothing).collect()
    }

    /// The inverse of the minimal polynomial's derivative, if it came out on the way. It shows that to be squarefree.
    pub(crate) fn inverse_derivative(&self) -> Option<&[W]> {
        self.cofactors.as_ref()?.inverse_derivative.as_deref()
    }

    /// The chains over the roots where [`Self::coordinates`] are not known, unless some were dropped.
    pub(crate) fn rest(&self) -> Option<&Chains<W>> {
        self.chains.is_whole.then_some(self.current())
    }
}
