//! From a multiplication matrix to its minimal polynomial.

use zerodim_poly::{Control, Residues, Stopped, Univariate, Word};

use super::cofactors::{Cyclic, FEW_CHAINS, Minors, split};
use super::{Chains, Rest};
use crate::matrix::Matrix;

/// The quotient as a few long chains.
pub(crate) struct Merged<W> {
    chains: Chains<W>,
    rest: Rest,
    characteristic: Option<Vec<W>>,
    cyclic: Option<Cyclic<W>>,
    /// The quotient modulo f, which then stands in for `chains`.
    fibres: Option<Chains<W>>,
    /// Empty until [`Self::close`].
    minimal: Vec<W>,
}

impl<W: Word> Merged<W> {
    /// Merges the chains of `matrix` for as long as the steps are wide.
    ///
    /// `tracked` has the first powers of some variables, as many of each. `layers` are the boundaries of the degrees
    /// among the slots.
    pub(crate) fn new(
        matrix: Matrix<W>,
        tracked: Vec<Vec<Vec<W>>>,
        layers: Option<Vec<usize>>,
        rest: Rest,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let powers = tracked.first().map_or(1, Vec::len);
        let mut chains = Chains::new(matrix, tracked.into_iter().flatten().collect(), powers, control);
        if let Some(layers) = layers.filter(|_| chains.matrix.dense.len() == chains.matrix.size()) {
            chains.climb(&layers)?;
        }
        // Wider steps run closer to the speed of a product, but leave more chains. This was the quickest on Zen 4.
        let (size, prime) = (chains.matrix.size(), chains.matrix.engine.field().prime());
        let width = (size.isqrt() / 2).next_multiple_of(8).min(64);
        let mut merged = Self { chains, rest, characteristic: None, cyclic: None, fibres: None, minimal: Vec::new() };
        if width > 8 && prime >= 8 * (width * size) as u64 {
            merged.finish_at(width)?;
        }
        let wide: &[usize] = if size < 1500 { &[32] } else { &[48, 16] };
        for &width in wide {
            if merged.cyclic.is_none() && merged.chains.matrix.dense.len() > 2 * width {
                merged.merge(width)?;
            }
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
        // Where more chains are left, only the determinant is of use.
        let most = if width > FEW_CHAINS { 2 * width } else { width };
        let fits = self.chains.is_whole && self.chains.matrix.dense.len() <= most;
        if let Some(minors) = fits.then(|| Minors::new(&self.chains)).flatten() {
            self.characteristic = Some(minors.characteristic.clone());
            self.cyclic = minors.into_cyclic();
        }
        Ok(())
    }

    /// Takes the last, narrow steps, which close the chain of 1, and returns the minimal polynomial.
    pub(crate) fn close(&mut self) -> Result<Vec<W>, Stopped> {
        if self.minimal.is_empty() {
            if self.cyclic.is_none() {
                self.finish_at(FEW_CHAINS)?;
            }
            self.minimal = match self.characteristic.clone().filter(|_| self.cyclic.is_some()) {
                Some(characteristic) => characteristic,
                None => {
                    let front = self.chains.keep_chain_from(0);
                    self.chains.close(front)?.into_own()
                }
            };
        }
        Ok(self.minimal.clone())
    }

    /// Returns f, the squarefree part of the minimal polynomial, and whether that has a multiple root. The chain of 1 is
    /// then closed, in the quotient modulo f if that is smaller.
    pub(crate) fn close_over_roots(&mut self) -> Result<(Vec<W>, bool), Stopped> {
        let annihilator = self.characteristic.clone().map_or_else(|| self.close(), Ok)?;
        if self.inverse_derivative().is_some() {
            return Ok((annihilator, false));
        }
        let f = Univariate::new(self.chains.matrix.engine).squarefree_part(&annihilator);
        if self.cyclic.is_none() {
            self.fibres = self.chains.modulo(&f)?;
        }
        let is_repeated = self.fibres.is_some() || self.close()?.len() > f.len();
        Ok((f, is_repeated))
    }

    /// The characteristic polynomial. No chain may have been dropped.
    pub(crate) fn into_characteristic(mut self) -> Result<Vec<W>, Stopped> {
        if let Some(characteristic) = self.characteristic {
            return Ok(characteristic);
        }
        self.chains.tracked.clear();
        let (ring, mut product) = (Univariate::new(self.chains.matrix.engine), self.close()?);
        while self.characteristic.is_none()
            && let Some(factor) = self.chains.close_another()?
        {
            product = ring.mul(&product, &factor);
        }
        Ok(self.characteristic.unwrap_or(product))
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
        match &self.cyclic {
            Some(cyclic) => cyclic.express(residues, factor).into_iter().map(Some).collect(),
            None => chains.variables().map(read).collect(),
        }
    }

    /// The inverse of the minimal polynomial's derivative, if it came out on the way. It shows that to be squarefree.
    pub(crate) fn inverse_derivative(&self) -> Option<&[W]> {
        self.cyclic.as_ref()?.inverse_derivative.as_deref()
    }

    /// The chains, unless some were dropped or the quotient is known to have nothing but that of 1.
    pub(crate) fn rest(&self) -> Option<&Chains<W>> {
        (self.cyclic.is_none() && self.chains.is_whole).then_some(self.current())
    }
}
