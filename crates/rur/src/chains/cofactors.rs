//! Finishing a few long chains by Cramer's rule, where further exchanges would be too narrow to be quick.
//!
//! The relations that end the chains form a square matrix P over k\[T\]. Let u be the cofactors of its first row, so that
//! P·u = (det P, 0, …, 0). Then v ↦ v·u maps the quotient to k\[T\]/(det P), which has the same dimension, and commutes
//! with T. If it takes 1 to a unit it is onto, hence an isomorphism: the powers of T span the quotient.

use zerodim_dense::threads::map_all;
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
        let mut minors = vec![vec![W::ONE]; all + 1];
        for (order, row) in (1..).zip(relations.iter().rev()) {
            let sets = |order: u32| (0..=all).filter(|set| set.count_ones() == order).collect::<Vec<usize>>();
            let (smaller, larger) = (sets(order - 1), sets(order));
            // Each entry, then its negative, then the smaller minors.
            let negated: Vec<Vec<W>> = row.iter().map(|entry| ring.scale(entry, field.neg(W::ONE))).collect();
            let factors = row.iter().chain(&negated).chain(smaller.iter().map(|&set| &minors[set]));
            let expansion = |&set: &usize| {
                let columns = (0..row.len()).filter(|column| set >> column & 1 == 1).enumerate();
                let minor = |column: usize| 2 * row.len() + smaller.partition_point(|&other| other < set ^ 1 << column);
                columns.map(|(place, column)| (place % 2 * row.len() + column, minor(column))).collect()
            };
            let sums: Vec<Vec<(usize, usize)>> = larger.iter().map(expansion).collect();
            let values = ring.sums_of_products(&factors.map(Vec::as_slice).collect::<Vec<_>>(), &sums);
            larger.into_iter().zip(values).for_each(|(set, value)| minors[set] = value);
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
        let time = Residues::<W>::NANOSECONDS * self.minimal.len();
        let mut factors = vec![factor.to_vec()];
        factors.extend(map_all(self.cofactors[1..].iter().collect(), time * self.chains.len(), scaled));
        factors.extend(vectors.iter().flat_map(|vector| split(&self.chains, vector)).map(|mut part| {
            part.truncate(part.iter().rposition(|&c| c != W::ZERO).map_or(0, |last| last + 1));
            part
        }));
        let count = self.chains.len();
        let sum = |vector: usize| (0..count).map(|chain| (chain, (vector + 1) * count + chain)).collect();
        let sums: Vec<Vec<(usize, usize)>> = (0..vectors.len()).map(sum).collect();
        let images = self.ring.sums_of_products(&factors.iter().map(Vec::as_slice).collect::<Vec<_>>(), &sums);
        map_all(images, time * vectors.len(), |image| residues.reduce(&image))
    }
}

/// The polynomial in T by which `vector` multiplies the start of each chain.
pub(super) fn split<W: Word>(chains: &[Vec<u32>], vector: &[W]) -> Vec<Vec<W>> {
    chains.iter().map(|chain| chain.iter().map(|&slot| entry(vector, slot as usize)).collect()).collect()
}
