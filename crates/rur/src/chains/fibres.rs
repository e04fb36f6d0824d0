//! Factoring out f(T), where f is a squarefree factor of the minimal polynomial.
//!
//! The separation test only looks at the fibres over the roots of f, which this leaves as they are. Where those roots are
//! few, or the points have high multiplicities, the narrow exchanges of that test become fewer and shorter.

use zerodim_poly::{Stopped, Univariate, Word};

use super::exchange::Front;
use super::{Chains, NONE};
use crate::matrix::entry;

impl<W: Word> Chains<W> {
    /// The quotient modulo `f`, with the chain of 1 closed. `None` unless that is sure to be smaller.
    pub(crate) fn modulo(&self, f: &[W]) -> Result<Option<Self>, Stopped> {
        let (ring, field, length) = (Univariate::new(self.matrix.engine), self.matrix.engine.field(), f.len() - 1);
        if !self.is_whole || self.matrix.dense.len() * length >= self.matrix.size() {
            return Ok(None);
        }
        // Each chain becomes a copy of k[T]/(f), and what its relation generates is then taken out.
        let (chains, residues) = (self.chains_up_to(&self.matrix.dense), ring.modulo(f));
        let one = [W::ONE];
        let vectors = self.tracked.iter().map(Vec::as_slice).chain([&one[..]]);
        let mut tracked = self.presentation(&chains, vectors, 20, |row, part| {
            row.extend(residues.reduce(part).into_iter().chain(std::iter::repeat(W::ZERO)).take(length));
        });
        let mut relations = tracked.drain(..chains.len()).map(|first| Front { top: NONE, first }).collect();
        let end = |chain: usize| {
            let own = f[..length].iter().map(|&coefficient| field.neg(coefficient));
            (length, std::iter::repeat_n(W::ZERO, chain * length).chain(own).collect())
        };
        let mut free = self.laid_out((0..chains.len()).map(end), tracked);
        free.grow(&mut relations)?;

        let left = free.chains_up_to(&free.open_tops());
        let restrict = |vector: &Vec<W>| left.iter().flatten().map(|&slot| entry(vector, slot as usize)).collect();
        let end = |chain: &Vec<u32>| (chain.len(), restrict(&free.matrix.rows[chain[chain.len() - 1] as usize]));
        let mut fibres = self.laid_out(left.iter().map(end), free.tracked.iter().map(restrict).collect());
        fibres.extend(self.tracked.len())?;
        fibres.tracked.pop();
        Ok(Some(fibres))
    }
}
