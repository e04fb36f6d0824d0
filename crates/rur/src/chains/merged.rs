//! From a multiplication matrix to its minimal polynomial.

use zerodim_poly::{Control, Residues, Stopped, Word};

use super::cofactors::{Cyclic, split};
use super::{Chains, Rest};
use crate::matrix::Matrix;

/// The quotient, once the minimal polynomial is known.
pub(crate) struct Merged<W> {
    chains: Chains<W>,
    cyclic: Option<Cyclic<W>>,
    pub(crate) minimal: Vec<W>,
}

impl<W: Word> Merged<W> {
    /// Merges the chains of `matrix` until the minimal polynomial shows.
    ///
    /// `layers` are the boundaries of the degrees among the slots.
    pub(crate) fn new(
        matrix: Matrix<W>,
        tracked: Vec<Vec<W>>,
        layers: Option<Vec<usize>>,
        rest: Rest,
        control: &Control,
    ) -> Result<Self, Stopped> {
        let mut chains = Chains::new(matrix, tracked, control);
        if let Some(layers) = layers.filter(|_| chains.matrix.dense.len() == chains.matrix.size()) {
            chains.climb(&layers)?;
        }
        // Wider steps run closer to the speed of a product, but leave more chains. This was the quickest on Zen 4.
        let (size, prime) = (chains.matrix.size(), chains.matrix.engine.field().prime());
        let width = (size.isqrt() / 2).next_multiple_of(8).min(64);
        let may_evaluate = rest == Rest::Drop && width > 8 && prime >= 8 * (width * size) as u64;
        let mut cyclic = if may_evaluate { chains.finish_at(width, rest)? } else { None };
        if cyclic.is_none() {
            let wide: &[usize] = if size < 1500 { &[32] } else { &[48, 16] };
            for &width in wide {
                if chains.matrix.dense.len() > 2 * width {
                    chains.merge(width, rest)?;
                }
            }
            cyclic = chains.finish_at(Cyclic::<W>::FEW_CHAINS, rest)?;
        }
        if let Some(cyclic) = cyclic {
            return Ok(Self { chains, minimal: cyclic.minimal.clone(), cyclic: Some(cyclic) });
        }
        let front = chains.keep_chain_from(0);
        let minimal = chains.close(front)?.into_own();
        Ok(Self { chains, cyclic: None, minimal })
    }

    /// For each tracked vector that is a polynomial in T, the residue of `factor` times that.
    pub(crate) fn express(&self, residues: &Residues<W>, factor: &[W]) -> Vec<Option<Vec<W>>> {
        let Chains { tracked, closed, .. } = &self.chains;
        let read = |vector: &Vec<W>| {
            self.chains.is_spanned(vector).then(|| residues.mul(&residues.reduce(&split(closed, vector)[0]), factor))
        };
        match &self.cyclic {
            Some(cyclic) => cyclic.express(residues, factor).into_iter().map(Some).collect(),
            None => tracked.iter().map(read).collect(),
        }
    }

    /// The inverse of the minimal polynomial's derivative, if it came out on the way. It shows that to be squarefree.
    pub(crate) fn inverse_derivative(&self) -> Option<&[W]> {
        self.cyclic.as_ref()?.inverse_derivative.as_deref()
    }

    /// The chains, with that of 1 closed, unless the quotient is known to have nothing else.
    pub(crate) fn rest(&self) -> Option<&Chains<W>> {
        self.cyclic.is_none().then_some(&self.chains)
    }
}

impl<W: Word> Chains<W> {
    /// Merges down to `width` chains, and tries Cramer's rule on them.
    fn finish_at(&mut self, width: usize, rest: Rest) -> Result<Option<Cyclic<W>>, Stopped> {
        if self.matrix.dense.len() > width {
            self.merge(width, rest)?;
        }
        Ok((self.matrix.dense.len() <= width).then(|| Cyclic::new(self)).flatten())
    }
}
