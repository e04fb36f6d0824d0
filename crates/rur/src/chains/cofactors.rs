//! Finishing a few long chains by Cramer's rule, where further exchanges would be too narrow to be quick.
//!
//! The relations that end the chains form a square matrix P over k\[T\]. Let u be the cofactors of its first row, so that
//! P·u = (det P, 0, …, 0). Then v ↦ v·u maps the quotient to k\[T\]/(det P), which has the same dimension, and commutes
//! with T. If it takes 1 to a unit it is onto, hence an isomorphism: the powers of T span the quotient.

use zerodim_poly::{Residues, Univariate, Word};

use super::Chains;
use crate::matrix::entry;

/// A quotient that is spanned by the powers of T.
pub(super) struct Cyclic<W> {
    ring: Univariate<W>,
    pub(super) minimal: Vec<W>,
    chains: Vec<Vec<u32>>,
    /// The image of the start of each chain, and the inverse of that of 1.
    cofactors: Vec<Vec<W>>,
    inverse: Vec<W>,
}

impl<W: Word> Cyclic<W> {
    /// The most chains. The work doubles with each.
    pub(super) const MOST_CHAINS: usize = 6;

    /// `None` proves nothing.
    pub(super) fn new(state: &Chains<W>) -> Option<Self> {
        let (ring, field) = (Univariate::new(state.matrix.engine), state.matrix.engine.field());
        let mut chains = state.open_chains();
        if chains.len() > Self::MOST_CHAINS || chains.iter().map(Vec::len).sum::<usize>() < state.matrix.size() {
            return None;
        }
        chains.iter_mut().for_each(|chain| chain.reverse());
        chains.sort_unstable();
        // Each row is minus the relation.
        let relation = |(own, chain): (usize, &Vec<u32>)| {
            let mut row = split(&chains, &state.matrix.rows[chain[chain.len() - 1] as usize]);
            row[own].push(field.neg(W::ONE));
            row
        };
        let relations: Vec<Vec<Vec<W>>> = chains.iter().enumerate().map(relation).collect();

        // For each set of k columns, the minor of the last k rows.
        let all = (1_usize << chains.len()) - 1;
        let mut minors = vec![vec![W::ONE]];
        for set in 1..=all {
            let row = &relations[chains.len() - set.count_ones() as usize];
            let columns = (0..chains.len()).filter(|column| set >> column & 1 == 1);
            let terms: Vec<Vec<W>> = columns.map(|column| ring.mul(&row[column], &minors[set ^ 1 << column])).collect();
            minors.push(ring.combine(&[W::ONE, field.neg(W::ONE)].repeat(terms.len()), &terms));
        }
        let minimal = ring.monic(&minors[all]);
        let sign = |column: usize| if column.is_multiple_of(2) { W::ONE } else { field.neg(W::ONE) };
        let cofactors: Vec<Vec<W>> =
            (0..chains.len()).map(|column| ring.scale(&minors[all ^ 1 << column], sign(column))).collect();
        let inverse = ring.inverse(&cofactors[0], &minimal)?;
        Some(Self { ring, minimal, chains, cofactors, inverse })
    }

    /// For each of `vectors`, the residue of `factor` times the polynomial in T that equals it.
    pub(super) fn express(&self, vectors: &[Vec<W>], residues: &Residues<W>, factor: &[W]) -> Vec<Vec<W>> {
        let scale = residues.mul(&residues.reduce(&self.inverse), factor);
        let scaled = |cofactor: &Vec<W>| residues.mul(&residues.reduce(cofactor), &scale);
        let starts: Vec<Vec<W>> = [factor.to_vec()].into_iter().chain(self.cofactors[1..].iter().map(scaled)).collect();
        let image = |vector: &Vec<W>| {
            let terms: Vec<Vec<W>> =
                split(&self.chains, vector).iter().zip(&starts).map(|(a, b)| self.ring.mul(a, b)).collect();
            residues.reduce(&self.ring.combine(&vec![W::ONE; terms.len()], &terms))
        };
        vectors.iter().map(image).collect()
    }
}

/// The polynomial in T by which `vector` multiplies the start of each chain.
pub(super) fn split<W: Word>(chains: &[Vec<u32>], vector: &[W]) -> Vec<Vec<W>> {
    chains.iter().map(|chain| chain.iter().map(|&slot| entry(vector, slot as usize)).collect()).collect()
}
